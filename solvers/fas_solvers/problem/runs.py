"""Lists of lists as flat arrays: the lists' entries lie end to end, and each list is one *run* of them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fas_solvers.problem.arrays import IntArray


def runs(keys: NDArray[Any], values: NDArray[Any], count: int) -> tuple[IntArray, NDArray[Any]]:
    """Group the values by their keys, which are below `count`. Returns where each key's run begins, and the values."""
    if not len(keys):
        return np.zeros(count + 1, np.int64), values[:0]
    # Keys with their places sort several times quicker than a stable `argsort` does.
    packed = np.sort(np.left_shift(keys, 32, dtype=np.int64) | np.arange(len(keys)))
    return starts_of(np.bincount(keys, minlength=count)), values[packed & (2**32 - 1)]


def starts_of(lengths: ArrayLike) -> IntArray:
    """[run + 1] Where each run of these lengths begins, followed by the number of all entries."""
    lengths = np.asarray(lengths)
    starts = np.zeros(len(lengths) + 1, np.int64)
    starts[1:] = lengths.cumsum()
    return starts


def owners_of(lengths: NDArray[Any]) -> IntArray:
    """[entry] The run that it belongs to, for runs of these lengths."""
    return np.repeat(np.arange(len(lengths)), lengths)


def ranges(firsts: NDArray[Any], lengths: NDArray[Any]) -> IntArray:
    """[entry] The ranges that begin at `firsts` and have these lengths, laid end to end."""
    numbers = np.repeat(firsts - starts_of(lengths)[:-1], lengths)
    numbers += np.arange(len(numbers))
    return numbers
