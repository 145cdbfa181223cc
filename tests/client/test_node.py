"""The Node client, installed from its lock file, against a real server."""

import json
import shutil
import subprocess

import pytest
from google.protobuf.json_format import ParseDict

from fas.v1.solution_pb2 import Finding
from fas_client import Client, InvalidInputError
from tests.support import CELLS, ROOT, require_program
from tests.support.cells import example
from tests.support.floors import two_stage_cell
from tests.support.server import eventually


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    """Runs in a copy that holds the client and the .proto files, and no Python."""
    program, npm = require_program("node"), require_program("npm")
    copy = tmp_path_factory.mktemp("node")
    shutil.copytree(ROOT / "proto", copy / "proto", ignore=shutil.ignore_patterns("*.py*"))
    folder = shutil.copytree(
        ROOT / "clients/node", copy / "clients/node", ignore=shutil.ignore_patterns("node_modules")
    )
    flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"]
    subprocess.run([npm, "ci", *flags], cwd=folder, check=True)
    return lambda *words: subprocess.run([program, *map(str, words)], cwd=folder, capture_output=True, text=True)


def test_it_streams_a_solve(node, server):
    run = node("solve.js", CELLS / "paper.json", "--server", server.address, "--solver", "greedy")
    assert run.returncode == 0, run.stderr
    solution = json.loads(run.stdout)
    with Client(server.address) as client:
        verdict = client.evaluate(CELLS / "paper.json", solution)
    assert not verdict.broken_rules
    assert solution["maxLoad"] == verdict.solution.max_load


def test_it_schedules_and_refuses_an_unknown_objective(node, server, tmp_path):
    (tmp_path / "cell.json").write_text(json.dumps(two_stage_cell()))
    words = ["solve.js", tmp_path / "cell.json", "--server", server.address, "--objective"]
    assert json.loads(node(*words, "makespan").stdout)["schedule"]["makespan"] == 6
    assert node(*words, "makespin").stderr.startswith('options.objective: "OBJECTIVE_MAKESPIN" is not one of')


def test_it_reads_the_findings_of_a_refusal(node, server):
    run = node("solve.js", CELLS / "paper-misprinted.json", "--server", server.address, "--solver", "greedy")
    assert (run.returncode, run.stdout) == (2, "")
    assert [".sequences[" in line for line in run.stderr.splitlines()] == [True] * 3


def test_it_drops_nothing_in_silence(node, server, tmp_path):
    cell = example("paper")
    cell["stations"][:2] = [{"id": "S1", "feeder_slot": 1}, {"id": "S2", "feederSlots": 2.5}]
    (tmp_path / "cell.json").write_text(json.dumps(cell))
    run = node("solve.js", tmp_path / "cell.json", "--server", server.address, "--solver", "greedy")
    assert run.returncode == 2
    assert [line.split(":")[0] for line in run.stderr.splitlines()] == [
        "instance.stations[0].feeder_slot",
        "instance.stations[1].feederSlots",
    ]


def test_progress_arrives_and_leaving_the_loop_stops_the_search(node, server):
    script = f"""
        import {{ duration, Planner, struct }} from "./client.js";
        const planner = new Planner("{server.address}");
        const instance = {json.dumps(example("paper"))};
        const parameters = struct({{ top: 2, then: "wait" }});
        const options = {{ solver: "ladder", timeLimit: duration(600), parameters }};
        instance.stations = instance.stations.map(({{ id }}) => ({{ id }}));
        for await (const {{ progress }} of planner.stream("SolveStream", {{ instance, options }})) {{
          if (Number(progress.iteration) > 3) break;
        }}
        console.log((await planner.call("ListSolvers")).solvers.some(({{ name }}) => name === "ladder"));
        planner.close();
    """
    run = node("--input-type=module", "--eval", script)
    assert (run.returncode, run.stdout, run.stderr) == (0, "true\n", "")
    eventually(lambda: server.metric("fas_jobs_running") == 0, "the search to stop")


def test_the_lock_file_holds_no_download_address():
    packages = json.loads((ROOT / "clients/node/package-lock.json").read_text())["packages"]
    assert "node_modules/@grpc/grpc-js" in packages
    assert not [name for name, package in packages.items() if "resolved" in package]


def test_a_refusal_has_its_codes_places_and_fixes_as_in_python(node, server):
    script = """
        import { Planner } from "./client.js";
        const planner = new Planner(process.argv[1]);
        const request = { instance: JSON.parse(process.argv[2]), options: { objective: "OBJECTIVE_STATIONS" } };
        await planner.call("Solve", request).catch((error) => console.log(JSON.stringify(error.findings)));
        planner.close();
    """
    cell = example("paper") | {"pallets": 0}
    told = json.loads(node("--input-type=module", "-e", script, server.address, json.dumps(cell)).stdout)
    with Client(server.address) as client, pytest.raises(InvalidInputError) as error:
        client.solve(cell, objective="stations")
    assert [ParseDict(each, Finding()) for each in told] == list(error.value.findings)
    pallets, limit = error.value.findings
    assert (pallets.field, pallets.code, pallets.HasField("place")) == ("pallets", "invalid_value", False)
    assert (limit.code, limit.place.setting, limit.fixes[0].changes[0].setting) == ("missing", "takt", "takt")
