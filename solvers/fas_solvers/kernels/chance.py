"""Seeded random numbers for kernels."""

from __future__ import annotations

import numpy as np

from fas_solvers.kernels.compiler import helper
from fas_solvers.kernels.records import Record


class Dice(Record):
    """A 64-bit linear congruential generator, of which only the high half is used."""

    word: int


def new_dice(*seeds: int) -> Dice:
    return Dice(word=int(np.random.SeedSequence(seeds).generate_state(1, np.uint64)[0] >> np.uint64(1)))


@helper
def pick(dice: Dice, count: int) -> int:
    """One of 0 to `count` - 1, for a count below 2**31."""
    word = np.uint64(dice.word) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    dice.word = np.int64(word)  # type: ignore[assignment]
    return ((dice.word >> 32) & 0xFFFFFFFF) * count >> 32
