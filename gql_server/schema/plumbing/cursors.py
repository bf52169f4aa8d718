"""Cursors: an item's sort key, with a checksum that ties it to its list."""

import hashlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from functools import cached_property

import orjson

from gql_server.errors import bad_input
from gql_server.schema.plumbing.cursor_identity import identity_text
from gql_server.statements.paging import Key, KeyShape, fits

CHECKSUM_BYTES = 6


class Cursors:
    """Writes and reads the cursors of one list.

    `identity` is whatever decides the list and its order. The checksum is no secret, so a key that is read is also
    held to `shape`.
    """

    def __init__(self, identity: tuple[object, ...], shape: KeyShape | None = None) -> None:
        self._identity, self._shape = identity, shape

    def write(self, key: Key) -> str:
        text = orjson.dumps(key)
        return urlsafe_b64encode(self._checksum(text) + text).decode().rstrip("=")

    def read(self, cursor: str) -> Key:
        try:
            raw = urlsafe_b64decode(cursor + "==")
            key = orjson.loads(raw[CHECKSUM_BYTES:])
            is_ours = raw[:CHECKSUM_BYTES] == self._checksum(raw[CHECKSUM_BYTES:]) and isinstance(key, list)
            if is_ours and (self._shape is None or fits(key, self._shape)):
                return tuple(key)
        except ValueError:
            pass
        raise bad_input("`after` is not a cursor of this list. Use it with the snapshot and arguments that gave it.")

    @cached_property
    def _salt(self) -> bytes:
        return hashlib.sha256(identity_text(self._identity).encode()).digest()

    def _checksum(self, text: bytes) -> bytes:
        return hashlib.sha256(self._salt + text).digest()[:CHECKSUM_BYTES]
