"""A kernel's entry in numba's cache. Damage to it costs one compile, and a failure to save it costs nothing now."""

from __future__ import annotations

import io
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching

from fas_solvers.jit.seals import read_sealed, write_sealed
from fas_solvers.jit.sources import source_digest


class SourceCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is keyed on all the sources that a kernel uses, and on no others.

    Making one raises RuntimeError if there is no writable folder.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that hold the kernel that this process runs. There are none if it could not be saved."""
        held: tuple[Path, ...] = self._cache_file.held
        return held

    def load_overload(self, signature: Any, target: Any) -> Any:
        try:
            return super().load_overload(signature, target)
        except Exception:  # Whatever keeps an entry from loading, compiling does without it.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._cache_file.held = ()
        try:
            super().save_overload(signature, compiled)
        except OSError:  # The folder has become read-only.
            return

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), source_digest(self._py_func.__module__))


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """numba's index and data files, sealed: damaged machine code may well unpickle, and then crash or miscount.

    The data holds its own key, as the two files are not replaced in one step, and names of data files are used again.
    """

    held: tuple[Path, ...] = ()

    def load(self, key: Any) -> Any:
        if (name := self._load_index().get(key)) is None:
            return None
        if (content := read_sealed(path := Path(self._data_path(name)))) is None:
            return None
        owner, data = pickle.loads(content)
        if owner != (self._source_stamp, key):
            return None
        self.held = (Path(self._index_path), path)
        return data

    def save(self, key: Any, data: Any) -> None:
        names = self._load_index()
        unused = (
            name for number in range(1, len(names) + 2) if (name := self._data_name(number)) not in names.values()
        )
        names[key] = names.get(key) or next(unused)
        index, path = Path(self._index_path), Path(self._data_path(names[key]))
        listing = pickle.dumps(self._version) + self._dump((self._source_stamp, names))
        if write_sealed(path, self._dump(((self._source_stamp, key), data))) and write_sealed(index, listing):
            self.held = (index, path)

    def _load_index(self) -> dict[Any, str]:
        try:
            content = io.BytesIO(read_sealed(Path(self._index_path)) or b"")
            if pickle.load(content) != self._version:
                return {}
            stamp, names = pickle.load(content)
        except Exception:  # It is absent or damaged, or names a record that has gone from the sources.
            return {}
        return dict(names) if stamp == self._source_stamp else {}
