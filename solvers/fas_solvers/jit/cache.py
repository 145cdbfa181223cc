"""Loads kernels when they are first needed, and tells without numba whether that means compiling them.

Kernels are named by their module, such as "fas_solvers.searches.tabu.iteration". A name from `variant_name` asks for
one variant of the module's specialised kernels, and the bare name asks for the general one.
"""

from __future__ import annotations

import contextlib
import hashlib
import importlib
import importlib.metadata
import os
import platform
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fas_solvers.jit.seals import read_sealed, write_sealed
from fas_solvers.jit.sources import ROOT, source_digest, sources_of


def variant_name(module: str, switches: Iterable[str]) -> str:
    """The name of a module's kernels, specialised for records in which no other switches than these are on."""
    return f"{module}:{' '.join(sorted(switches))}"


def needs_compiling(names: Iterable[str]) -> bool:
    """Whether some of these kernels have never been compiled for this kind of machine, or were saved with damage."""
    is_whole = cache(_is_whole)  # Modules share most of their files, and a checksum reads the whole file.

    def is_finished(marker: Path) -> bool:
        """A marker lists the files that hold its kernels."""
        if (listing := read_sealed(marker)) is None:
            return False
        files = (os.path.normpath(marker.parent / os.fsdecode(name)) for name in listing.split(b"\0") if name)
        return all(is_whole(Path(file)) for file in files)

    return not all(any(map(is_finished, _markers(name))) for name in names)


def load_kernels(names: Iterable[str]) -> None:
    """Read from numba's cache, or compile, the kernels of these modules and of the modules that they import."""
    for name in names:
        _load(name)


@cache
def _load(name: str) -> None:
    from fas_solvers.jit.compiler import compile_kernels

    module, is_variant, switches = name.partition(":")
    importlib.import_module(module)
    if (files := compile_kernels(sources_of(module), frozenset(switches.split()) if is_variant else None)) is None:
        return
    for marker in _markers(name):
        listing = b"\0".join(sorted(os.fsencode(os.path.relpath(path, marker.parent)) for path in files))
        if read_sealed(marker) == listing or write_sealed(marker, listing):
            return


def _is_whole(path: Path) -> bool:
    """Whether numba can use this file of its cache. It reads only from a folder that it can also write to."""
    return os.access(path.parent, os.W_OK) and read_sealed(path) is not None


def _markers(name: str) -> list[Path]:
    """Where a finished compile leaves its mark: in the folders that numba tries for its cache, in the same order."""
    facts = (name, source_digest(name.partition(":")[0]), ROOT, sys.version, _numba_version(), _processor())
    file = f"fas-kernels-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / file]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return [Path(__file__).parent / "__pycache__" / file, Path(user_cache) / "numba" / file]


@cache
def _numba_version() -> str:
    return importlib.metadata.version("numba")


@cache
def _processor() -> str:
    if chosen := os.environ.get("NUMBA_CPU_NAME"):
        return chosen
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), platform.machine())
    return platform.machine()
