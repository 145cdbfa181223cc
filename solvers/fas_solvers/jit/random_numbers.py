"""Seeded random numbers for kernels."""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Record


class Rng(Record):
    """A 64-bit linear congruential generator, of which only the high half is used."""

    word: int


def new_rng(*seeds: int) -> Rng:
    return Rng(word=int(np.random.SeedSequence(seeds).generate_state(1, np.uint64)[0] >> np.uint64(1)))


@helper
def pick(rng: Rng, count: int) -> int:
    """Draw a whole number from 0 to `count` - 1. The count must be below 2**31."""
    word = np.uint64(rng.word) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    rng.word = np.int64(word)  # type: ignore[assignment]
    return ((rng.word >> 32) & 0xFFFFFFFF) * count >> 32


@helper
def scramble(word: int) -> int:
    """A hash of 64 bits, in which each bit depends on all of the word's."""
    bits = np.uint64(word) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ bits >> np.uint64(31))  # type: ignore[return-value]
