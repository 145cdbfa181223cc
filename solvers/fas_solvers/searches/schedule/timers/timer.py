"""The timers of a launch, behind one call. `fas_solvers.abilities` says which rules each of them keeps."""

from __future__ import annotations

from typing import NamedTuple

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Record
from fas_solvers.problem import IntArray
from fas_solvers.searches.schedule.floor.model import NEVER, FloorModel
from fas_solvers.searches.schedule.floor.routes import Routes
from fas_solvers.searches.schedule.floor.score import Score
from fas_solvers.searches.schedule.timers.booking import Booker, book_launch, new_booker
from fas_solvers.searches.schedule.timers.dispatching import Dispatcher, dispatch_launch, new_dispatcher
from fas_solvers.searches.schedule.timers.launch import Launch, new_launch, open_launch


class TimerSettings(NamedTuple):
    """Which timer times a launch, and how."""

    most_inside: int
    """As `Launch.most_inside`."""
    dispatches: bool = False
    """Whether to dispatch the units rather than book them."""
    lead: float = 0.0
    """As `Dispatcher.lead`."""


class Timer(Record):
    launch: Launch
    booker: Booker
    dispatcher: Dispatcher
    dispatches: bool = False


def new_timer(floor: FloorModel, routes: Routes) -> Timer:
    launch = new_launch(floor, routes)
    return Timer(launch=launch, booker=new_booker(launch), dispatcher=new_dispatcher(launch))


def time_lots(timer: Timer, settings: TimerSettings, lots: IntArray) -> Score | None:
    """Time a launch of one unit for each of these lots in turn. None if the units deadlock."""
    launch = timer.launch
    timer.dispatches, timer.dispatcher.lead = settings.dispatches, settings.lead
    launch.units, launch.most_inside = len(lots), min(settings.most_inside, len(lots))
    launch.lot[: len(lots)], launch.cutoff[:] = lots, NEVER
    return launch.card.score if _time_whole_launch(timer) else None


@helper
def time_launch(timer: Timer, most_load: float) -> bool:
    """False if the launch puts more than this load on a station, passes its cutoff, or deadlocks."""
    if open_launch(timer.launch) > most_load:
        return False
    return dispatch_launch(timer.dispatcher) if timer.dispatches else book_launch(timer.booker)


@kernel
def _time_whole_launch(timer: Timer) -> bool:
    return time_launch(timer, 1e300)
