"""Batching: all the parents at one level that ask the same question share one call."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Any, TypeVar

import aiodataloader

from gql_server.graph.reader import Reader

Q = TypeVar("Q", bound=Hashable)
K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
Fetch = Callable[[Reader, Q, list[K]], Awaitable[list[V]]]
"""Answers one question for many keys, in their order."""

# The executor takes a turn of the loop longer over a list of several items than over a list of one.
QUIET_TURNS = 3


class Loader(aiodataloader.DataLoader[K, V]):
    def __init__(self, fetch: Fetch[Q, K, V], reader: Reader, question: Q, tasks: list[asyncio.Task[Any]]) -> None:
        """Each batch runs as a task that is added to `tasks`, for the request to stop when it ends."""

        async def batch(keys: list[K]) -> list[V]:
            return await fetch(reader, question, keys)

        super().__init__(batch)
        self._tasks = tasks

    def load(self, key: K) -> asyncio.Future[V]:
        # A field that fails cancels its siblings, and they share this future with fields that must go on.
        return asyncio.shield(super().load(key))

    def do_resolve_reject(self, key: K, future: asyncio.Future[V]) -> None:
        self._queue.append(aiodataloader.Loader(key, future))
        if len(self._queue) == 1:
            self._tasks.append(asyncio.create_task(self._dispatch_when_quiet()))

    async def _dispatch_when_quiet(self) -> None:
        seen = quiet = 0
        while quiet < QUIET_TURNS:
            await asyncio.sleep(0)
            seen, quiet = len(self._queue), quiet + 1 if len(self._queue) == seen else 1
        queue, self._queue = self._queue, []
        try:
            await aiodataloader.dispatch_queue_batch(self, queue)
        finally:
            for waiting in queue:
                # Reading an exception keeps asyncio from logging it where every waiter has left.
                _ = waiting.future.cancel() or waiting.future.exception()
