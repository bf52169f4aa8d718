"""Identical misses on different replicas run once: the first claims the key in Redis, and the others wait for it."""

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

# Gives the answer if there is one by now, and otherwise who holds the claim.
CLAIM = """
local answer = redis.call('GET', KEYS[1])
if answer then return {answer, false} end
redis.call('SET', KEYS[2], ARGV[1], 'NX', 'PX', ARGV[2])
return {false, redis.call('GET', KEYS[2])}
"""
# A lease of 0 ends the claim.
SET_LEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end"


class FillLock:
    def __init__(self, redis: SharedRedis) -> None:
        self._redis = redis
        self._claim = redis.client.register_script(CLAIM)
        self._set_lease = redis.client.register_script(SET_LEASE)

    async def claim_or_wait(self, key: str, holder: str, deadline: float) -> Answer | None:
        """Another's answer, or None when it is for `holder` to run the request."""
        awaited, pause = None, FIRST_POLL_SECONDS
        while time.monotonic() < deadline:
            reply = await self._redis.attempt(self._claim, [key, _claim_key(key)], [holder, LEASE_MILLISECONDS])
            value, current = reply or (None, holder.encode())
            # If the claim changed hands with no answer, this one is probably not cacheable: do not queue up for it.
            if value or current == holder.encode() or awaited not in (None, current):
                return unpack(value) if value else None
            awaited = current
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_POLL_SECONDS)
        return None

    async def keep(self, key: str, holder: str) -> None:
        """Run until cancelled."""
        while True:
            await asyncio.sleep(RENEW_SECONDS)
            await self._redis.attempt(self._set_lease, [_claim_key(key)], [holder, LEASE_MILLISECONDS])

    def release(self, key: str, holder: str, after: Callable[[], Awaitable[None]] | None = None) -> None:
        """In the background. Whoever asks meanwhile waits on the claim, and so finds what `after` stores."""

        async def finish() -> None:
            if after:
                await after()
            await self._redis.attempt(self._set_lease, [_claim_key(key)], [holder, 0])

        self._redis.later(finish())


def _claim_key(key: str) -> str:
    return f"{key}:claim"
