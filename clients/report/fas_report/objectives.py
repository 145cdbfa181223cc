"""What an answer was made for. One from before there was a choice has no value, and is for the max load."""

from dataclasses import dataclass

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Job, Progress
from fas_client.files.demand import total_demand
from fas_report import wording


def name(objective: int) -> str:
    """The objective's name as `--objective` takes it. One that only a newer server knows goes by its number."""
    if objective not in pb.Objective.values():
        return f"objective-{objective}"
    full = pb.Objective.Name(pb.Objective.ValueType(objective or pb.OBJECTIVE_MAX_LOAD))
    return full.removeprefix("OBJECTIVE_").lower().replace("_", "-")


def noun(objective: int) -> str:
    return name(objective).replace("-", " ")


def is_max_load(answer: pb.Solution | Job | Progress) -> bool:
    return answer.objective in (pb.OBJECTIVE_UNSPECIFIED, pb.OBJECTIVE_MAX_LOAD)


def value(answer: pb.Solution | Job) -> float | None:
    if is_max_load(answer):
        return answer.max_load if answer.HasField("max_load") else None
    return answer.value if answer.HasField("value") else None


def best(progress: Progress) -> float | None:
    if is_max_load(progress):
        return progress.best_load if progress.HasField("best_load") else None
    return progress.best_value if progress.HasField("best_value") else None


def bound(answer: pb.Solution | Progress) -> float | None:
    if is_max_load(answer):
        return answer.lower_bound if answer.HasField("lower_bound") else None
    return answer.value_bound if answer.HasField("value_bound") else None


def amount(objective: int, figure: float, unit: str = "") -> str:
    return wording.count(figure, "station") if objective == pb.OBJECTIVE_STATIONS else wording.amount(figure, unit)


def phrase(objective: int, figure: float, unit: str = "") -> str:
    """A value of the objective in words that can follow "has" or "gives", such as "a makespan of 6 s"."""
    text = amount(objective, figure, unit)
    return text if objective == pb.OBJECTIVE_STATIONS else f"a {noun(objective)} of {text}"


@dataclass(frozen=True)
class Takt:
    """A load limit as the time for one unit."""

    time: float
    units: float


def takt(solution: pb.Solution, cell: Instance | None) -> Takt | None:
    """The solution's load limit as a takt.

    It is None without a limit, without the cell, or without any demand. Only loads can then be shown.
    """
    if cell is None or not solution.HasField("load_limit"):
        return None
    units = total_demand(cell)
    return Takt(solution.load_limit / units, units) if units > 0 else None


def is_over_limit(load: float, solution: pb.Solution) -> bool:
    """Whether a load is above the limit by more than rounding, which only happens in a plan that a user made."""
    return load > solution.load_limit * (1 + 1e-9)


def efficiency(solution: pb.Solution) -> float | None:
    """The share of the used stations' time that goes into assembly. Transport is a loss, as waiting is."""
    if solution.objective != pb.OBJECTIVE_STATIONS or is_over_limit(solution.max_load, solution):
        return None
    available = solution.value * solution.load_limit
    return sum(each.assembly_time for each in solution.stations) / available if available > 0 else None


def shown_stations(solution: pb.Solution) -> list[pb.StationLoad]:
    """The stations to show. A search for the fewest stations may be offered hundreds, so its empty ones are hidden."""
    if solution.objective != pb.OBJECTIVE_STATIONS:
        return list(solution.stations)
    used = {feeder.station for feeder in solution.plan.feeders}
    return [each for each in solution.stations if each.station in used]
