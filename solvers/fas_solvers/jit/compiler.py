"""How kernels are compiled: by their annotations, without the GIL or reference counts, and once on a machine."""

from __future__ import annotations

import contextlib
import typing
from collections.abc import Callable, Container
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba import extending
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing import templates

from fas_solvers.jit.entries import SourceCache
from fas_solvers.jit.folding import Folder, renamed
from fas_solvers.jit.records import Record, numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no runtime. The fast-math flags let sums vectorise, and keep infinity.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_KERNELS: list[Any] = []
_SPECIALISED: list[Specialised[Any]] = []
_HELPERS: set[Callable[..., Any]] = set()


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. It is compiled when `jit.cache` is asked for its module."""
    _KERNELS.append(dispatcher := _dispatcher(function, lambda: function))
    return cast(Function, dispatcher)


def specialised_on(kind: type[Record]) -> Callable[[Function], Specialised[Function]]:
    """Mark a kernel that is compiled in variants, each without the code behind some switches of this kind of record."""

    def mark(function: Function) -> Specialised[Function]:
        _SPECIALISED.append(specialised := Specialised(function, kind.switches()))
        return specialised

    return mark


class Specialised(Generic[Function]):
    """The variants of one kernel. All those that suit a record give the same result on it."""

    def __init__(self, function: Function, switches: frozenset[str]) -> None:
        self.module, self._function, self._switches = function.__module__, function, switches
        self._variants: dict[frozenset[str], Any] = {}

    def suited_to(self, record: Record) -> Function:
        """The leanest loaded variant that has code for each switch that is on, or else the general variant."""
        on = {name for name in self._switches if getattr(record, name)}
        suited = (kept for kept, variant in list(self._variants.items()) if variant.overloads and on <= kept)
        return cast(Function, self.variant(min(suited, key=len, default=None)))

    def variant(self, kept: frozenset[str] | None) -> Any:
        """The dispatcher of the variant that has code for these switches alone. None stands for all of them."""
        kept = self._switches if kept is None else kept
        if unknown := kept - self._switches:
            raise ValueError(f"{self._function.__qualname__} has no switch {', '.join(sorted(unknown))}")
        if kept not in self._variants:
            function, off = self._function, self._switches - kept
            self._variants[kept] = _dispatcher(renamed(function, off), lambda: _FOLDER.folded(function, off))
        return self._variants[kept]


def _dispatcher(function: Callable[..., Any], body: Callable[[], Callable[..., Any]]) -> Any:
    """`body` gives what is compiled under the function's name. It is not called if the cache has the result."""

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, _: Any) -> Any:
            self.state.library = _WholeKernel(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            rewritten = body()
            self.state.typingctx.refresh()  # The body may have brought new helpers with it.
            self.state.targetctx.refresh()
            return super().compile_extra(rewritten)

    dispatcher = numba.njit(nogil=True, pipeline_class=Pipeline, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # With no writable folder, every process compiles for itself.
        dispatcher._cache = SourceCache(function)
    return dispatcher


def entry_point(function: Function) -> Function:
    """A loaded kernel without numba's look at the arguments' types, which takes longer than a small step does."""
    (compiled,) = cast(Any, function).overloads.values()
    return cast(Function, compiled.entry_point)


def compile_kernels(modules: Container[str], switches: frozenset[str] | None = None) -> list[Path] | None:
    """Load or compile each kernel of these modules, which must have been imported.

    Of a specialised kernel it takes the variant with these switches, or else the general one. It returns the files that
    hold the kernels, or None if one could not be saved.
    """
    dispatchers = [each for each in _KERNELS if each.py_func.__module__ in modules]
    dispatchers += [each.variant(switches) for each in _SPECIALISED if each.module in modules]
    for dispatcher in dispatchers:
        if dispatcher._can_compile:
            dispatcher.compile(_argument_types(dispatcher.py_func))
            dispatcher.disable_compile()
    files = [getattr(each._cache, "files", ()) for each in dispatchers]
    return [path for paths in files for path in paths] if all(files) else None


def helper(function: Function) -> Function:
    """Let kernels call a function.

    With `numba.njit` each helper would be optimised and turned into machine code on its own, with all that it calls,
    and then again in each caller. That adds a third to the first run's wait, so only whole kernels are.
    """
    _HELPERS.add(function)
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


_FOLDER = Folder(lambda value: isinstance(value, FunctionType) and value in _HELPERS, helper)


class _WholeKernel(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of one kernel, with its own copy of every helper that it calls."""

    def _optimize_final_module(self) -> None:
        # LLVM may inline a private function, or change its arguments. It also leaves no symbol for others to bind to.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.private
        tuning = llvm.create_pipeline_tuning_options(speed_level=numba.config.OPT)
        tuning.loop_vectorization = True
        # Most loops go round a few times, so unrolling them only adds branches that are hard to predict.
        tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Do nothing, since the kernel that links this helper optimises it."""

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
