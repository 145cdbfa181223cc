"""A schedule's moments as the page writes them: as dates if it is known when time 0 is, and else as numbers."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client.files.clock import Clock, seconds_in
from fas_report import wording
from fas_report.drawing.timeline import Timeline


@dataclass(frozen=True)
class Moments:
    clock: Clock | None = None

    def text(self, time: float, after: float | None = None) -> str:
        """A time as a number or a date.

        A date less than a day later than `after` is written as its time of day alone.
        """
        if self.clock is None:
            return wording.moment(time)
        date = self.clock.date_of(time)
        is_soon = after is not None and date - self.clock.date_of(after) < timedelta(days=1)
        return date.time().isoformat() if is_soon else date.isoformat(" ")


def choose(cell: Instance, solution: Solution, timeline: Timeline, start: datetime | None) -> Moments:
    """How to write this schedule's times. They stay numbers if a date would lie beyond the calendar's range."""
    if start is None or not (seconds := seconds_in(solution.time_unit)):
        return Moments()
    clock = Clock(start, seconds)
    times = [time for order in cell.orders for time in (order.release, order.due)]
    times += [solution.schedule.makespan, timeline.start.min(initial=0), timeline.free.max(initial=0)]
    return Moments(clock if clock.reaches(min(times)) and clock.reaches(max(times)) else None)
