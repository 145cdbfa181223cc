"""What the caller adds to a file. Each option is also the command's flag of the same name."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

from fas_client.files.faults import Faults, show

MAX_STATIONS = 10_000
MAX_COUNT = 2**31 - 1
_CHOICES = {"layout": ("line", "ring", "flow", "loop"), "order": ("rows", "free"), "decimal": ("point", "comma")}


@dataclass(frozen=True)
class Options:
    stations: int | None = None
    slots: int | None = None
    travel: float | None = None
    layout: str | None = None
    order: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def check(self, faults: Faults) -> None:
        for name, least, most in (("stations", 1, MAX_STATIONS), ("slots", 0, MAX_COUNT)):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and least <= value <= most):
                faults.error(f"--{name}", f"{value!r} is not a whole number from {least} to {most:,}")
        if self.travel is not None and not (isinstance(self.travel, int | float) and 0 <= self.travel < math.inf):
            faults.error("--travel", f"{self.travel!r} is not a time of 0 or more")
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                faults.error(f"--{name}", f"{show(str(value))} is not one of {', '.join(choices)}")
        if self.encoding is not None and not _is_encoding(self.encoding):
            faults.error("--encoding", f"{show(self.encoding)} is not an encoding; try utf-8, cp1252 or cp1250")
        faults.stop_if_any()

    def refuse(self, faults: Faults, reason: str, *names: str) -> None:
        """Report each of these options that was given, since it would have no effect."""
        for name in names:
            if getattr(self, name) is not None:
                faults.error(f"--{name}", f"does not apply, because {reason}; leave it out")

    def refuse_all_but(self, faults: Faults, reason: str, *names: str) -> None:
        self.refuse(faults, reason, *(field.name for field in fields(self) if field.name not in names))


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True
