"""Lets a package name what it exports without importing it, so that `fas --help` loads neither gRPC nor protobuf."""

from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def exports(
    namespace: dict[str, Any], names_by_module: Mapping[str, Iterable[str]]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package that imports each name, and each submodule, on its first use."""
    package = namespace["__name__"]
    homes = {name: f"{package}.{module}" for module, names in names_by_module.items() for name in names}

    def find(name: str) -> Any:
        if name in homes:
            return namespace.setdefault(name, getattr(import_module(homes[name]), name))
        if name.isidentifier() and find_spec(f"{package}.{name}") is not None:
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*namespace, *homes})
