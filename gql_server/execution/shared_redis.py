"""The Redis that replicas share. When it fails or stalls, requests go on without it."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, Self, TypeVar

import structlog
from redis.asyncio import Redis
from redis.exceptions import RedisError, ResponseError

T = TypeVar("T")

PREFIX = "connectome-gql:"
PATIENCE_SECONDS = 0.25
LAST_CHANCE_SECONDS = 0.1
PROBE_SECONDS = 0.25
CONNECTIONS = 32
FAILURES = (RedisError, OSError)  # TimeoutError is an OSError.
# A Redis that is full or read-only still answers PING, and one may forbid scripts.
WRITE_PROBE = "redis.call('SET', KEYS[1], 1) redis.call('DEL', KEYS[1])"

log = structlog.get_logger()


class SharedRedis:
    """A Redis client with a circuit breaker: after one failed call, none is tried until a probe can write."""

    def __init__(self, url: str | None) -> None:
        self.configured = url is not None
        self.available = self.configured
        self.read_only = False
        """Whether it is unavailable because it refuses writes. `read` then still works."""
        # Nothing connects until the first command, so a client without a URL stays idle.
        self.client = Redis.from_url(
            url or "redis://", max_connections=CONNECTIONS + 1, socket_timeout=None, protocol=2
        )
        # redis-py's own blocking pool doubles the time of a call. The one connection more is the probe's.
        self._places = asyncio.Semaphore(CONNECTIONS)
        self._background_tasks: set[asyncio.Task[object]] = set()
        self._probe: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        await self.attempt(self._write_probe)
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(*self._background_tasks, return_exceptions=True)
        if self._probe:
            self._probe.cancel()
            await asyncio.wait([self._probe])
        await self.client.aclose()

    async def attempt(self, command: Callable[..., Awaitable[T]], *arguments: Any, **options: Any) -> T | None:
        """The reply to one of the client's commands or scripts, or None if Redis is unreachable."""
        if not self.available:
            return None
        try:
            return await _with_timeout(self._call(command, *arguments, **options))
        except FAILURES as failure:
            if self.available:
                self.available, self.read_only = False, isinstance(failure, ResponseError)
                log.warning("redis is away", cause=str(failure) or "no reply in time")
                self._probe = asyncio.create_task(self._await_return())
            return None

    async def read(self, key: str) -> bytes | None:
        """A key's value, even from a Redis that refuses writes."""
        if not self.read_only:
            value = await self.attempt(self.client.get, key)
        else:
            try:
                value = await _with_timeout(self._call(self.client.get, key))
            except FAILURES:
                value, self.read_only = None, False
        return value if isinstance(value, bytes) else None

    def later(self, chore: Coroutine[Any, Any, object]) -> None:
        """Run a write as a background task, which no caller waits for. Shutdown does wait for it."""
        task = asyncio.create_task(chore)
        self._background_tasks.add(task)
        task.add_done_callback(self._background_tasks.discard)

    async def _call(self, command: Callable[..., Awaitable[T]], *arguments: Any, **options: Any) -> T:
        async with self._places:
            return await command(*arguments, **options)

    async def _write_probe(self) -> None:
        await self.client.eval(WRITE_PROBE, 1, f"{PREFIX}probe")

    async def _await_return(self) -> None:
        while not self.available:
            await asyncio.sleep(PROBE_SECONDS)
            try:
                async with asyncio.timeout(1):
                    # After a failover, only a new connection reaches the server that now takes writes.
                    await self.client.connection_pool.disconnect(inuse_connections=False)
                    await self._write_probe()
            except FAILURES as failure:
                self.read_only = isinstance(failure, ResponseError)
            else:
                self.available, self.read_only = True, False
        log.info("redis is back")


async def _with_timeout(reply: Awaitable[T]) -> T:
    # The limit has two steps. If it was our own loop that stalled, the reply is waiting, and the second step reads it.
    loop = asyncio.get_running_loop()
    async with asyncio.timeout(None) as limit:
        timer = loop.call_later(PATIENCE_SECONDS, lambda: limit.reschedule(loop.time() + LAST_CHANCE_SECONDS))
        try:
            return await reply
        finally:
            timer.cancel()
