"""The names, arguments, flags, variables, solvers and metrics of each release, and that losing one is noticed."""

import copy
import re
from types import SimpleNamespace

import pytest
from typer.main import get_command

import fas_client
from fas_cli.main import app
from tests.release import surface
from tests.release.kit import read_json
from tests.support.server import Server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), "--workers", 1, "--preload", "") as server:
        yield server


def test_all_that_it_offered_is_still_there(release, server):
    assert surface.breaks(read_json(release / "surface.json"), surface.of_everything(server)) == []


def test_a_removed_name_or_method_is_found(monkeypatch):
    before = surface.of_python()
    monkeypatch.setattr(fas_client, "__all__", [name for name in fas_client.__all__ if name != "FileWarning"])
    monkeypatch.delattr(fas_client.JobHandle, "cancel")
    assert surface.breaks(before, surface.of_python()) == [
        "fas_client.FileWarning is gone",
        "fas_client.FileWarning.finding is gone",
        "fas_client.JobHandle.cancel is gone",
    ]


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, b=2, *, c=None: 0, "b: default was 1, and is 2"),
        (lambda a, b, *, c=None: 0, "b: default was 1, and is gone"),
        (lambda a, new=0, b=1, *, c=None: 0, "b: position was 1, and is 2"),
        (lambda a, *, b=1, c=None: 0, "b: position was 1, and is gone"),
        (lambda a, /, b=1, *, c=None: 0, "a: keyword was True, and is gone"),
        (lambda a, b=1, *, c=None, new: 0, "new is new, and required"),
        (lambda a=0, b=1, c=None, new=0: 0, None),
    ],
)
def test_a_changed_signature_is_found_unless_every_call_still_works(changed, complaint, monkeypatch):
    monkeypatch.setattr(fas_client, "read_instance", lambda a, b=1, *, c=None: 0)
    before = surface.of_python()
    monkeypatch.setattr(fas_client, "read_instance", changed)
    expected = [f"fas_client.read_instance > {complaint}"] if complaint else []
    assert surface.breaks(before, surface.of_python()) == expected


def test_a_removed_or_changed_field_of_the_floor_is_found():
    floor = surface.sample_floor()
    fields = {name: getattr(floor, name) for name in surface.FLOOR_FIELDS if name != "pallets"}
    changed = SimpleNamespace(**fields | {"travel": floor.travel.T})
    assert [line.partition(" was ")[0] for line in surface.breaks(*map(surface.of_floor, (floor, changed)))] == [
        "fas_solvers.Problem.floor.travel: sample",
        "fas_solvers.Problem.floor.pallets is gone",
    ]


def test_a_removed_command_flag_argument_or_variable_is_found():
    root = get_command(app)
    before = surface.of_command(root)
    del root.commands["cancel"]
    for command, name in (("solve", "seed"), ("check", "solution")):
        root.commands[command].params = [each for each in root.commands[command].params if each.name != name]
    next(each for each in root.commands["serve"].params if each.name == "data").envvar = "FAS_FOLDER"
    assert set(surface.breaks(before, surface.of_command(root))) == {
        "fas cancel is gone",
        "fas solve > --seed is gone",
        "fas check > argument 2 is gone",
        "fas serve > --data: variables was ['FAS_DATA'], and is ['FAS_FOLDER']",
    }


def test_a_removed_solver_or_parameter_is_found(server):
    solvers = {solver.name: copy.deepcopy(solver) for solver in surface.solvers_of(server)}
    before = surface.of_solvers(solvers.values())
    del solvers["milp"]
    removed = solvers["tabu"].parameters.pop()
    assert set(surface.breaks(before, surface.of_solvers(solvers.values()))) == {
        "solver milp is gone",
        f"solver tabu > {removed.name} is gone",
    }


@pytest.mark.parametrize(
    ("trait", "narrow", "wide"),
    [
        ("minimum", 2, 1),
        ("minimum", 0, None),
        ("maximum", 1, 2),
        ("maximum", 0, None),
        ("choices", ["a"], ["a", "b"]),
        ("choices", ["a"], []),
        ("features", [], ["apart"]),
        ("required", True, False),
    ],
)
def test_what_is_accepted_may_widen_but_not_narrow(trait, narrow, wide):
    narrow, wide = {"it": {trait: narrow}}, {"it": {trait: wide}}
    assert not surface.breaks(narrow, wide)
    assert surface.breaks(wide, narrow)


@pytest.mark.parametrize(
    ("pattern", "replacement", "complaint"),
    [
        (r".*\bfas_cores\b.*\n", "", "metric fas_cores is gone"),
        ("fas_cores gauge", "fas_cores untyped", "metric fas_cores: type was gauge"),
        ("grpc_code=", "code=", "metric grpc_server_handled: labels was"),
        ('outcome="failed"', 'outcome="error"', "metric fas_jobs: outcome was"),
    ],
)
def test_a_removed_or_changed_metric_is_found(server, pattern, replacement, complaint):
    text = surface.metrics_of(server)
    (found,) = surface.breaks(surface.of_metrics(text), surface.of_metrics(re.sub(pattern, replacement, text)))
    assert found.startswith(complaint)
