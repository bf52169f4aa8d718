"""Token buckets: one kind in Redis, and its twin in this process.

`take` removes an amount if the bucket holds that much, and gives whether it did and what is left.
A negative amount is a refund. With `overdraw` it is always removed, and the bucket may be left in debt.
"""

import time

from gql_server.execution.shared_redis import PREFIX, SharedRedis
from gql_server.lru import LruCache

REMEMBERED_CALLERS = 50_000

# Redis's clock, so that replicas need not agree on the time. A full bucket is the same as none, so the key expires.
# With a second key, the amount buys that key's value, and nothing is taken if it has none.
TAKE = """
local goods = KEYS[2] and redis.call('GET', KEYS[2])
if KEYS[2] and not goods then return nil end
local amount, rate, burst = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local saved = redis.call('HMGET', KEYS[1], 'level', 'at')
local level = saved[1] and math.min(burst, saved[1] + math.max(0, now - saved[2]) * rate) or burst
if amount > level and amount > 0 and ARGV[4] ~= '1' then return {0, math.floor(level)} end
level = math.min(burst, level - amount)
redis.call('HSET', KEYS[1], 'level', level, 'at', now)
redis.call('EXPIRE', KEYS[1], math.ceil((burst - level) / rate) + 1)
return {1, math.floor(level), goods}
"""


class SharedBuckets:
    """Token buckets in Redis, which all workers and replicas share."""

    def __init__(self, redis: SharedRedis) -> None:
        self._redis = redis
        self._take = redis.client.register_script(TAKE)

    async def take(
        self, name: str, amount: int, rate: int, burst: int, overdraw: bool = False
    ) -> tuple[bool, int] | None:
        """Whether the amount was taken, and what is left. None if Redis is unreachable."""
        reply = await self._redis.attempt(self._take, [f"{PREFIX}budget:{name}"], [amount, rate, burst, int(overdraw)])
        return (bool(reply[0]), reply[1]) if reply else None

    async def buy(self, name: str, amount: int, rate: int, burst: int, key: str) -> tuple[bytes | None, int] | None:
        """The key's value if the bucket could pay, and what is left. None if it has none, or Redis is unreachable."""
        reply = await self._redis.attempt(self._take, [f"{PREFIX}budget:{name}", key], [amount, rate, burst])
        return (reply[2] if reply[0] else None, reply[1]) if reply else None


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
