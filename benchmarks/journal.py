"""Every measurement, saved as it is made, so that a run can be resumed and its tables redrawn."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Literal, TypeAlias

from benchmarks.generate import Json

Reuse: TypeAlias = Literal["none", "peers", "all"]


class Journal:
    """A file with one JSON object a line, of which the last for each key counts."""

    def __init__(self, path: Path, reuse: Reuse) -> None:
        self._path, self._reuse = path, reuse
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        self._earlier: dict[str, Json] = {entry["key"]: entry["figures"] for entry in map(json.loads, lines)}
        self._now: dict[str, Json] = {}
        self.reused: set[str] = set()

    def figures(self, key: str, measure: Callable[[], Json], *, peer: bool = False) -> Json:
        """Measures once in a run, and not at all if an earlier run's figures may stand."""
        if key in self._now:
            return self._now[key]
        if key in self._earlier and (self._reuse == "all" or (self._reuse == "peers" and peer)):
            self.reused.add(key)
            return self._earlier[key]
        self._now[key] = measure()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a", encoding="utf-8") as file:
            print(json.dumps({"key": key, "figures": self._now[key]}), file=file)
        return self._now[key]
