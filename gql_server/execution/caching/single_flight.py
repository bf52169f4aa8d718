"""Identical work that is wanted at the same time, in this process, is done once."""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")


@dataclass
class _Flight(Generic[T]):
    task: asyncio.Task[T]
    waiting: int = 0


class SingleFlight(Generic[T]):
    """The work runs in a task of its own, which is cancelled only when everyone who waits for it has left.

    Whoever started a flight gets its result or its exception. The others take a result that passes `suits_others`,
    and otherwise start again, so that one caller's deadline or budget never fails another.
    """

    def __init__(self, suits_others: Callable[[T], bool]) -> None:
        self._suits_others = suits_others
        self._flights: dict[Hashable, _Flight[T]] = {}

    async def share(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, T]]) -> tuple[T, bool]:
        """The result, and whether it came from this caller's own `work`."""
        while (flight := self._flights.get(key)) and not flight.task.done():
            await self._wait(key, flight)
            task = flight.task
            if not task.cancelled() and not task.exception() and self._suits_others(task.result()):
                return task.result(), False
        flight = self._flights[key] = _Flight(asyncio.create_task(work()))
        await self._wait(key, flight)
        return flight.task.result(), True

    async def _wait(self, key: Hashable, flight: _Flight[T]) -> None:
        flight.waiting += 1
        try:
            await asyncio.wait([flight.task])
        finally:
            flight.waiting -= 1
            if not flight.waiting:
                flight.task.cancel()
                if self._flights.get(key) is flight:
                    del self._flights[key]
