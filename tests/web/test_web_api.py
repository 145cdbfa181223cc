"""JSON over HTTP, and what the web server refuses."""

import json
import re
import subprocess

import pytest

from fas.v1.planner_pb2 import DESCRIPTOR
from tests.support import CELLS, ROOT, require_program
from tests.support.pages import read_blocks
from tests.support.web import API
from tests.web.kit import ENDLESS, TINY

HARD = json.loads((CELLS / "loop-60.json").read_text())


def fits(value, schema, description):
    """Whether an answer has only what the description names, in the types that it gives."""
    if "$ref" in schema:
        schema = description["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    kinds = {"object": dict, "array": list, "string": str, "number": int | float, "integer": int, "boolean": bool}
    if "anyOf" in schema:
        return any(fits(value, each, description) for each in schema["anyOf"])
    if not isinstance(value, kinds.get(schema.get("type"), object)):
        return False
    if "properties" in schema:
        known = schema["properties"]
        return all(key in known and fits(each, known[key], description) for key, each in value.items())
    if "items" in schema:
        return all(fits(each, schema["items"], description) for each in value)
    return value in schema.get("enum", [value]) and ("pattern" not in schema or re.match(schema["pattern"], value))


def test_every_rpc_answers_as_the_description_says(web):
    description, called = web.send("/api/openapi.json", method="GET").json, set()

    def call(name, **request):
        operation, answer = description["paths"][API + name]["post"], web.rpc(name, request)
        assert answer.status == 200 and operation["description"]
        assert fits(request, operation["requestBody"]["content"]["application/json"]["schema"], description)
        schema = operation["responses"]["200"]["content"][answer.headers["Content-Type"]]["schema"]
        assert all(fits(line, schema, description) for line in answer.lines), name
        called.add(name)
        return answer.lines[-1]

    largest = str(2**64 - 1)
    solution = call("Solve", instance=TINY, options={"seed": largest})["solution"]
    assert (solution["maxLoad"], solution["seed"]) == (10, largest)
    assert call("SolveStream", instance=TINY)["solution"]["maxLoad"] == 10
    assert call("EvaluatePlan", instance=TINY, plan=solution["plan"])["solution"]["maxLoad"] == 10
    assert call("ValidateInstance", instance={})["errors"]
    assert "auto" in [each["name"] for each in call("ListSolvers")["solvers"]]
    job = call("SubmitJob", instance=TINY, requestId="line\nbreak \u2028 é")["job"]["id"]
    assert call("WatchJob", jobId=job)["solution"]["maxLoad"] == 10
    assert call("GetJob", jobId=job)["job"]["requestId"] == "line\nbreak \u2028 é"
    assert call("CancelJob", jobId=job)["job"]["id"] == call("ListJobs")["jobs"][0]["id"] == job
    assert call("DeleteJob", jobId=job) == {}
    assert called == set(DESCRIPTOR.services_by_name["PlannerService"].methods_by_name)
    fields = [
        each
        for schema in description["components"]["schemas"].values()
        for each in schema.get("properties", {}).values()
    ]
    assert sum(not each.get("description") for each in fields) == 1  # the refusal's own `error`


def test_the_manuals_curl_example_runs(web):
    require_program("curl")
    (block,) = (
        each
        for each in read_blocks((ROOT / "docs" / "api.md").read_text())
        if "curl -" in each.code and each.language == "sh"
    )
    code = block.code.replace("127.0.0.1:8080", f"127.0.0.1:{web.port}")
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout.splitlines()[-1])["solution"]["maxLoad"] > 0


@pytest.mark.parametrize(
    ("name", "body", "status", "field", "said"),
    [
        ("Solve", {"instance": TINY | {"stations": []}}, 400, "stations", ""),
        ("SolveStream", {"instance": TINY, "options": {"solver": "magic"}}, 400, "options.solver", "magic"),
        ("Solve", {"instance": TINY, "option": {}}, 400, "option", 'did you mean "options"'),
        ("Solve", {"options": {"seed": 2**64}}, 400, "options.seed", "at most"),
        ("Solve", {"options": {"timeLimit": 5}}, 400, "options.time_limit", '"5s"'),
        ("Solve", '{"options": {}, "options": {}}', 400, "options", "twice"),
        ("Solve", '{"instance": {"name": "\\ud800"}}', 400, "instance.name", "valid Unicode"),
        ("Solve", '{"instance": {', 400, "body, line 1, column 15", "ends too early"),
        ("Solve", b'{"\xff"}', 400, "body, byte 3", "UTF-8"),
        ("Solve", "[]", 400, "", "expected an object"),
        ("WatchJob", {"jobId": "none"}, 404, None, "none"),
        ("Optimise", {}, 404, None, "openapi.json"),
    ],
)
def test_a_refusal_has_its_status_and_its_findings(web, name, body, status, field, said):
    answer = web.rpc(name, body)
    error = answer.json["error"]
    assert answer.status == status and said in error["message"]
    assert field is None or field in [each["field"] for each in error["findings"]]


