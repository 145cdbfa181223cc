import pytest
from google.protobuf import json_format

from fas.v1.planner_pb2 import Options
from fas_solvers import Feature, Parameter, Plan, Solver, contract
from fas_solvers.interface.registry import Registry
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.running.outcome import Settings
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import instance_of, problem_of, simple_cell

PARAMETERS = (
    Parameter("tenure", int, lambda problem: problem.part_count, "", minimum=1, maximum=9),
    Parameter("heat", float, 0.5, ""),
    Parameter("loud", bool, False, ""),
    Parameter("start", str, "greedy", "", choices=("greedy", "random")),
)
SOLVERS = (
    Solver("auto", "", lambda problem, context: None, PARAMETERS, frozenset(Feature)),
    Solver("plain", "", lambda problem, context: None),
    Solver("picky", "", print, PARAMETERS, refusal=lambda problem, parameters: f"tenure {parameters['tenure']}"),
    Solver("faulty", "", print, refusal=lambda problem, parameters: 1 / 0),
)
REGISTRY = Registry({solver.name: solver for solver in SOLVERS}, {"broken": "ImportError: no"})
CELL = simple_cell([1, 2], [1, 1])


def read(options, cell=CELL):
    options = json_format.ParseDict(options, Options()) if isinstance(options, dict) else options
    return contract.read_request(instance_of(cell), options, REGISTRY)


def errors(options, cell=CELL):
    with pytest.raises(InvalidInputError) as refusal:
        read(options, cell)
    return [str(finding) for finding in refusal.value.findings]


def test_defaults():
    request = read({})
    assert (request.solver.name, request.settings) == ("auto", Settings(time_limit=5, threads=1))


def test_iterations_lift_only_the_default_time_limit():
    assert read({"iterations": 0}).settings.time_limit is None
    assert read({"iterations": 5, "timeLimit": "0s"}).settings.time_limit == 0


def test_every_option_is_read_and_parameters_get_their_own_types():
    parameters = {"tenure": 3, "heat": 1, "loud": True, "start": "random"}
    options = {"timeLimit": "1.5s", "seed": 7, "threads": 2, "targetLoad": 0, "relativeGap": 0.1, "stallTime": "2s"}
    settings = read(options | {"parameters": parameters}).settings
    assert settings == Settings(1.5, None, 7, 2, parameters, None, 0, 0.1, 2)
    assert [type(settings.parameters[name]) for name in parameters] == [int, float, bool, str]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "atuo"}, 'did you mean "auto"?'),
        ({"solver": "broken"}, 'options.solver: "broken" is installed, but failed to load: ImportError: no'),
        ({"solver": "picky"}, 'options.solver: "picky" cannot take this cell: tenure 2'),
        ({"solver": "faulty"}, "failed with ZeroDivisionError"),
        ({"timeLimit": "-0.5s"}, "options.time_limit: is -0.5 s; give 0 or more"),
        ({"stallTime": "315576000000s"}, "options.stall_time: is 3.15576e+11 s; give at most 365 days"),
        (Options(time_limit={"seconds": 1, "nanos": -1}), "which is not a Duration"),
        ({"iterations": -1}, "options.iterations: is -1"),
        ({"threads": -1}, "options.threads: is -1"),
        ({"targetLoad": "NaN"}, "options.target_load: is nan"),
        ({"relativeGap": 5}, "options.relative_gap: is 5; give a share from 0 to 1"),
        ({"parameters": {"tenur": 1}}, 'did you mean "tenure"?'),
        ({"solver": "plain", "parameters": {"x": 1}}, '"x" is not a parameter of "plain", which has none'),
        ({"parameters": {"tenure": 1.5}}, 'options.parameters["tenure"]: is 1.5; give a whole number'),
        ({"parameters": {"tenure": True}}, "is true; give a whole number"),
        ({"parameters": {"tenure": "3"}}, 'is "3"; give a whole number'),
        ({"parameters": {"tenure": 0}}, "is 0; give at least 1"),
        ({"parameters": {"tenure": 10}}, "is 10; give at most 9"),
        ({"parameters": {"heat": None}}, "is null; give a finite number"),
        (Options(parameters={"heat": float("inf")}), "is inf; give a finite number"),
        ({"parameters": {"loud": 1}}, "is 1; give true or false"),
        ({"parameters": {"start": ["a"]}}, "is a list or an object; give text"),
        ({"parameters": {"start": "best"}}, 'is "best"; give "greedy" or "random"'),
        (Options.FromString(b"\x98\x06\x01"), "options: field number 99 of fas.v1.Options is unknown"),
    ],
)
def test_each_faulty_option(options, message):
    (found,) = errors(options)
    assert message in found


def test_findings_about_the_instance_and_the_options_come_together():
    found = errors({"threads": -1, "parameters": {"x": 1}}, simple_cell([-1], [1]))
    assert [text.split(":")[0] for text in found] == [
        'products["K"].operations["P1"].time',
        'options.parameters["x"]',
        "options.threads",
    ]


def test_lacking_features_are_named_with_a_solver_that_has_them():
    cell = simple_cell([1, 1], [2, 2], P1={"slots": 2}, apart=[{"parts": ["P1", "P2"]}])
    assert errors({"solver": "plain"}, cell) == [
        'options.solver: "plain" does not support "apart" and "part_slots", which this cell uses; use "auto"'
    ]


def test_a_starting_plan_that_fits_is_used_without_a_word():
    start = contract.write_plan(problem_of(CELL), Plan([0, 1], [0, 1]))
    problem, solver, settings, warnings = read(Options(starting_plan=start), CELL)
    solution = contract.write_solution(problem, Search(problem, solver, settings).run(), warnings)
    assert solution.starting_plan_used
    assert "options.starting_plan" not in {finding.field for finding in solution.warnings}


def test_solvers_are_listed_with_their_parameters_and_failures():
    listed = json_format.MessageToDict(contract.list_solvers(REGISTRY))
    assert [solver["name"] for solver in listed["solvers"]] == ["auto", "faulty", "picky", "plain"]
    assert listed["solvers"][0]["features"] == sorted(set(Feature) - {Feature.SPARE_FEEDERS})
    assert listed["solvers"][0]["objectives"] == ["OBJECTIVE_MAX_LOAD"]
    assert listed["solvers"][0]["parameters"] == [
        {"name": "tenure", "type": "int", "minimum": 1, "maximum": 9},
        {"name": "heat", "type": "float", "defaultValue": 0.5},
        {"name": "loud", "type": "bool", "defaultValue": False},
        {"name": "start", "type": "str", "defaultValue": "greedy", "choices": ["greedy", "random"]},
    ]
    assert listed["failures"] == [{"name": "broken", "error": "ImportError: no"}]
