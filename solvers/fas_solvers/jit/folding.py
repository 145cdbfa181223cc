"""Rewrites a compiled function for the case that some switches are off, so that the code behind them is left out.

Each read of such a switch, such as `model.any_shared`, becomes `False`. Python's own compiler then drops the branches
that cannot run, and numba never sees them or the helpers that only they call.
"""

from __future__ import annotations

import ast
import copy
import dis
import inspect
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

Function = Callable[..., Any]


def renamed(function: Function, off: frozenset[str]) -> Function:
    """A copy of the function whose name says which switches are off. numba names symbols and cache files after it."""
    return _variant(function, function.__code__, function.__globals__, off)


class Folder:
    """Makes the variants of functions. A helper that reaches no switch is shared by all variants."""

    def __init__(self, is_helper: Callable[[Any], bool], as_helper: Callable[[Function], Function]) -> None:
        self._is_helper, self._as_helper = is_helper, as_helper
        self._helpers: dict[tuple[Function, frozenset[str]], Function] = {}
        self._attributes = cache(self._attributes_read)

    def folded(self, function: Function, off: frozenset[str]) -> Function:
        """The function with these switches off, in its own body and in all the helpers that it calls."""
        definition = _SwitchOff(off).visit(copy.deepcopy(_definition(function)))
        module = compile(ast.Module([definition], []), function.__code__.co_filename, "exec")
        code = next(each for each in module.co_consts if isinstance(each, CodeType))
        callees = {name: self._folded_helper(callee, off) for name, callee in self._callees(function)}
        return _variant(function, code, function.__globals__ | callees, off)

    def _folded_helper(self, function: Function, off: frozenset[str]) -> Function:
        if not (off := off & self._attributes(function)):
            return function
        if (function, off) not in self._helpers:
            self._helpers[function, off] = self._as_helper(self.folded(function, off))
        return self._helpers[function, off]

    def _attributes_read(self, function: Function) -> frozenset[str]:
        """The names that the function mentions, itself or through its helpers."""
        through_helpers = (self._attributes(callee) for _, callee in self._callees(function))
        return frozenset(function.__code__.co_names).union(*through_helpers)

    def _callees(self, function: Function) -> Iterator[tuple[str, Function]]:
        for step in dis.get_instructions(function):
            if step.opname == "LOAD_GLOBAL" and self._is_helper(function.__globals__.get(step.argval)):
                yield step.argval, function.__globals__[step.argval]


class _SwitchOff(ast.NodeTransformer):
    def __init__(self, off: frozenset[str]) -> None:
        self._off = off

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if node.attr in self._off and isinstance(node.ctx, ast.Load):
            return ast.copy_location(ast.Constant(value=False), node)
        return self.generic_visit(node)


def _variant(function: Function, code: CodeType, names: dict[str, Any], off: frozenset[str]) -> Function:
    variant = FunctionType(code, names)
    variant.__annotations__ = function.__annotations__
    variant.__qualname__ = "_no_".join([function.__qualname__, *sorted(off)])
    return variant


def _definition(function: Function) -> ast.FunctionDef:
    return _definitions(inspect.getfile(function))[function.__name__]


@cache
def _definitions(path: str) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(Path(path).read_bytes()).body if isinstance(node, ast.FunctionDef)}
