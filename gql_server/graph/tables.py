"""Derived tables: built on first use, once for each revision, and kept under a memory budget."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
Sized = tuple[T, int]
"""A table and roughly how many bytes it takes."""

_ENTRY_BYTES = 1024


class DerivedTables:
    def __init__(self, budget_bytes: int) -> None:
        self._budget_bytes = budget_bytes
        self._held_bytes = 0
        self._held: OrderedDict[Hashable, Sized[Any]] = OrderedDict()
        self._building: dict[Hashable, asyncio.Task[Any]] = {}

    async def get(self, key: Hashable, build: Callable[[], Coroutine[Any, Any, Sized[T]]]) -> T:
        # The build goes on if this caller leaves: others may be waiting, and a retry will find it done.
        table: T = self.peek(key) if key in self._held else await asyncio.shield(self.start(key, build))
        return table

    def peek(self, key: Hashable) -> Any:
        """None unless it is built already."""
        if key not in self._held:
            return None
        self._held.move_to_end(key)
        return self._held[key][0]

    def start(self, key: Hashable, build: Callable[[], Coroutine[Any, Any, Sized[T]]]) -> asyncio.Task[T]:
        if key not in self._building:
            task = self._building[key] = asyncio.create_task(self._build(key, build))
            task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return self._building[key]

    def can_hold(self, size: int) -> bool:
        return size + _ENTRY_BYTES <= self._budget_bytes

    async def close(self) -> None:
        tasks = list(self._building.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _build(self, key: Hashable, build: Callable[[], Coroutine[Any, Any, Sized[T]]]) -> T:
        try:
            table, size = await build()
        finally:
            del self._building[key]
        if self.can_hold(size):
            self._held[key] = table, size + _ENTRY_BYTES
            self._held_bytes += size + _ENTRY_BYTES
            while self._held_bytes > self._budget_bytes:
                self._held_bytes -= self._held.popitem(last=False)[1][1]
        return table
