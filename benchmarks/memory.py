"""A process's peak resident memory, as Linux records it. Elsewhere it is not measured."""

import contextlib
import math
from pathlib import Path


def peak_mb(process: int | str = "self") -> float:
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{process}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    return math.nan


def reset_peak() -> None:
    """Start this process's record again from what it holds now."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
