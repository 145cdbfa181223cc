"""Files that end in a checksum, so that one which is emptied, cut off, garbled or misplaced counts as absent."""

from __future__ import annotations

import contextlib
import uuid
import zlib
from pathlib import Path

_SEAL_BYTES = 4


def read_sealed(path: Path) -> bytes | None:
    """What `write_sealed` wrote under this name, or None."""
    try:
        whole = path.read_bytes()
    except (OSError, ValueError):
        return None
    content = whole[:-_SEAL_BYTES]
    return content if whole[-_SEAL_BYTES:] == _seal(path, content) else None


def write_sealed(path: Path, content: bytes) -> bool:
    """Write the whole file or nothing. Returns False if the folder is read-only or the disk is full."""
    draft = path.with_name(f"{path.name}.tmp.{uuid.uuid4().hex[:16]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content + _seal(path, content))
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        return False
    return True


def _seal(path: Path, content: bytes) -> bytes:
    return zlib.crc32(content, zlib.crc32(path.name.encode())).to_bytes(_SEAL_BYTES)
