"""A starting plan from before the cell changed: what fits is kept, and the rest is mended."""

import copy
from functools import cache
from random import Random

import pytest
from google.protobuf.json_format import ParseDict

from benchmarks import planted
from fas.v1 import solution_pb2 as pb
from fas.v1.planner_pb2 import Options
from fas_solvers import Solver, contract, evaluate
from fas_solvers.interface import registry
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.running import runner
from fas_solvers.searches import kernels
from fas_solvers.testing.cells import instance_of, line, problem_of, ring_cell, simple_cell, solved_tiny
from fas_solvers.testing.objectives import tiny_case
from fas_solvers.testing.searches import solve
from tests.support import changes
from tests.support.cells import example
from tests.support.lines import random_line

SOLVERS = registry.discover()


def started(cell, plan, **options):
    """The solution, the plan that a plugin is handed, and the warnings about the starting plan."""
    request = contract.read_request(instance_of(cell), Options(starting_plan=plan, iterations=0, **options), SOLVERS)
    solver = request.solver if "solver" in options else Solver("idle", "", lambda *_: None)
    search = runner.Search(request.problem, solver, request.settings)
    outcome = search.run()
    assert outcome.error is None
    solution = contract.write_solution(request.problem, outcome, request.warnings)
    assert solution.starting_plan_used == (search.starting_plan is not None)
    told = " | ".join(each.message for each in solution.warnings if each.field == "options.starting_plan")
    if search.starting_plan is None:
        return solution, None, told
    assert not evaluate(request.problem, search.starting_plan).broken_rules
    return solution, contract.write_plan(request.problem, search.starting_plan), told


def plan_of(feeders, **routes):
    """From "P1:A P2:B", and each product's operations."""
    return pb.Plan(
        feeders=[pb.Feeder(part=part, station=at) for part, at in (each.split(":") for each in feeders.split())],
        routes=[
            {"product": name, "steps": [{"operation": x} for x in steps.split()]} for name, steps in routes.items()
        ],
    )


def stands(plan):
    return {(each.part, each.station) for each in plan.feeders}


@cache
def last_week(name):
    if name == "1,500 parts":
        cell, plan = planted.cell(8, 1500)
        return cell, ParseDict(plan, pb.Plan())
    cell = example(name.removesuffix(" with spares"))
    for each in cell["parts"] * name.endswith("spares"):
        each["maxFeeders"] = 2
    problem = problem_of(cell)
    plan = solve(problem, SOLVERS.solvers["auto"], iterations=100_000).plan
    assert bool(len(plan.spares)) == name.endswith("spares")
    return cell, contract.write_plan(problem, plan)


@pytest.mark.parametrize("name", ["grid-200", "line-300", "ring-120 with spares", "1,500 parts"])
def test_nearly_all_feeders_stay_whatever_has_changed(name):
    before, plan = last_week(name)
    few = (changes.part_added, changes.fewer_slots, changes.stations_renamed)
    for change in few if name == "1,500 parts" else changes.CHANGES:
        cell = copy.deepcopy(before)
        change(cell, Random(0), dict(sorted(stands(plan))))
        _, mended, told = started(cell, plan)
        assert mended is not None, change
        usable = {each["id"].removeprefix("Robot ") for each in cell["stations"] if not each.get("down")}
        could_stay = {(part, station) for part, station in stands(plan) if station in usable}
        moved = could_stay - {(part, station.removeprefix("Robot ")) for part, station in stands(mended)}
        assert len(moved) <= 0.08 * len(could_stay), change
        assert told or mended == plan, change


def test_a_new_part_moves_nothing_and_changes_no_other_route():
    before, plan = last_week("grid-200")
    changes.part_added(cell := copy.deepcopy(before), Random(0), {})
    _, mended, told = started(cell, plan)
    ((part, station),) = stands(mended) - stands(plan)
    assert (part, sum(route not in plan.routes for route in mended.routes)) == ("new", 1)
    assert 'the plan has no feeder for "new"' in told
    assert f'mended: placed "new" at "{station}"' in told
    assert "kept 197 of 197 feeders in place" in told


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (plan_of("P1:B old:A P3:B", K="P1 old P3"), 'no part "old" (plan.feeders[1]); "P2" takes the place of "old"'),
        (plan_of("P1:X P2:A P3:X", K="P1 P2 P3"), 'no station "X" (plan.feeders[0]); "B" takes the place of "X"'),
        (plan_of("P1:B P2:A P3:B", old="P1 P2 P3"), '"K" takes the place of "old"'),
        (plan_of("P1:B P2:A P3:B P1:B", K="P1 P2 P3"), 'left out: a repeated feeder of "P1" (plan.feeders[3])'),
        (plan_of("P1:B P2:A P3:B P1:A", K="P1 P2 P3"), 'took out "P1" at "A"'),
        (plan_of("P1:B P2:A P3:B P1:A", K="P1 P2 P3"), 'plan.feeders[3]: is a second feeder for "P1"'),
        (plan_of("P1:B P2:A P3:B", K="P1 P2 P3 P2"), 'a repeated step "P2" (plan.routes["K"].steps[3])'),
        (plan_of("P1:B P2:A P3:B", K="P1 glue P2 P3"), 'no operation "glue" (plan.routes["K"].steps[1])'),
        (plan_of("P1:B P2:A P3:B", K="P3 P2 P1"), 'changed the order of "K"'),
        (plan_of("P1:B P2:A P3:B"), 'the plan has no route for "K"'),
    ],
)
def test_each_difference_is_told_and_moves_no_feeder(plan, words):
    _, mended, told = started(simple_cell([1, 2, 3], [3, 3]), plan)
    assert stands(mended) == {("P1", "B"), ("P2", "A"), ("P3", "B")}
    assert words in told


