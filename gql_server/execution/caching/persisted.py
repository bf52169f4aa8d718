"""Automatic persisted queries: a query sent once with its SHA-256 can then be named by that alone, on any replica."""

import hashlib

from gql_server.errors import Code, GatewayError
from gql_server.execution.shared_redis import PREFIX, SharedRedis
from gql_server.lru import LruCache

REMEMBERED_CHARACTERS = 2_000_000
MAX_CHARACTERS = 100_000


class PersistedQueries:
    """Query texts by their hash, in Redis and in an LRU cache in this process."""

    def __init__(self, redis: SharedRedis, keep_seconds: int) -> None:
        self._redis = redis
        self._keep_seconds = keep_seconds
        self._texts: LruCache[str, str] = LruCache(REMEMBERED_CHARACTERS)

    async def find(self, query_hash: str) -> str:
        if text := self._texts.get(query_hash):
            return text
        stored = await self._redis.attempt(self._redis.client.get, _key(query_hash))
        if not isinstance(stored, bytes):
            # Apollo's clients look for this very message, and then send the query.
            raise GatewayError(Code.PERSISTED_QUERY_NOT_FOUND, "PersistedQueryNotFound")
        return self._remember(query_hash, stored.decode())

    async def keep(self, query_hash: str, text: str) -> None:
        if hashlib.sha256(text.encode()).hexdigest() != query_hash:
            raise GatewayError(Code.BAD_REQUEST, "sha256Hash is not the SHA-256 of the query.")
        if len(text) <= MAX_CHARACTERS:
            self._remember(query_hash, text)
            await self._redis.attempt(self._redis.client.set, _key(query_hash), text, ex=self._keep_seconds)

    def _remember(self, query_hash: str, text: str) -> str:
        self._texts.put(query_hash, text, size=len(text) + 300)
        return text


def _key(query_hash: str) -> str:
    return f"{PREFIX}query:{query_hash}"
