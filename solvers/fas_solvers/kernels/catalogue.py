"""Every kernel, so that all can be compiled before the search clock starts."""

from __future__ import annotations

import typing

from fas_solvers.kernels import replanning, strategies  # noqa: F401 (between them they import every kernel)
from fas_solvers.kernels.compiler import KERNELS
from fas_solvers.kernels.records import numba_type


def compile_all() -> None:
    for dispatcher in KERNELS:
        hints = typing.get_type_hints(dispatcher.py_func)
        dispatcher.compile(tuple(numba_type(hint) for name, hint in hints.items() if name != "return"))
        dispatcher.disable_compile()
