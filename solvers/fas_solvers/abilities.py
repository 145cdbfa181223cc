"""Which rules each search, bound and timer keeps.

Each of them names the rules that it keeps, and is used only on a problem that has no others. So a new rule starts out
as one that nothing keeps: solvers are refused it by name, bounds fall to 0, and proofs and shortcuts are left out. Add
it to an entry here when that code keeps it and a test says so.
"""

from __future__ import annotations

from dataclasses import dataclass

from fas_solvers.problem import Feature, Problem
from fas_solvers.problem.features import Rule
from fas_solvers.problem.floor_rules import FLOOR_RULES, floor_rules


@dataclass
class Ability:
    """The rules under which some code is right. This kind deals in plans alone, which no rule of the floor affects."""

    keeps: frozenset[str]

    def lacks(self, problem: Problem) -> frozenset[str]:
        """The problem's rules that it does not keep."""
        return problem.features - self.keeps

    def covers(self, problem: Problem) -> bool:
        return not self.lacks(problem)


class ScheduleAbility(Ability):
    """The ability of code that deals in schedules, and so must keep the rules of the floor as well."""

    def lacks(self, problem: Problem) -> frozenset[str]:
        return super().lacks(problem) | (floor_rules(problem) - self.keeps)


def kept_by_all(*abilities: Ability) -> frozenset[str]:
    """What a solver keeps that needs all of these. Code that deals in plans alone has no say in the floor's rules."""
    of_floor = frozenset(FLOOR_RULES)
    kept = frozenset.intersection(*(each.keeps - of_floor for each in abilities))
    schedulers = [each.keeps & of_floor for each in abilities if isinstance(each, ScheduleAbility)]
    return kept | frozenset.intersection(*schedulers) if schedulers else kept


_WITHOUT_MOVE_LIMIT_OR_SPARES: frozenset[str] = frozenset(
    {
        Feature.FREE_ORDER,
        Feature.REPEATED_PARTS,
        Feature.STATION_TIMES,
        Feature.ALLOWED_STATIONS,
        Feature.DOWN_STATIONS,
        Feature.PART_SLOTS,
        Feature.TOGETHER,
        Feature.APART,
        Feature.FORBIDDEN_TRIPS,
    }
)
_SINGLE_FEEDERS = _WITHOUT_MOVE_LIMIT_OR_SPARES | {Feature.MAX_FEEDER_MOVES}
_FEEDERS = _SINGLE_FEEDERS | {Feature.SPARE_FEEDERS}
_ROOMY_FLOOR = _FEEDERS | {Rule.CHANGEOVER_TIMES, Rule.CONVEYOR, Rule.RELEASES, Rule.DUE_TIMES}
_BUFFERED_FLOOR = _ROOMY_FLOOR | {Rule.LIMITED_BUFFERS, Rule.PALLETS}
_BLOCKING_FLOOR = _BUFFERED_FLOOR | {Rule.ZERO_BUFFERS}

# Searches for a plan.
SHARED_STATE = Ability(_FEEDERS)
"""`state/`, and all that only makes trials on it: the first plan, mending, tidying, replanning and `SearchState`."""
ANNEALING = Ability(_FEEDERS)
TABU_SEARCH = Ability(_SINGLE_FEEDERS)
BEAM_SEARCH = Ability(_FEEDERS)
FEWEST_STATIONS = Ability(_FEEDERS)

# Proofs and bounds for a plan.
INFEASIBILITY = Ability(_FEEDERS)
ONLY_PLAN = Ability(_FEEDERS)
"""The proof that a cell leaves no choice."""
BRANCH_AND_BOUND = Ability(_FEEDERS)
CAPPED_PROOF = Ability(_SINGLE_FEEDERS)
"""Branch and bound done again with its largest times cut down, where they would blur the first proof."""
BEAM_PROOF = Ability(_SINGLE_FEEDERS)
"""The proof that a beam search which left out no way to load a line has found the best."""
LIKE_STATIONS = Ability(_WITHOUT_MOVE_LIMIT_OR_SPARES | {Feature.SPARE_FEEDERS})
"""The argument that where the stations are alike, any plan can be moved to the first of them."""
INTEGER_PROGRAMME = Ability(_SINGLE_FEEDERS)
RELAXATIONS = Ability(_SINGLE_FEEDERS)
LOAD_BOUND = Ability(_FEEDERS)
LOAD_STEP = Ability(_FEEDERS)
"""The argument that all loads are multiples of one step, to which a bound can be rounded up."""
BATCH_TIME_BOUND = Ability(_FEEDERS)
STATIONS_BOUND = Ability(_FEEDERS)

# Timers, searches and bounds for a schedule.
BOOKING = ScheduleAbility(_BLOCKING_FLOOR)
"""The timer that must serve every floor. All else may be left out."""
DISPATCHING = ScheduleAbility(_BUFFERED_FLOOR)
LAUNCH_SEARCH = ScheduleAbility(_BLOCKING_FLOOR)
REPEATING_MIX = ScheduleAbility(_BLOCKING_FLOOR)
CRITICAL_PATH = ScheduleAbility(_ROOMY_FLOOR)
RUIN_AND_REPAIR = ScheduleAbility(_BLOCKING_FLOOR)
SCHEDULE_BOUNDS = ScheduleAbility(_BLOCKING_FLOOR)
"""All of `bounds/schedules.py`, and the argument that no schedule is shorter than the max load."""
TIME_STEP = ScheduleAbility(_BLOCKING_FLOOR)
"""The argument that some best schedule has all its times at multiples of one step."""
