"""The kinds of array that describe a problem."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]


def frozen_indices(values: ArrayLike) -> IntArray:
    """A read-only copy of whole numbers."""
    given = np.asarray(values)
    if given.size and given.dtype.kind not in "iu":
        raise TypeError(f"a plan holds whole-number indices, not {given.dtype} values")
    array = given.astype(np.int64)
    array.flags.writeable = False
    return array
