"""A complete solver plugin: gives the largest parts to the least loaded stations, with new noise each time."""

import numpy as np

from fas_solvers import Context, Feature, Parameter, Plan, Problem, Solver, evaluate


def solve(problem: Problem, context: Context) -> None:
    random = np.random.default_rng(context.seed)
    for _ in range(context.parameters["tries"]):
        stations = np.zeros(problem.part_count, dtype=int)
        loads, room = np.zeros(problem.station_count), problem.feeder_slots.copy()
        for part in np.argsort(-problem.work.min(axis=1) * random.uniform(0.5, 1.5, problem.part_count)):
            if context.should_stop():
                return
            fits = problem.allowed[part] & (room >= problem.part_slots[part])
            station = stations[part] = np.where(fits, loads + problem.work[part], np.inf).argmin()
            loads[station] += problem.work[part, station]
            room[station] -= problem.part_slots[part]
        plan = Plan(stations, problem.default_order)
        # Reporting a plan that breaks a rule would fail the job, and a try can run out of room.
        context.report(None if evaluate(problem, plan).broken_rules else plan, iterations=1)


SOLVER = Solver(
    name="largest-first",
    description="Gives the largest parts to the least loaded stations, and ignores transport.",
    solve=solve,
    parameters=(Parameter("tries", int, 100, "How many plans to build.", minimum=1),),
    features=frozenset({Feature.STATION_TIMES, Feature.ALLOWED_STATIONS, Feature.DOWN_STATIONS, Feature.PART_SLOTS}),
)
