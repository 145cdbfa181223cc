"""Row operations in SIMD registers. Rows are too short for the loops that LLVM would vectorise by itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from fas_solvers.jit.records import RowTable, fixed_word, item_pointer

LANES = 16
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def new_rows(count: int, width: int, filler: float) -> RowTable:
    """A table padded to whole vectors, none of which straddles two cache lines."""
    width = -(-width // LANES) * LANES
    memory = np.full(count * width + LANES, filler, np.float32)
    skip = -memory.ctypes.data // memory.itemsize % LANES
    return memory[skip : skip + count * width].reshape(count, width)


def _block(context: Any, builder: Any, table: Any, words: Any, row: Any, column: Any) -> Any:
    return builder.bitcast(item_pointer(context, builder, table, words, [row, column]), _VECTOR.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    lanes = builder.insert_element(_VECTOR(None), builder.fptrunc(number, ir.FloatType()), _WORD(0))
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(ir.IntType(32), LANES)(None))


@extending.intrinsic
def _add_rows(typing: Any, target: Any, into: Any, base: Any, row: Any, extra: Any, other: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scale = _spread(builder, args[6])
        with cgutils.for_range_slice(builder, _WORD(0), fixed_word(builder, args[0], 2), _WORD(LANES)) as (column, _):
            result, first, second = (_block(context, builder, target, args[i], args[i + 1], column) for i in (0, 2, 4))
            product = builder.fmul(builder.load(second, align=4), scale, flags=["contract"])
            builder.store(builder.fadd(builder.load(first, align=4), product, flags=["contract"]), result, align=4)
        return context.get_dummy_value()

    return types.none(target, types.int64, base, types.int64, extra, types.int64, types.float64), generate


@extending.intrinsic
def _below(typing: Any, table: Any, row: Any, column: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_block(context, builder, table, *args[:3]), align=4)
        flags = builder.fcmp_ordered("<", values, _spread(builder, args[3]))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _WORD)

    return types.int64(table, types.int64, types.int64, types.float64), generate


@extending.intrinsic
def _lowest_bit(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.cttz(args[0], cgutils.false_bit)


@extending.intrinsic
def _bit_count(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


add_rows: Callable[[RowTable, int, RowTable, int, RowTable, int, float], None] = _add_rows
"""`add_rows(a, i, b, j, c, k, factor)` is `a[i] = b[j] + factor * c[k]`."""

below: Callable[[RowTable, int, int, float], int] = _below
"""`below(table, row, column, limit)` has a bit for each of the LANES values from `column` on that is below `limit`."""

lowest_bit: Callable[[int], int] = _lowest_bit
"""The position of the lowest set bit."""

bit_count: Callable[[int], int] = _bit_count
"""How many bits are set."""
