"""How kernels are compiled: without the GIL, without reference counts, and once on a machine."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no runtime. The fast-math flags let sums vectorise, and keep infinity.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}

KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It takes a `Record`, whose type ties the cache to all kernel sources."""
    dispatcher = _compile(function, nogil=True, forceinline=False)
    with contextlib.suppress(RuntimeError):  # no writable folder: compile in every process instead
        dispatcher.enable_caching()
    KERNELS.append(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _compile(function, no_cpython_wrapper=True, forceinline=False))


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    # numba would compile the function again for every constant that a caller passes.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return dispatcher
