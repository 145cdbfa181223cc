"""A program's calls to each HTTP route under /api/, and what it may rely on in the answers."""

import json

from tests.support.floors import two_stage_cell, urgent_orders
from tests.support.web import API

JOB = "<the id that SubmitJob gave>"
# The members of these depend on how a search went, or on which plugins are installed.
_VARYING = ("stats", "parameters", "defaultValue", "failures")


def record(web):
    """Each call with its answer. Every route that the server describes must be among them."""
    cell = two_stage_cell(name="two stages", orders=urgent_orders())
    search = {"instance": cell, "options": {"objective": "OBJECTIVE_LATENESS", "iterations": "200", "threads": 1}}
    solution = web.rpc("Solve", search).json["solution"]
    bodies = [
        ("Solve", search),
        ("SolveStream", search),
        ("ValidateInstance", {"instance": cell}),
        ("ValidateInstance", {"instance": cell | {"stations": []}}),
        ("EvaluatePlan", {"instance": cell, "plan": solution["plan"], "schedule": solution["schedule"]}),
        ("ListSolvers", {}),
        ("SubmitJob", search | {"requestId": "over HTTP"}),
        ("WatchJob", {"jobId": JOB}),
        ("GetJob", {"jobId": JOB, "withRequest": True}),
        ("ListJobs", {"pageSize": 1, "states": ["JOB_STATE_SUCCEEDED"]}),
        ("CancelJob", {"jobId": JOB}),
        ("DeleteJob", {"jobId": JOB}),
        ("GetJob", {"jobId": JOB}),
        ("Solve", {"instance": cell | {"pallets": -1}}),
        ("SolveStream", {"instance": cell | {"pallets": "many"}}),
        ("NoSuchRoute", {}),
    ]
    calls = [{"method": "POST", "path": API + name, "body": body} for name, body in bodies]
    calls += [{"method": "GET", "path": path, "body": None} for path in (f"{API}Solve", "/api/openapi.json")]
    missing = set(web.send("/api/openapi.json", method="GET").json["paths"]) - {call["path"] for call in calls}
    assert not missing, f"add a call of {', '.join(missing)} to {__name__}"
    return [call | {"answer": answer} for call, answer in zip(calls, answers_to(calls, web), strict=True)]


def answers_to(calls, web):
    """Makes the calls in turn. Of a stream it keeps the last line, since progress comes only if there is time."""
    job = JOB
    for call in calls:
        body = call["body"] and json.dumps(call["body"]).replace(JOB, job)
        answer = web.send(call["path"], body, method=call["method"])
        last = answer.lines[-1]
        if call["path"].endswith("/SubmitJob"):
            job = last.get("job", {}).get("id", JOB)
        yield {
            "status": answer.status,
            "type": answer.headers.get_content_type(),
            "refusal": last.get("error", {}).get("code"),
            "members": sorted(_described(last) if "openapi" in last else set(_members(last, ""))),
        }


def breaks(released, current):
    """One line for each thing that a program found in the released answer, and does not find in the current one."""
    traits = (trait for trait in ("status", "type", "refusal") if released[trait] != current[trait])
    changed = [f"the {trait} was {released[trait]}, and is {current[trait]}" for trait in traits]
    return changed + [f"{member} is gone" for member in released["members"] if member not in current["members"]]


def _members(value, path):
    """The path and JSON type of each value, such as `solution.plan.feeders[].part: string`."""
    if isinstance(value, dict):
        for key in value.keys() - _VARYING:
            yield from _members(value[key], f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for each in value:
            yield from _members(each, f"{path}[]")
    else:
        yield f"{path}: {({str: 'string', bool: 'boolean'}).get(type(value), 'number')}"


def _described(description):
    """The names that a client generated from the OpenAPI description would have."""
    for path, methods in description["paths"].items():
        yield from (f"{method} {path}: {operation['operationId']}" for method, operation in methods.items())
    yield from (f"schema {name}" for name in description["components"]["schemas"])
