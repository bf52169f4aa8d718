"""The result cache: whole answers in Redis, under keys that name all they depend on, so that none is ever purged."""

import asyncio
import gzip
import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import orjson

from gql_server._version import __version__
from gql_server.execution.answer import TAG_LENGTH, Answer
from gql_server.execution.documents import Document
from gql_server.execution.shared_redis import PREFIX, SharedRedis
from gql_server.settings import Settings

COMPRESS_FROM_BYTES = 1_000
THREAD_FROM_BYTES = 50_000
MAX_COMPRESSING_BYTES = 32_000_000
"""While so much is waiting to be compressed, no other large answer is cached."""
GZIP_MAGIC = b"\x1f\x8b"
SLOW_REFRESH_SECONDS = 5

# A hit is not priced or checked again, so it must have passed under these same limits.
SETTINGS_IN_KEY = {
    "max_cost",
    "max_page_size",
    "max_list_length",
    "max_scan_rows",
    "max_answer_bytes",
    "matrix",
    "matrix_megabytes",
}

EXTEND_ALL = "for _, key in ipairs(KEYS) do redis.call('EXPIRE', key, ARGV[1]) end"


@dataclass(frozen=True, slots=True)
class _Provisional:
    key: str
    ends: float
    still_true: Callable[[], bool]


class AnswerCache:
    """The cache of whole answers. A new entry is provisional, with a short life.

    The catalog may be a refresh behind the database, and then an answer is newer than the revisions in its key.
    Only when later refreshes find nothing changed does it get its full life.
    """

    def __init__(self, redis: SharedRedis, settings: Settings, sdl: str) -> None:
        self.enabled = settings.cache and redis.configured
        self._redis = redis
        self._settings = settings
        self._extend_all = redis.client.register_script(EXTEND_ALL)
        self._provisional_seconds = 2 * settings.refresh_seconds + SLOW_REFRESH_SECONDS
        self._provisional: list[_Provisional] = []
        self._compressing_bytes = 0
        outside_files = [(server.skeletons, server.meshes) for server in settings.servers]
        gateway = [__version__, sdl, settings.model_dump(include=SETTINGS_IN_KEY), outside_files]
        gateway += [settings.path_prefix, settings.neuroglancer_viewer, settings.neuroglancer_states]  # They make URLs.
        self._gateway_digest = hashlib.sha256(orjson.dumps(gateway)).digest()

    def key(self, document: Document, operation_name: str | None, variables: dict[str, Any], fingerprint: str) -> str:
        asked = orjson.dumps([fingerprint, operation_name, variables], option=orjson.OPT_SORT_KEYS)
        return self.key_of(document.digest + asked)

    def key_of(self, question: bytes) -> str:
        return f"{PREFIX}answer:{hashlib.sha256(self._gateway_digest + question).hexdigest()}"

    async def put(self, key: str, answer: Answer, still_true: Callable[[], bool]) -> None:
        """Keep a cacheable answer, for as long as `still_true` says that the snapshots are as the key has them."""
        if answer.tag is None or not self._redis.available or not still_true():
            return
        if answer.size >= THREAD_FROM_BYTES and self._compressing_bytes >= MAX_COMPRESSING_BYTES:
            return
        self._compressing_bytes += answer.size
        try:
            value = answer.tag.encode() + await _compressed(answer.body)
        finally:
            self._compressing_bytes -= answer.size
        if len(value) <= self._settings.max_cached_bytes:
            seconds = min(2 * self._provisional_seconds, self._settings.cache_seconds)
            if await self._redis.attempt(self._redis.client.set, key, value, px=round(1000 * seconds)):
                self._provisional.append(_Provisional(key, time.monotonic() + self._provisional_seconds, still_true))

    async def judge_trials(self) -> None:
        """Drop each provisional entry that a change has outdated, and extend those that last. Runs until cancelled."""
        while True:
            await asyncio.sleep(min(1, self._settings.refresh_seconds))
            entries, self._provisional, now = self._provisional, [], time.monotonic()
            failed, passed = [], []
            for entry in entries:
                if not entry.still_true():
                    failed.append(entry.key)
                elif entry.ends <= now:
                    passed.append(entry.key)
                else:
                    self._provisional.append(entry)
            if failed:
                await self._redis.attempt(self._redis.client.delete, *failed)
            if passed:
                rest = round(self._settings.cache_seconds - self._provisional_seconds)
                await self._redis.attempt(self._extend_all, passed, [rest])


def unpack(value: bytes) -> Answer:
    body = value[TAG_LENGTH:]
    return Answer(body, value[:TAG_LENGTH].decode(), gzipped=body.startswith(GZIP_MAGIC))


async def _compressed(body: bytes) -> bytes:
    """As gzip, which most callers are then sent as it is."""
    if len(body) < COMPRESS_FROM_BYTES:
        return body
    if len(body) < THREAD_FROM_BYTES:
        return gzip.compress(body, 5, mtime=0)
    return await asyncio.to_thread(gzip.compress, body, 5, mtime=0)