def test_a_finding_has_its_code_place_and_fixes(web):
    answer = web.rpc("Solve", {"instance": TINY, "options": {"objective": "OBJECTIVE_STATIONS"}})
    (found,) = answer.json["error"]["findings"]
    assert (found["field"], found["code"], found["place"]) == ("options.load_limit", "missing", {"setting": "takt"})
    assert found["fixes"] == [{"changes": [{"setting": "takt"}]}]
    assert "--takt".join(found["phrases"]) == found["message"]


def test_a_conflict_and_a_wrong_method_have_their_own_statuses(web):
    job = web.rpc("SubmitJob", {"instance": HARD, "options": ENDLESS, "requestId": "once"}).json["job"]["id"]
    assert web.rpc("SubmitJob", {"instance": TINY, "requestId": "once"}).status == 409
    assert web.rpc("DeleteJob", {"jobId": job}).json["error"]["code"] == "FAILED_PRECONDITION"
    assert web.rpc("CancelJob", {"jobId": job}).status == 200
    assert web.rpc("ListJobs", method="GET").status == 405


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "planner.test", "Origin": "https://planner.test"}, 200),
        ({"Host": "other.test"}, 403),
        ({"Host": "localhost.other.test"}, 403),
        ({"Host": "localhost:80@other.test"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
    ],
)
def test_other_sites_are_refused(web, headers, status):
    for answer in (web.rpc("ListJobs", **headers), web.send("/", method="GET", **headers)):
        assert answer.status == status
        assert re.match("default-src 'none'(?!.*unsafe)", answer.headers["Content-Security-Policy"])


def read(web, name="t.csv", content="task,time\na,1\n", folder=None, **settings):
    key = web.send("/page/upload", content).json["key"]
    files = [{"name": each, "use": "cell", "key": key} for each in ([name, "other.csv"] if folder else [name])]
    return web.send(
        "/page/read", {"study": {"files": files, "folder": folder, "goal": "max-load", "settings": settings}}
    )


def test_an_upload_never_names_a_path_on_the_server(web, tmp_path):
    (tmp_path / "demand.csv").write_text("product,demand\nt,7\n")
    for name in ("../t.csv", str(tmp_path / "t.csv"), "..", "a\0.csv", "a" * 256):
        assert "cannot be a file's name" in read(web, name).json["error"]["message"]
        assert "cannot be a file's name" in read(web, folder=name).json["error"]["message"]
    for setting in ("demand", "orders", "precedences", "parts", "starting_plan"):
        assert read(web, **{setting: str(tmp_path / "demand.csv")}).status == 400
    assert read(web, content="task,time\na,x\n").json["errors"][0]["field"] == "t.csv, row 2, column B (time)"


def test_missing_stations_are_a_question_and_no_fault_of_the_rows_that_name_one(web):
    answer = read(web, content="task,time,allowed stations\na,1,S3\n").json
    assert (answer["needs"], answer["errors"], answer["layout"]["stations"]) == (["stations"], [], None)


def test_an_upload_keeps_the_readers_limits(web):
    answer = web.send("/page/upload", **{"Content-Length": str(64 * 2**20 + 1)})
    assert (answer.status, answer.json["error"]["message"]) == (413, "the request is too large: the limit is 64 MB")
    assert (
        "too large"
        in read(web, content="task,time" + "," * 20_000 + "x\n" + "a,1\n" * 600).json["errors"][0]["message"]
    )
    connection = web.connection()
    connection.request("POST", "/page/upload", "task,ti", {"Content-Length": "100"})
    connection.close()
    assert read(web, stations="1").json["summary"].startswith("1 product")
