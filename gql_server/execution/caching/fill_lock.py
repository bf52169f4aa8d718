"""The fill lock: identical cache misses on different replicas run once, and the others wait for that answer."""

import asyncio
import time
from collections.abc import Awaitable, Callable

from gql_server.execution.answer import Answer
from gql_server.execution.caching.answers import unpack
from gql_server.execution.shared_redis import SharedRedis

# Short and renewed, so that a replica that dies holds nobody up for long.
LEASE_MILLISECONDS = 2_000
RENEW_SECONDS = 0.5
FIRST_POLL_SECONDS = 0.002
LONGEST_POLL_SECONDS = 0.05

# Gives the answer if there is one by now, and otherwise who holds the lock.
CLAIM = """
local answer = redis.call('GET', KEYS[1])
if answer then return {answer, false} end
redis.call('SET', KEYS[2], ARGV[1], 'NX', 'PX', ARGV[2])
return {false, redis.call('GET', KEYS[2])}
"""
# A lease of 0 releases the lock.
SET_LEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end"


class FillLock:
    """A lock in Redis on one cache key, held by the request that is computing its answer."""

    def __init__(self, redis: SharedRedis) -> None:
        self._redis = redis
        self._acquire = redis.client.register_script(CLAIM)
        self._set_lease = redis.client.register_script(SET_LEASE)

    async def claim_or_wait(self, key: str, holder: str, deadline: float) -> Answer | None:
        """Take the lock or wait for its holder. Gives another's answer, or None when `holder` is to run the request."""
        awaited, pause = None, FIRST_POLL_SECONDS
        while time.monotonic() < deadline:
            reply = await self._redis.attempt(self._acquire, [key, _lock_key(key)], [holder, LEASE_MILLISECONDS])
            value, current = reply or (None, holder.encode())
            # If the lock changed hands with no answer, this one is probably not cacheable: do not queue up for it.
            if value or current == holder.encode() or awaited not in (None, current):
                return unpack(value) if value else None
            awaited = current
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_POLL_SECONDS)
        return None

    async def keep(self, key: str, holder: str) -> None:
        """Renew the lock's lease until cancelled."""
        while True:
            await asyncio.sleep(RENEW_SECONDS)
            await self._redis.attempt(self._set_lease, [_lock_key(key)], [holder, LEASE_MILLISECONDS])

    def release(self, key: str, holder: str, after: Callable[[], Awaitable[None]] | None = None) -> None:
        """Unlock in the background. Whoever asks meanwhile waits on the lock, and so finds what `after` stores."""

        async def finish() -> None:
            if after:
                await after()
            await self._redis.attempt(self._set_lease, [_lock_key(key)], [holder, 0])

        self._redis.later(finish())


def _lock_key(key: str) -> str:
    return f"{key}:claim"
