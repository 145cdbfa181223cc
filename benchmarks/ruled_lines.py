"""Makes new lines with rules from published ones, so that the searches are checked on cases that they were not tuned
on.

Each rule is drawn so that one optimal plan of the plain line keeps it. The published optimum therefore still holds.
"""

from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random

from benchmarks import cases, ours
from benchmarks.cases import Case
from benchmarks.generate import Json
from benchmarks.runs import Contender, at_most

_LINES, _TASKS = 10, range(70, 150)
_SOLVER = Contender("auto", 0, iterations=10_000_000)
_Stations = dict[str, int]
"""The number of each task's station in an optimal plan."""


def fresh(data: Path, seed: int) -> list[Case]:
    """Ten lines with a proved optimum that `auto` reaches without rules, each with three kinds of rule."""
    draw, made = Random(f"ruled lines {seed}"), list[Case]()
    proved = [case for case in cases.lines(data) if case.parts in _TASKS and case.best_known == case.lower_bound]
    for case in draw.sample(proved, len(proved)):
        run, plan = ours.solve(case, _SOLVER, seed)
        if plan is not None and at_most(run.load, case.best_known):
            at = dict(zip(case.problem.part_ids, plan.stations.tolist(), strict=True))
            for kind, rule in (("zones", _zones), ("robots", _robots), ("moves", _moves)):
                instance = case.instance | rule(case.instance, at, draw)
                made.append(replace(case, name=f"{case.name}-{kind}/{seed}", instance=instance))
        if len(made) == 3 * _LINES:
            break
    return made


def _zones(line: Json, at: _Stations, draw: Random) -> Json:
    """Some pairs of tasks must stand apart, and a few must stand together."""
    pairs = list(combinations(at, 2))
    apart = draw.sample([pair for pair in pairs if at[pair[0]] != at[pair[1]]], len(at) // 10)
    together = draw.sample([pair for pair in pairs if at[pair[0]] == at[pair[1]]], len(at) // 30)
    return {
        "apart": [{"parts": list(pair)} for pair in apart],
        "together": [{"parts": list(pair)} for pair in together],
    }


def _robots(line: Json, at: _Stations, draw: Random) -> Json:
    """A task takes up to half as long again at most stations other than its own."""
    (product,) = line["products"]

    def with_times(task: Json) -> Json:
        others = [each["id"] for number, each in enumerate(line["stations"]) if number != at[task["part"]]]
        times = {station: round(task["time"] * draw.uniform(1, 1.5)) for station in others if draw.random() < 0.6}
        return task | {"stationTimes": times}

    return {"products": [product | {"operations": list(map(with_times, product["operations"]))}]}


def _moves(line: Json, at: _Stations, draw: Random) -> Json:
    """An eighth of the feeders stand up to two stations away from their own, and just so many may move."""
    stations, today = line["stations"], dict(at)
    for task in (displaced := draw.sample(sorted(at), len(at) // 8)):
        today[task] = draw.choice([each for each in range(len(stations)) if 0 < abs(each - at[task]) <= 2])
    parts = [part | {"currentStation": stations[today[part["id"]]]["id"]} for part in line["parts"]]
    return {"parts": parts, "maxFeederMoves": len(displaced)}
