"""Data loaders: all the parents at one level that have the same batch arguments share one call."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Iterable
from functools import partial
from typing import Any, Generic, Self, TypeVar

from gql_server.statements.reader import Reader

Q = TypeVar("Q", bound=Hashable)
K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
Fetch = Callable[[Reader, Q, list[K]], Awaitable[list[V]]]
"""A batch function: from a reader, the batch arguments and many keys, to a value for each key, in their order."""

# The executor takes a turn of the loop longer over a list of several items than over a list of one.
QUIET_TURNS = 3


class Loader(Generic[K, V]):
    """One request's data loader. It gathers keys until no more come, fetches them together, and keeps their values.

    A value that is an exception fails its own key. A batch that fails is not kept, so its keys can be asked again.
    """

    cache = True
    """Whether a key that was asked for before is given the same value."""
    # Released programs may read these two. They have never had an effect: a level is always one batch.
    batch = True
    max_batch_size: int | None = None

    def __init__(self, fetch: Fetch[Q, K, V], reader: Reader, question: Q, tasks: list[asyncio.Task[Any]]) -> None:
        """Each batch runs as a task that is added to `tasks`, for the request to stop when it ends."""
        self.batch_load_fn: Callable[[list[K]], Awaitable[list[V]]] = partial(fetch, reader, question)
        self.loop = asyncio.get_event_loop()
        self._tasks = tasks
        self._futures: dict[Hashable, asyncio.Future[V]] = {}
        self._queue: list[tuple[K, asyncio.Future[V]]] = []

    def get_cache_key(self, key: K) -> Hashable:
        return key

    def load(self, key: K) -> asyncio.Future[V]:
        cache_key, futures = self.get_cache_key(key), self._futures if self.cache else {}
        if (future := futures.get(cache_key)) is None:
            future = futures[cache_key] = self.loop.create_future()
            self.do_resolve_reject(key, future)
        # A field that fails cancels its siblings, and they share this future with fields that must go on.
        return asyncio.shield(future)

    def load_many(self, keys: Iterable[K]) -> asyncio.Future[list[V]]:
        return asyncio.gather(*map(self.load, keys))

    def prime(self, key: K, value: V) -> Self:
        """Give a key its value, unless it has been asked for already."""
        if (cache_key := self.get_cache_key(key)) not in self._futures:
            self._futures[cache_key] = self.loop.create_future()
            _settle(self._futures[cache_key], value)
        return self

    def clear(self, key: K) -> Self:
        self._futures.pop(self.get_cache_key(key), None)
        return self

    def clear_all(self) -> Self:
        self._futures.clear()
        return self

    def do_resolve_reject(self, key: K, future: asyncio.Future[V]) -> None:
        """Add a key to the next batch, which settles `future`."""
        self._queue.append((key, future))
        if len(self._queue) == 1:
            self._tasks.append(asyncio.create_task(self._dispatch_when_quiet()))

    async def _dispatch_when_quiet(self) -> None:
        seen = quiet = 0
        while quiet < QUIET_TURNS:
            await asyncio.sleep(0)
            seen, quiet = len(self._queue), quiet + 1 if len(self._queue) == seen else 1
        queue, self._queue = self._queue, []
        try:
            values = await self.batch_load_fn([key for key, _ in queue])
            if len(values) != len(queue):
                raise TypeError(f"a batch gave {len(values)} values for {len(queue)} keys")
            for (_, future), value in zip(queue, values, strict=True):
                _settle(future, value)
        except Exception as error:
            for key, future in queue:
                self.clear(key)
                _settle(future, error)
        finally:
            for _, future in queue:
                # Reading an exception keeps asyncio from logging it where every waiter has left.
                if not future.cancel():
                    future.exception()


def _settle(future: asyncio.Future[V], value: V | Exception) -> None:
    if isinstance(value, Exception):
        future.set_exception(value)
    else:
        future.set_result(value)
