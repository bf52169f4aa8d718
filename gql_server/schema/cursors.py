"""Cursors: an item's sort key, with a checksum that ties it to its list."""

import hashlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from functools import cached_property

import orjson

from gql_server.errors import bad_input
from gql_server.graph.paging import Key

CHECKSUM_BYTES = 6


class Cursors:
    def __init__(self, identity: tuple[object, ...]) -> None:
        """`identity` is whatever decides the list and its order. Its repr must be the same in every process."""
        self._identity = identity

    def write(self, key: Key) -> str:
        text = orjson.dumps(key)
        return urlsafe_b64encode(self._checksum(text) + text).decode().rstrip("=")

    def read(self, cursor: str) -> Key:
        try:
            raw = urlsafe_b64decode(cursor + "==")
            key = orjson.loads(raw[CHECKSUM_BYTES:])
            if raw[:CHECKSUM_BYTES] == self._checksum(raw[CHECKSUM_BYTES:]) and isinstance(key, list):
                return tuple(key)
        except ValueError:
            pass
        raise bad_input("`after` is not a cursor of this list. Use it with the snapshot and arguments that gave it.")

    @cached_property
    def _salt(self) -> bytes:
        return hashlib.sha256(ascii(self._identity).encode()).digest()

    def _checksum(self, text: bytes) -> bytes:
        return hashlib.sha256(self._salt + text).digest()[:CHECKSUM_BYTES]
