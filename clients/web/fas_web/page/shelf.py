"""Uploaded files, and the cells read from them, for as long as there is room. The browser sends again what is gone."""

import hashlib
import hmac
import secrets
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

from fas_client.files.source import MB
from fas_web.refusals import HttpError

T = TypeVar("T")

ROOM_FOR_FILES = 512 * MB
_OVERHEAD = 1024


class Recent(Generic[T]):
    """A cache that forgets what was used longest ago, once the sizes add up to more than `room`. The newest stays."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._items: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()

    def get(self, key: Hashable) -> T | None:
        if key not in self._items:
            return None
        self._items.move_to_end(key)
        return self._items[key][0]

    def put(self, key: Hashable, value: T, size: int) -> None:
        self._room -= size - self.size_of(key)
        self._items[key] = value, size
        self._items.move_to_end(key)
        while self._room < _OVERHEAD * len(self._items) and len(self._items) > 1:
            self._room += self._items.popitem(last=False)[1][1]

    def size_of(self, key: Hashable) -> int:
        return self._items[key][1] if key in self._items else 0


class Shelf:
    """The uploaded files. A file is found only with the credentials that it came with."""

    def __init__(self) -> None:
        self._files = Recent[bytes](ROOM_FOR_FILES)
        self._secret = secrets.token_bytes()

    def put(self, credentials: str, content: bytes) -> str:
        key = hmac.new(self._secret, content, hashlib.sha256).hexdigest()
        self._files.put((credentials, key), content, len(content))
        return key

    def get(self, credentials: str, key: str) -> bytes:
        if (content := self._files.get((credentials, key))) is None:
            together = f"together they may have {ROOM_FOR_FILES // MB} MB"
            raise HttpError(410, "GONE", f"the server no longer holds these files; {together}")
        return content
