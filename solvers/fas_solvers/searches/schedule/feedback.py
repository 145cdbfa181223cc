"""Changes to the plan, for a schedule's sake. They are trials on the shared search state, which keeps the rules."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import Rng, pick
from fas_solvers.jit.records import Ints, Record
from fas_solvers.problem import Objective, Problem, derived
from fas_solvers.problem.feeders import relaxed
from fas_solvers.problem.runs import starts_of
from fas_solvers.searches.schedule.floor.model import FloorModel
from fas_solvers.searches.schedule.floor.routes import Routes, lay_routes
from fas_solvers.state.model import Cell, build_cell
from fas_solvers.state.routes import list_visits, place_step, reroute, window
from fas_solvers.state.rules import choose, exchange, shift, shift_feeder, shortest_sequence
from fas_solvers.state.search_state import State, new_state


class Feedback(Record):
    floor: FloorModel
    routes: Routes
    state: State
    operation_cluster: Ints
    step_operation: Ints
    listed_of: Ints
    free_of: Ints
    """[product] Its number among the state's products with listed sequences, or among the free ones; or -1."""
    first_entry: Ints
    entries: Ints
    """The operations of each listed sequence."""


def with_every_trip(problem: Problem) -> Problem:
    """The problem as one for the max load in which no trip is quite free, since in a schedule each has a cost."""
    assert problem.floor is not None
    travel = problem.floor.travel
    least = 1e-3 * (travel[np.isfinite(travel)].max() or problem._usual_times.max(initial=0.0) or 1.0)
    travel = travel + least * ~np.eye(problem.station_count, dtype=bool)
    return replace(problem, objective=Objective.MAX_LOAD, travel=travel, kept_plan=None)


@lru_cache(maxsize=1)
def routed_cell(problem: Problem) -> Cell:
    """The cell for the shared search state, built so that it holds the sequence of every product that is made."""
    routed = with_every_trip(problem)
    return build_cell(routed, derived.clusters(relaxed(routed)).of_part)


def new_feedback(cell: Cell, floor: FloorModel, routes: Routes, rng: Rng) -> Feedback:
    problem = cell.problem
    listed_of, free_of = np.full((2, problem.product_count), -1)
    listed_of[cell.listed], free_of[cell.free] = np.arange(len(cell.listed)), np.arange(len(cell.free))
    lengths = np.diff(problem.first_operation)[cell.listed][cell.model.sequence_product]
    return Feedback(
        floor=floor,
        routes=routes,
        state=new_state(cell.model, rng),
        operation_cluster=cell.operation_cluster,
        step_operation=cell.step_operation,
        listed_of=listed_of,
        free_of=free_of,
        first_entry=starts_of(lengths)[:-1],
        entries=np.concatenate([np.zeros(0, np.int64), *(problem.sequences[each].ravel() for each in cell.listed)]),
    )


@helper
def follow_state(feedback: Feedback) -> None:
    """Lay the routes of the state's plan."""
    floor, routes, state = feedback.floor, feedback.routes, feedback.state
    for product in range(len(routes.count)):
        first, listed, free = floor.first_operation[product], feedback.listed_of[product], feedback.free_of[product]
        for index in range(floor.first_operation[product + 1] - first):
            operation = first + index
            if listed >= 0:
                operation = feedback.entries[feedback.first_entry[state.now.choice[listed]] + index]
            elif free >= 0:
                operation = feedback.step_operation[state.now.sequence[state.model.first_step[free] + index]]
            routes.operation[first + index] = operation
            routes.done_at[first + index] = state.now.station[feedback.operation_cluster[operation]]
    lay_routes(floor, routes)


@helper
def change_plan(feedback: Feedback, product: int, other: int) -> None:
    """Within an open trial, change one product's route at random. Feeders of the other may move to make room."""
    state, model, rng = feedback.state, feedback.state.model, feedback.state.rng
    kind, listed, free = pick(rng, 100), feedback.listed_of[product], feedback.free_of[product]
    if kind < 3:
        exchange(state, pick(rng, model.stations), pick(rng, model.stations))
        return
    if kind >= 10:
        origin, target = _send_steps(feedback, product, -1, -1)
        if target != origin and (state.slots_over or pick(rng, 2)):
            _send_steps(feedback, other, target, origin if pick(rng, 4) else -1)
    if kind < 30 and listed >= 0:
        first, count = model.first_sequence[listed], model.first_sequence[listed + 1] - model.first_sequence[listed]
        choose(state, first + pick(rng, count) if kind < 15 else shortest_sequence(state, listed))
    elif kind < 7 and free >= 0:
        step = model.first_step[free] + pick(rng, model.first_step[free + 1] - 1 - model.first_step[free])
        low, high = window(state, step)
        place_step(state, step, low + pick(rng, high - low + 1), state.route[state.position[step]])
    elif kind < 30 and free >= 0:
        count = list_visits(state, free)
        one, another = pick(rng, count), pick(rng, count)
        if kind < 15:
            state.visits[one], state.visits[another] = state.visits[another], state.visits[one]
        reroute(state, free, count)


@helper
def _send_steps(feedback: Feedback, product: int, origin: int, target: int) -> tuple[int, int]:
    """Move the feeders of a few steps in a row. Gives the two stations, each of which is drawn if it is -1."""
    state, model, routes = feedback.state, feedback.state.model, feedback.routes
    first, end = feedback.floor.first_operation[product], feedback.floor.first_operation[product + 1]
    at, direction = first + pick(state.rng, end - first), 2 * pick(state.rng, 2) - 1
    for _ in range(end - first):
        if origin >= 0 and routes.done_at[at] != origin:
            at = at + 1 if at + 1 < end else first
    if origin >= 0 and routes.done_at[at] != origin:
        return origin, origin
    origin = routes.done_at[at]
    if pick(state.rng, 3):  # from an end of the visit, which adds no trip if they go to the station next to it
        while first <= at - direction < end and routes.done_at[at - direction] == origin:
            at -= direction
        if target < 0 and first <= at - direction < end and pick(state.rng, 4):
            target = routes.done_at[at - direction]
    if target < 0:
        cluster = feedback.operation_cluster[routes.operation[at]]
        target = model.options[cluster, pick(state.rng, model.option_count[cluster])]
    left = 1 + pick(state.rng, 1 + pick(state.rng, 6))
    while left and target != origin and first <= at < end and routes.done_at[at] == origin:
        cluster = feedback.operation_cluster[routes.operation[at]]
        if state.now.station[cluster] == origin and model.allowed[cluster, target]:
            if model.any_shared and pick(state.rng, 2):
                shift_feeder(state, cluster, target)
            else:
                shift(state, cluster, target)
        at, left = at + direction, left - 1
    return origin, target
