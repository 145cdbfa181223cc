"""Finds the source files that a module's kernels are compiled from, so that an edit to any of them is noticed."""

from __future__ import annotations

import hashlib
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
"""The folder that holds `fas_solvers`."""
# Only these packages hold what is compiled. A test checks that they import one another in no other way.
_IMPORT = re.compile(rb"^from (fas_solvers\.(?:jit|state|searches)\.[\w.]+) import", re.MULTILINE)


@cache
def sources_of(module: str) -> frozenset[str]:
    """The module, and all the modules of the compiled packages that it imports, directly or not."""
    return frozenset({module}).union(*(sources_of(name.decode()) for name in _IMPORT.findall(_source(module))))


@cache
def source_digest(module: str) -> str:
    """A hash of all the sources that the module uses. numba's own cache misses an edit to a callee in another file."""
    return hashlib.sha256(b"".join(map(_source, sorted(sources_of(module))))).hexdigest()[:16]


@cache
def _source(module: str) -> bytes:
    """The module's text. It is empty for a module that is not ours, such as a test with a record of its own."""
    return (ROOT / f"{module.replace('.', '/')}.py").read_bytes() if module.startswith("fas_solvers.") else b""
