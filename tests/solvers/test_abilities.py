"""A rule that a search, bound, timer or plugin does not name is one that it is not trusted with."""

import runpy
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import floors
from benchmarks.cases import Case
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Options
from fas_solvers import Feature, Objective, SearchState, Solver, abilities, bounds, contract, evaluate, infeasibility
from fas_solvers.interface import registry
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.plugins.auto import AUTO
from fas_solvers.problem.features import BASIC_FLOOR, Rule
from fas_solvers.problem.floor_rules import FLOOR_RULES, floor_rules
from fas_solvers.running.outcome import Status
from fas_solvers.searches.schedule.timers.timer import TimerSettings
from fas_solvers.testing.cells import instance_of, simple_cell
from fas_solvers.testing.objectives import problem_for
from fas_solvers.testing.searches import solve
from tests.release.kit import RELEASES, read_json
from tests.support.cells import example
from tests.support.floors import two_stage_cell, urgent_orders
from tests.support.lines import random_line

ABILITIES = {name: each for name, each in vars(abilities).items() if isinstance(each, abilities.Ability)}
KEPT_BY_EVERY_SOLVER = None
RULES_BY_FIELD = {
    "Instance.links": Feature.FORBIDDEN_TRIPS,
    "Instance.together": Feature.TOGETHER,
    "Instance.apart": Feature.APART,
    "Instance.max_feeder_moves": Feature.MAX_FEEDER_MOVES,
    "Instance.spare_feeders": Feature.SPARE_FEEDERS,
    "Instance.pallets": Rule.PALLETS,
    "Instance.transport": Rule.CONVEYOR,
    "Station.down": Feature.DOWN_STATIONS,
    "Station.buffer": Rule.LIMITED_BUFFERS,
    "Station.changeover_time": Rule.CHANGEOVER_TIMES,
    "Part.slots": Feature.PART_SLOTS,
    "Part.allowed_stations": Feature.ALLOWED_STATIONS,
    "Part.max_feeders": Feature.SPARE_FEEDERS,
    "Part.current_stations": Feature.SPARE_FEEDERS,
    "Product.sequences": Feature.FREE_ORDER,
    "Operation.id": Feature.REPEATED_PARTS,
    "Operation.station_times": Feature.STATION_TIMES,
    "Operation.after": Feature.FREE_ORDER,
    "Order.release": Rule.RELEASES,
    "Order.due": Rule.DUE_TIMES,
} | dict.fromkeys(
    (
        *("Instance.name", "Instance.time_unit", "Instance.stations", "Instance.parts", "Instance.products"),
        *("Instance.orders", "Station.id", "Station.feeder_slots", "Part.id", "Part.current_station", "Product.id"),
        *("Product.demand", "Product.operations", "Operation.part", "Operation.time", "Sequence.operations"),
        *("Link.origin", "Link.destination", "Link.time", "Link.one_way", "PartGroup.parts"),
        *("Order.id", "Order.product", "Order.quantity"),
    ),
    KEPT_BY_EVERY_SOLVER,
)


def with_later_rule(problem):
    return replace(problem, features=problem.features | {"later_rule"})


@pytest.fixture
def later_floor_rule(monkeypatch):
    """A rule of the floor that binds wherever a station has seven buffer places."""
    monkeypatch.setitem(FLOOR_RULES, "later_rule", lambda _, floor: (floor.buffer == 7).any())


def teach(monkeypatch, *names):
    for name in names:
        monkeypatch.setattr(ABILITIES[name], "keeps", ABILITIES[name].keeps | {"later_rule"})


def request(solver, cell, objective):
    options = Options(solver=solver.name, objective=f"OBJECTIVE_{objective.name}")
    return contract.read_request(instance_of(cell), options, registry.Registry({solver.name: solver}))


def released_plugins():
    claims_all = Solver("all", "", print, features=frozenset(Feature), objectives=frozenset(Objective))
    modules = (path for release in RELEASES for path in sorted((release / "plugins").glob("*.py")))
    return [claims_all, replace(claims_all, objectives=frozenset()), *(runpy.run_path(m)["SOLVER"] for m in modules)]


def test_every_field_of_a_cell_is_known_to_be_a_rule_or_not():
    """A new field fails here until it has a `Rule`, or is said to be kept by every solver, as a label is."""
    messages = Instance.DESCRIPTOR.file.message_types_by_name.values()
    assert {f"{each.name}.{field.name}" for each in messages for field in each.fields} == RULES_BY_FIELD.keys()


def test_what_a_released_plugin_can_claim_wholesale_has_not_grown():
    """A new objective needs a `Rule` of its own as well, and is then added here."""
    released = read_json(RELEASES[-1] / "surface.json")["solver auto"]["features"]
    assert {*released, Feature.SPARE_FEEDERS} == set(Feature) and len(BASIC_FLOOR) == 7
    assert set(Objective) == {"max_load", "batch_time", "stations", "makespan", "lateness"}


def test_the_default_solver_and_the_general_timer_keep_every_rule():
    assert AUTO.features == abilities.BOOKING.keeps == {*Feature, *Rule}