@pytest.mark.parametrize(
    ("cell", "plan", "words"),
    [
        (simple_cell([1, 2], [2, 2]), plan_of("x:A y:B", K="x y"), "for none of this cell's parts"),
        (simple_cell([1, 2], [2, 2]), pb.Plan(), "for none of this cell's parts"),
        (simple_cell([1, 2], [1, 0]), plan_of("P1:A P2:B", K="P1 P2"), "no way was found to mend it"),
    ],
)
def test_a_plan_that_is_of_no_use_is_set_aside_with_the_reason(cell, plan, words):
    solution, _, told = started(cell, plan)
    assert (solution.HasField("starting_plan_used"), solution.starting_plan_used) == (True, False)
    assert words in told


@pytest.mark.parametrize("spares", [False, True])
def test_any_feeders_and_steps_are_mended_wherever_a_plan_exists(spares):
    for seed in range(50):
        cell, problem, best = tiny_case(seed, "max_load", True) if spares else solved_tiny(seed)
        draw, stations = Random(seed), [*problem.station_ids, "gone"]
        plan = pb.Plan()
        for part in [problem.part_ids[0], *draw.choices([*problem.part_ids, "gone"], k=problem.part_count + 1)]:
            plan.feeders.add(part=part, station=draw.choice(stations))
        for product in draw.choices([*problem.product_ids, "gone"], k=3):
            names = draw.choices([*problem.operation_ids, "gone"], k=4)
            steps = [{"operation": name, "station": draw.choice([*stations, ""])} for name in names]
            plan.routes.add(product=product, steps=steps)
        assert started(cell, plan)[0].starting_plan_used == (best is not None), seed


@pytest.mark.parametrize(
    "options",
    [
        *({"solver": name} for name in SOLVERS.solvers),
        *({"objective": each} for each in (pb.OBJECTIVE_BATCH_TIME, pb.OBJECTIVE_MAKESPAN, pb.OBJECTIVE_LATENESS)),
        {"objective": pb.OBJECTIVE_STATIONS, "load_limit": 3000},
    ],
    ids=str,
)
def test_every_solver_and_objective_starts_from_it(options):
    cell = ring_cell(0, stations=3, parts=8, products=2, operations=5, sequences=2)
    cell["orders"] = [{"id": "o", "product": "K1", "quantity": cell["products"][0]["demand"], "due": 1}]
    plan = contract.write_plan(problem := problem_of(cell), solve(problem, SOLVERS.solvers["greedy"]).plan)
    changes.part_added(cell, Random(0), {})
    solution, mended, _ = started(cell, plan, **options)
    assert stands(plan) < stands(mended)
    assert solution.HasField("value")


def test_a_load_above_the_limit_is_passed_down_the_line():
    """Each station is full, so the new work at the first one can only be made good at the empty one at the end."""
    cell = simple_cell([2] + [1] * 11, [None] * 5, links=line("ABCDE", 0, one_way=True))
    names = [part["id"] for part in cell["parts"]]
    plan = plan_of(" ".join(f"{name}:{'ABCD'[at // 3]}" for at, name in enumerate(names)), K=" ".join(names))
    solution, mended, _ = started(cell, plan, objective=pb.OBJECTIVE_STATIONS, load_limit=3)
    assert solution.max_load == 3
    assert stands(mended) - stands(plan) == {("P3", "B"), ("P6", "C"), ("P9", "D"), ("P12", "E")}


def test_a_lower_limit_on_moves_sends_feeders_home():
    cell = random_line(0, 40, 4) | {"links": [], "maxFeederMoves": 3}
    for part in cell["parts"]:
        part["currentStation"] = "S0"
    plan = plan_of(" ".join(f"P{number}:S{min(number, 9) % 3}" for number in range(40)))
    _, mended, _ = started(cell, plan)
    assert len(stands(plan) - stands(mended)) == 3
    assert sum(station != "S0" for _, station in stands(mended)) == 3


@pytest.mark.parametrize("plan", [plan_of("P1:A", K="P1"), plan_of("P1:A P2:A", K="P1 P2")])
def test_a_kept_plan_is_never_mended(plan):
    with pytest.raises(InvalidInputError, match="cannot be kept"):
        started(simple_cell([1, 2], [1, 1]), plan, keep_plan=True, objective=pb.OBJECTIVE_MAKESPAN)


def test_only_a_plan_to_mend_adds_to_what_is_compiled():
    def needed(**options):
        request = contract.read_request(instance_of(simple_cell([1, 2], [2, 2])), Options(**options), SOLVERS)
        return set(runner.kernels_for(request.solver, request.problem))

    assert needed(starting_plan=plan_of("P1:A P2:A", K="P1 P2")) == needed()
    assert needed(starting_plan=plan_of("P1:A", K="P1")) - needed() == {kernels.REPAIR}
