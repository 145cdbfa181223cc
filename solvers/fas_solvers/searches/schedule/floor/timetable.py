"""A schedule in ticks, in the form in which one search hands it to another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fas_solvers.problem import IntArray, Plan
from fas_solvers.problem.runs import ranges, starts_of


@dataclass(frozen=True, eq=False)
class Timetable:
    """Each unit's visits follow those of the unit before it."""

    plan: Plan
    lot: IntArray
    """[unit]"""
    first_visit: IntArray
    """[unit + 1]"""
    steps: IntArray
    start: IntArray
    depart: IntArray
    """[visit] How many steps it does, when it starts, and when the unit is at its next station or done."""

    def of_units(self, units: IntArray) -> Timetable:
        """A copy with only these units, in this sequence."""
        counts = np.diff(self.first_visit)[units]
        first, visits = starts_of(counts), ranges(self.first_visit[units], counts)
        return Timetable(self.plan, self.lot[units], first, self.steps[visits], self.start[visits], self.depart[visits])
