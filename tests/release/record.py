"""Records a release for the tests beside this file: `python -m tests.release.record CHECKOUT NAME`.

The checkout's own code writes every file, in this environment. The checkout is left as it is.
"""

import argparse
import copy
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from contextlib import closing
from pathlib import Path

from google.protobuf.json_format import MessageToDict

import fas_client
from fas_client import Client, read_instance, write_instance, write_solution
from tests.release import browser_store, routes, surface
from tests.release.kit import CELL_FORMS, FOLDER, PLAN_FORMS, SCHEDULE_FORMS, write_json
from tests.support import ROOT
from tests.support.fields import unused_fields
from tests.support.server import Server
from tests.support.web import Web

_START = "2026-03-02 06:00"
_UNFINISHED = ["running schedule", "running", "queued", "queued schedule"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=lambda text: Path(text).resolve(), help="a checkout of the release")
    parser.add_argument("name", help="its commit or tag, which names the new folder")
    arguments = parser.parse_args()
    checkout, target = arguments.checkout, FOLDER / arguments.name
    if not (checkout / "pyproject.toml").is_file():
        parser.error(f"{checkout} has no pyproject.toml: give the top folder of a checkout")
    if target.exists():
        parser.error(f"{target} exists, and a recorded release never changes: give another name")
    with tempfile.TemporaryDirectory() as scratch:
        code = "import sys; from tests.release.record import Path, record; record(*map(Path, sys.argv[1:]))"
        env = _environment(checkout, Path(scratch))
        if subprocess.run([sys.executable, "-c", code, checkout, scratch], cwd=ROOT, env=env).returncode:
            sys.exit("nothing was recorded")
        if found := _files_naming(Path(scratch, "release"), [checkout, ROOT, scratch, sys.prefix, Path.home()]):
            sys.exit(f"nothing was recorded, as a path of this machine is in {', '.join(found)}")
        shutil.copytree(Path(scratch, "release"), target)
    print(f"Wrote {target}")


def _environment(checkout, scratch):
    """Puts the checkout's packages and its list of solvers ahead of the installed ones."""
    project = _project(checkout)
    _write_metadata(project, scratch / "site")
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    path = [scratch / "site", *((checkout / package).parent for package in packages)]
    return {name: value for name, value in os.environ.items() if not name.startswith("FAS_")} | {
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", str(scratch / "kernels")),
    }


def _project(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))


def _write_metadata(pyproject, site):
    """Writes as much of an installation as entry points need."""
    project = pyproject["project"]
    info = site / f"{project['name'].replace('-', '_')}-{project['version']}.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    solvers = "".join(f"{name} = {target}\n" for name, target in project["entry-points"]["fas.solvers"].items())
    (info / "entry_points.txt").write_text(f"[fas.solvers]\n{solvers}")


def record(checkout, scratch):
    assert Path(fas_client.__file__).is_relative_to(checkout), f"{fas_client.__file__} is not the checkout's"
    out = scratch / "release"
    shutil.copytree(
        checkout / "proto", out / "proto", ignore=shutil.ignore_patterns("*.py*", "py.typed", "__*", "buf.*")
    )
    for example in sorted(each.parent for each in checkout.glob("examples/*/pyproject.toml")):
        _write_metadata(_project(example), out / "plugins")
        for module in example.glob("*.py"):
            shutil.copy(module, out / "plugins")

    cell = read_instance(FOLDER / "cell.json")
    assert not (unused := unused_fields([cell])), f"add to {FOLDER / 'cell.json'} a use of {', '.join(unused)}"
    for form in CELL_FORMS:
        write_instance(cell, out / form)

    _record_jobs(cell, scratch, out)

    with Server(scratch / "page", "--workers", 1, "--cores", 1, "--preload", "") as server:
        _write_surface(server, _project(checkout)["project"]["entry-points"]["fas.solvers"], out / "surface.json")
        with Web("--server", server.address) as web:
            write_json(out / "routes.json", routes.record(web))
            browser_store.record(web, out / "browser", scratch)
        assert server.terminate() == 0
    shutil.copy(server.data / "jobs.sqlite", out / "browser")


def _record_jobs(cell, scratch, out):
    """Saves a plan and a schedule in each form, and then stops the server with jobs of both kinds unfinished."""
    with Server(scratch, "--workers", 2, "--cores", 2, "--preload", "") as server, Client(server.address) as client:

        def submit(request_id, instance=cell, **options):
            return client.submit(instance, request_id=request_id, **options)

        plan = submit("finished", solver="anneal", iterations=50, seed=7)
        for form in PLAN_FORMS:
            write_solution(plan.result(), out / form)
        schedule = submit("finished schedule", objective="lateness", iterations=2000, threads=1, seed=7)
        for form in SCHEDULE_FORMS:
            write_solution(schedule.result(), out / form, start=_START)

        for_tabu = _for_tabu(cell)
        client.solve(for_tabu, solver="tabu", iterations=1)  # compiles it, which outlasts a running job
        running_schedule = submit("running schedule", objective="lateness", time_limit=3, threads=1)
        running = submit("running", for_tabu, solver="tabu", time_limit=3, parameters={"max_iteration": 10**9})
        queued = submit("queued", for_tabu, solver="tabu", iterations=20, seed=3)
        kept = {"starting_plan": plan.result(), "keep_plan": True}
        queued_schedule = submit("queued schedule", objective="makespan", iterations=200, seed=5, **kept)
        for job in (running_schedule, running):
            with job.watch() as stream:
                next(progress for progress in stream if progress.HasField("best_value"))
        handles = (plan, schedule, running_schedule, running, queued, queued_schedule)
        jobs = {job.request_id: MessageToDict(job) for job in (handle.get() for handle in handles)}
        assert server.terminate() == 0
    write_json(out / "jobs.json", jobs)
    shutil.copy(server.data / "jobs.sqlite", out)
    with closing(sqlite3.connect(f"{(out / 'jobs.sqlite').as_uri()}?immutable=1", uri=True)) as database:
        rows = database.execute("SELECT request_id FROM jobs WHERE end_time IS NULL ORDER BY number").fetchall()
    unfinished = [request_id for (request_id,) in rows]
    assert unfinished == _UNFINISHED, f"the server stopped with {unfinished} unfinished: try again"


def _for_tabu(cell):
    """The cell without spare feeders, which `tabu` refuses, and without the conveyor, with which it is soon proved."""
    plain = copy.deepcopy(cell)
    plain.ClearField("spare_feeders")
    plain.ClearField("transport")
    for part in (part for part in plain.parts if part.current_stations):
        part.current_station = part.current_stations[0]
        part.ClearField("current_stations")
        part.ClearField("max_feeders")
    return plain


def _files_naming(folder, paths):
    """The files below `folder` that hold one of these paths, even inside a workbook."""
    found = []
    for file in (each for each in folder.rglob("*") if each.is_file()):
        content = file.read_bytes()
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                content = b"".join(map(archive.read, archive.namelist()))
        if any(os.fsencode(path) in content for path in paths):
            found.append(str(file.relative_to(folder)))
    return found


def _write_surface(server, own_solvers, path):
    """Writes one name a line, and leaves out any plugin that happens to be installed here."""
    lines = [
        f"{json.dumps(name)}: {json.dumps(traits)}"
        for name, traits in surface.of_everything(server).items()
        if not name.startswith("solver ") or name.split()[1] in own_solvers
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
