"""Token buckets: one kind in Redis, and its twin in this process.

`take` removes an amount if the bucket holds that much, and gives whether it did and what is left.
A negative amount is a refund. With `overdraw` it is always removed, and the bucket may be left in debt.
"""

import asyncio
import time
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from gql_server.execution.shared_redis import PREFIX, SharedRedis
from gql_server.lru import LruCache

REMEMBERED_CALLERS = 50_000
MAX_CALLS_TOGETHER = 32

# Redis's clock, so that replicas need not agree on the time. A full bucket is the same as none, so the key expires.
# Each call has a bucket's key and four arguments. To buy, it has a second key, and pays only if that has a value.
TAKE = """
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

local function take(bucket, wanted, amount, rate, burst, overdraw)
    local goods = wanted and redis.call('GET', wanted)
    if wanted and not goods then return false end
    local saved = redis.call('HMGET', bucket, 'level', 'at')
    local level = saved[1] and math.min(burst, saved[1] + math.max(0, now - saved[2]) * rate) or burst
    if amount > level and amount > 0 and not overdraw then return {0, math.floor(level)} end
    level = math.min(burst, level - amount)
    redis.call('HSET', bucket, 'level', level, 'at', now)
    redis.call('EXPIRE', bucket, math.ceil((burst - level) / rate) + 1)
    return {1, math.floor(level), goods}
end

local replies, key = {}, 1
for at = 1, #ARGV, 4 do
    local kind, amount, rate, burst = ARGV[at], tonumber(ARGV[at + 1]), tonumber(ARGV[at + 2]), tonumber(ARGV[at + 3])
    replies[#replies + 1] = take(KEYS[key], kind == 'buy' and KEYS[key + 1], amount, rate, burst, kind == 'overdraw')
    key = key + (kind == 'buy' and 2 or 1)
end
return replies
"""


@dataclass(slots=True)
class _Batch:
    keys: list[str] = field(default_factory=list)
    arguments: list[str | int] = field(default_factory=list)
    replies: list[asyncio.Future[Any]] = field(default_factory=list)


class SharedBuckets:
    """Token buckets in Redis, which all workers and replicas share.

    The calls of one turn of the loop go together, as a round trip costs the client far more than a call within it.
    """

    def __init__(self, redis: SharedRedis) -> None:
        self._redis = redis
        self._take = redis.client.register_script(TAKE)
        self._unsent: _Batch | None = None

    async def take(
        self, name: str, amount: int, rate: int, burst: int, overdraw: bool = False
    ) -> tuple[bool, int] | None:
        """Whether the amount was taken, and what is left. None if Redis is unreachable."""
        reply = await self._call([f"{PREFIX}budget:{name}"], ["overdraw" if overdraw else "take", amount, rate, burst])
        return (bool(reply[0]), reply[1]) if reply else None

    async def buy(self, name: str, amount: int, rate: int, burst: int, key: str) -> tuple[bytes | None, int] | None:
        """The key's value if the bucket could pay, and what is left. None if it has none, or Redis is unreachable."""
        reply = await self._call([f"{PREFIX}budget:{name}", key], ["buy", amount, rate, burst])
        return (reply[2] if reply[0] else None, reply[1]) if reply else None

    async def _call(self, keys: list[str], arguments: list[str | int]) -> Any:
        if not self._redis.available:
            return None
        if (batch := self._unsent) is None or len(batch.replies) == MAX_CALLS_TOGETHER:
            batch = self._unsent = _Batch()
            self._redis.later(self._send(batch))
        batch.keys += keys
        batch.arguments += arguments
        batch.replies.append(reply := asyncio.get_running_loop().create_future())
        return await reply

    async def _send(self, batch: _Batch) -> None:
        if self._unsent is batch:
            self._unsent = None
        values = None
        try:
            values = await self._redis.attempt(self._take, batch.keys, batch.arguments)
        finally:
            for reply, value in zip_longest(batch.replies, values or ()):
                if not reply.cancelled():
                    reply.set_result(value)


class LocalBuckets:
    """Token buckets in this process's memory."""

    def __init__(self) -> None:
        self._levels: LruCache[str, tuple[float, float]] = LruCache(REMEMBERED_CALLERS)

    def level(self, name: str, rate: float, burst: float) -> float:
        saved = self._levels.get(name)
        return min(burst, saved[0] + (time.monotonic() - saved[1]) * rate) if saved else burst

    def set_level(self, name: str, level: float) -> None:
        self._levels.put(name, (level, time.monotonic()))

    def take(self, name: str, amount: int, rate: int, burst: int, overdraw: bool = False) -> tuple[bool, int]:
        level = self.level(name, rate, burst)
        if amount > max(level, 0) and not overdraw:
            return False, int(level)
        level = min(burst, level - amount)
        self.set_level(name, level)
        return True, int(level)