@pytest.mark.parametrize("solver", [*released_plugins(), *registry.discover().solvers.values()], ids=lambda s: s.name)
def test_a_later_rule_for_plans_is_refused_by_name(solver, monkeypatch):
    cell = simple_cell([1, 2], [2, 2])
    assert request(solver, cell, Objective.MAX_LOAD).solver is solver
    monkeypatch.setattr("fas_solvers.contract.instance._features", lambda *_: frozenset({"later_rule"}))
    with pytest.raises(InvalidInputError, match='does not support "later_rule"'):
        request(solver, cell, Objective.MAX_LOAD)
    request(replace(solver, features=solver.features | {"later_rule"}), cell, Objective.MAX_LOAD)


@pytest.mark.usefixtures("later_floor_rule")
@pytest.mark.parametrize("features", [frozenset(), frozenset(Feature), AUTO.features], ids=len)
def test_a_scheduler_keeps_the_basic_floor_and_is_refused_a_later_rule_of_it(features):
    features |= {Feature.ALLOWED_STATIONS}
    solver = Solver("old", "", print, features=features, objectives=frozenset(Objective))
    cell = two_stage_cell(orders=urgent_orders(), pallets=1, transport="TRANSPORT_CONVEYOR")
    cell["stations"][0] |= {"buffer": 0, "changeoverTime": 2}
    cell["stations"][1] |= {"buffer": 1}
    cell["orders"][0]["release"] = 1
    problem = request(solver, cell, Objective.LATENESS).problem
    assert floor_rules(problem) == BASIC_FLOOR and problem.features == {Feature.ALLOWED_STATIONS}
    cell["stations"][1] |= {"buffer": 7}
    with pytest.raises(InvalidInputError, match='"old" does not support "later_rule"'):
        request(solver, cell, Objective.LATENESS)
    request(solver, cell, Objective.MAX_LOAD)  # Only a schedule has to keep it.


@pytest.mark.parametrize("objective", Objective)
def test_no_bound_holds_under_a_rule_that_it_does_not_name(objective):
    problem = problem_for(two_stage_cell(orders=urgent_orders()), objective, 5 if objective == "stations" else None)
    assert min(bounds.lower_bound(problem), bounds.value_bound(problem), bounds.load_step(problem)) > 0
    ruled = with_later_rule(problem)
    assert bounds.lower_bound(ruled) == bounds.value_bound(ruled) == bounds.load_step(ruled) == 0


def test_no_cell_is_said_to_have_no_plan_under_such_a_rule():
    problem = problem_for(simple_cell([1, 1, 1], [1, 1]))
    assert infeasibility.reasons(problem) and not infeasibility.reasons(with_later_rule(problem))


@pytest.mark.parametrize(
    "cell",
    [
        two_stage_cell(),
        simple_cell([5, 4, 3], [3, 3]),
        random_line(1, 12, 3),
        random_line(2, 60, 5),
        example("grid-80"),
    ],
    ids=["only plan", "tiny", "short line", "long line", "large"],
)
def test_once_the_searches_keep_a_rule_there_are_plans_but_still_no_bounds_or_proofs(cell, monkeypatch):
    problem = problem_for(cell)
    assert solve(problem, AUTO, iterations=300_000).lower_bound > 0
    teach(monkeypatch, "SHARED_STATE", "ANNEALING", "BEAM_SEARCH")
    outcome = solve(with_later_rule(problem), AUTO, iterations=300_000)
    assert (outcome.status, outcome.lower_bound) == (Status.FEASIBLE, 0)


@pytest.mark.usefixtures("later_floor_rule")
@pytest.mark.parametrize("taught", [(), ("LAUNCH_SEARCH",), ("RUIN_AND_REPAIR",), ("CRITICAL_PATH",)], ids=str)
def test_only_the_searches_that_keep_a_later_rule_of_the_floor_are_run(taught, monkeypatch):
    cell = floors.with_units(Case("ring", example("ring-16")), 7).instance
    problem = problem_for(cell | {"stations": [each | {"buffer": 7} for each in cell["stations"]]}, "makespan")
    teach(monkeypatch, "BOOKING", *taught)
    package = "fas_solvers.searches.schedule"
    for name, kernel in {
        "LAUNCH_SEARCH": f"{package}.launching.annealer.anneal_launch",
        "RUIN_AND_REPAIR": f"{package}.ruin_and_repair.stages.anneal_units",
        "CRITICAL_PATH": f"{package}.critical_path.path_relinking.search_critical_path",
    }.items():
        if name not in taught:
            monkeypatch.setattr(kernel, lambda *_, name=name: pytest.fail(f"{name} ran"))
    settings = f"{package}.launching.starts.TimerSettings"
    monkeypatch.setattr(
        settings, lambda *args: TimerSettings(*args) if len(args) == 1 else pytest.fail("it dispatched")
    )
    outcome = solve(problem, AUTO, iterations=60_000)
    assert not evaluate(problem, outcome.plan).broken_rules
    assert outcome.value_bound == 0 < outcome.lower_bound
    assert (outcome.iterations == 60_000) == bool(taught)


def test_the_search_state_refuses_a_rule_that_its_plugin_has_claimed_for_it():
    with pytest.raises(ValueError, match='SearchState does not keep "later_rule"'):
        SearchState(with_later_rule(problem_for(simple_cell([1, 2], [2, 2]))), None)


def test_every_ability_is_asked_for_somewhere():
    package = Path(abilities.__file__).parent
    source = "".join(path.read_text(encoding="utf-8") for path in package.rglob("*.py"))
    assert [name for name in ABILITIES if f"abilities.{name}" not in source] == []
