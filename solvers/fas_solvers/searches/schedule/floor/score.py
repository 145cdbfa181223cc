"""What an order costs, what a schedule costs, and which of two schedules is the better."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Longs, Record
from fas_solvers.searches.schedule.floor.model import NEVER, FloorModel


class Score(NamedTuple):
    """The figures of a schedule, in ticks. The smaller score is the better."""

    lateness: float
    """0 where lateness does not count."""
    makespan: int


NO_SCHEDULE = Score(math.inf, NEVER)


class Scorecard(Record):
    """Adds up the score of one schedule after another, and remembers the best."""

    floor: FloorModel
    lot_end: Longs
    """[lot] When the last of its counted units ends. It is kept only where lateness counts."""
    lateness: float = 0.0
    makespan: int = 0
    best_lateness: float = math.inf
    best_makespan: int = NEVER

    @property
    def score(self) -> Score:
        return Score(self.lateness, self.makespan)

    @property
    def best(self) -> Score:
        return Score(self.best_lateness, self.best_makespan)


def new_scorecard(floor: FloorModel) -> Scorecard:
    return Scorecard(floor=floor, lot_end=np.zeros(len(floor.lot_size), np.int64))


@helper
def lot_cost(floor: FloorModel, lot: int, end: int) -> int:
    """What a lot costs if its last unit ends at this moment: the time by which that is past its due time."""
    return int(max(0, end - floor.lot_due[lot]))


@helper
def clear_card(card: Scorecard) -> None:
    """Begin another schedule."""
    card.lateness, card.makespan = 0.0, 0
    if card.floor.by_lateness:
        for lot in range(len(card.lot_end)):
            card.lot_end[lot] = -NEVER


@helper
def count_end(card: Scorecard, lot: int, end: int) -> None:
    """Count a unit of this lot as done at this moment. Units may be counted in any sequence."""
    card.makespan = max(card.makespan, end)
    if card.floor.by_lateness and end > card.lot_end[lot]:
        card.lateness += lot_cost(card.floor, lot, end) - lot_cost(card.floor, lot, card.lot_end[lot])
        card.lot_end[lot] = end


@helper
def note_if_best(card: Scorecard) -> bool:
    """Remember the counted schedule's score if it is better than all before it, and say whether it is."""
    if card.lateness > card.best_lateness:
        return False
    if card.lateness == card.best_lateness and card.makespan >= card.best_makespan:
        return False
    card.best_lateness, card.best_makespan = card.lateness, card.makespan
    return True


@helper
def forget_best(card: Scorecard) -> None:
    card.best_lateness, card.best_makespan = math.inf, NEVER
