"""A checked request as bytes, on its way from a checker to a worker."""

from __future__ import annotations

import io
import pickle
from dataclasses import replace
from typing import Any

import numpy as np

from fas_solvers.messages.findings import Finding
from fas_solvers.problem import Problem
from fas_solvers.running.outcome import Settings

_SMALL_TABLE = 2000


class _Pickler(pickle.Pickler):
    """Pickles small arrays as plain bytes. A problem has dozens of them, and numpy's own pickling is slower."""

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is np.ndarray and thing.size <= _SMALL_TABLE and thing.dtype.kind in "bif":
            return np.ndarray, (thing.shape, thing.dtype.str, bytearray(thing.tobytes()))
        return NotImplemented


def pack(problem: Problem, settings: Settings, warnings: tuple[Finding, ...]) -> bytes:
    """A problem with its settings and warnings, as bytes.

    The table of work is most of a large cell, and is copied at every step of the way. Most of its entries repeat the
    one before them, so it is sent as runs of equal values, each with its length.
    """
    work = problem.work.ravel()
    starts = np.append(0, np.flatnonzero(work[1:] != work[:-1]) + 1) if len(work) > _SMALL_TABLE else None
    if starts is None or 2 * len(starts) >= len(work):
        return _pickled((problem, None, settings, warnings))
    lengths = np.diff(starts, append=len(work))
    return _pickled((replace(problem, work=work[starts]), lengths, settings, warnings))


def unpack(data: bytes) -> tuple[Problem, Settings, tuple[Finding, ...]]:
    problem, lengths, settings, warnings = pickle.loads(data)
    if lengths is not None:
        problem = replace(problem, work=np.repeat(problem.work, lengths).reshape(problem.allowed.shape))
    return problem, settings, warnings


def _pickled(thing: object) -> bytes:
    data = io.BytesIO()
    _Pickler(data, pickle.HIGHEST_PROTOCOL).dump(thing)
    return data.getvalue()
