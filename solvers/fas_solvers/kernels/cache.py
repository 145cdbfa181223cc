"""Loading the kernels, and knowing without numba whether that means compiling them."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.metadata
import os
import platform
import sys
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent


@cache
def source_digest() -> str:
    """Changes with any kernel source. numba's own cache misses an edit to a callee in another file."""
    sources = b"".join(path.read_bytes() for path in sorted(_FOLDER.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:16]


def needs_compiling() -> bool:
    """Whether no process has yet compiled these kernels for this kind of machine."""
    return not any(os.access(marker, os.F_OK) for marker in _markers())


@cache
def load_kernels() -> None:
    """Read every kernel from numba's cache, or compile it."""
    from fas_solvers.kernels import compiler, replanning, strategies  # noqa: F401 (these import every kernel)

    compiler.compile_kernels()
    for marker in _markers():
        with contextlib.suppress(OSError):
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.touch()
            return


def _markers() -> list[Path]:
    """Where a finished compile leaves its mark: in the folders that numba tries for its cache, in the same order."""
    facts = (source_digest(), _FOLDER, sys.version, importlib.metadata.version("numba"), _processor())
    name = f"fas-kernels-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / name]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return [_FOLDER / "__pycache__" / name, Path(user_cache) / "numba" / name]


@cache
def _processor() -> str:
    if chosen := os.environ.get("NUMBA_CPU_NAME"):
        return chosen
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), platform.machine())
    return platform.machine()
