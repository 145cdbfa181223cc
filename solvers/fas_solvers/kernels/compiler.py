"""How kernels are compiled: by their annotations, without the GIL or reference counts, and once on a machine."""

from __future__ import annotations

import contextlib
import typing
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing import templates

from fas_solvers.kernels.records import numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no runtime. The fast-math flags let sums vectorise, and keep infinity.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It takes a `Record`, whose type ties the cache to all kernel sources."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no writable folder: compile in every process instead
        dispatcher.enable_caching()
    _KERNELS.append(dispatcher)
    return cast(Function, dispatcher)


def compile_kernels() -> None:
    """Load or compile each kernel that has been imported."""
    for dispatcher in _KERNELS:
        dispatcher.compile(_argument_types(dispatcher.py_func))
        dispatcher.disable_compile()


def helper(function: Function) -> Function:
    """Let kernels call a function.

    With `numba.njit` each helper would be optimised and turned into machine code on its own, with all that it calls,
    and then again in each caller. That adds a third to the first run's wait, so only whole kernels are.
    """
    lowered = cache(lambda: _lower(function))

    class Call(templates.AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, args: Any, kws: Any) -> Any:
            return lowered().signature if len(args) == len(lowered().signature.args) and not kws else None

    templates.infer_global(function, numba.types.Function(Call))

    @extending.lower_builtin(function, numba.types.VarArg(numba.types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        context.add_linking_libs([lowered().library])
        return context.call_internal(builder, lowered().fndesc, signature, args)

    return function


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Left to the kernel that links it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _lower(function: Callable[..., Any]) -> Any:
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, _OPTIONS | {"nopython": True, "no_cpython_wrapper": True})
    flags.no_compile = True
    typing_context, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unoptimised(target.codegen(), function.__qualname__)
    return compiler.compile_extra(typing_context, target, function, _argument_types(function), None, flags, {}, library)


def _argument_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(numba_type(hint) for name, hint in hints.items() if name != "return")
