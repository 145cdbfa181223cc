"""Splits each station's time into phases, to show why the makespan is longer than the max load."""

from dataclasses import dataclass

from fas.v1 import solution_pb2 as pb
from fas_report.drawing.timeline import Timeline
from fas_report.wording import amount

_PHASES = ("work", "transport", "blocked", "changeover", "idle")
_NOISE = 1e-9  # A time below this share of the makespan is a rounding error.


@dataclass(frozen=True)
class Share:
    phase: str
    time: float
    percent: float


@dataclass(frozen=True)
class TimeSplit:
    phases: list[str]
    stations: dict[str, list[Share]]
    max_load_percent: float
    sentence: str


def phases_of(schedule: pb.Schedule) -> list[str]:
    """The phases to show: always work and idle, and each other phase in which some station spends time."""
    noise = _NOISE * schedule.makespan
    return [
        phase
        for phase in _PHASES
        if phase in ("work", "idle") or any(getattr(times, phase) > noise for times in schedule.stations)
    ]


def make(solution: pb.Solution, timeline: Timeline) -> TimeSplit:
    schedule = solution.schedule
    whole = schedule.makespan or 1.0

    def share(times: pb.StationTimes, phase: str) -> Share:
        time = getattr(times, phase)
        return Share(phase, time if time > _NOISE * whole else 0.0, round(100 * time / whole, 3))

    phases = phases_of(schedule)
    return TimeSplit(
        phases,
        {times.station: [share(times, phase) for phase in phases] for times in schedule.stations},
        round(100 * solution.max_load / whole, 3),
        _sentence(solution, timeline),
    )


def _sentence(solution: pb.Solution, timeline: Timeline) -> str:
    """A sentence on how the bottleneck spends the time by which the makespan exceeds the max load.

    Its work and transport are the max load, so its other times add up to exactly that difference.
    """
    makespan, unit, name = solution.schedule.makespan, solution.time_unit, solution.bottleneck
    if makespan - solution.max_load <= _NOISE * makespan:
        return f"The bottleneck, {name}, is busy from start to end: no time is lost above the max load."
    losses = sorted(_losses(solution, timeline).items(), key=lambda loss: -loss[1])
    ways = [f"{amount(time, unit)} {how}" for how, time in losses if time > _NOISE * makespan / 10]
    first, last = ways[:-1], "".join(ways[-1:])
    return (
        f"The makespan is {amount(makespan - solution.max_load, unit)} above the max load of "
        f"{amount(solution.max_load, unit)}. The bottleneck, {name}, spends "
        f"{', '.join(first)}{' and ' if first else ''}{last}."
    )


def _losses(solution: pb.Solution, timeline: Timeline) -> dict[str, float]:
    """The bottleneck's lost time, by cause.

    The idle time before its first unit and after its last is listed separately, as no buffer or pallet would win it
    back.
    """
    schedule = solution.schedule
    station = [times.station for times in schedule.stations].index(solution.bottleneck)
    times, here = schedule.stations[station], timeline.station == station
    if not here.any():
        return {"idle": times.idle}
    before, after = float(timeline.start[here].min()), schedule.makespan - float(timeline.free[here].max())
    return {
        "blocked by units that cannot move on": times.blocked,
        "on changeovers": times.changeover,
        "idle between units": times.idle - before - after,
        "waiting for its first unit": before,
        "idle after its last unit": after,
    }
