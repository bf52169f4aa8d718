"""Single flight: identical work that is wanted at the same time, in this process, is done once."""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")


@dataclass
class _Call(Generic[T]):
    task: asyncio.Task[T]
    waiting: int = 0


class SingleFlight(Generic[T]):
    """Shares one run of some work among all who ask for the same key while it runs.

    The work runs in a task of its own, which is cancelled only when everyone who waits for it has left.

    Whoever started the work gets its result or its exception. The others take a result that passes `suits_others`,
    and otherwise start again, so that one caller's deadline or budget never fails another.
    """

    def __init__(self, suits_others: Callable[[T], bool]) -> None:
        self._suits_others = suits_others
        self._calls: dict[Hashable, _Call[T]] = {}

    async def share(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, T]]) -> tuple[T, bool]:
        """The result, and whether it came from this caller's own `work`."""
        while (call := self._calls.get(key)) and not call.task.done():
            await self._wait(key, call)
            task = call.task
            if not task.cancelled() and not task.exception() and self._suits_others(task.result()):
                return task.result(), False
        call = self._calls[key] = _Call(asyncio.create_task(work()))
        await self._wait(key, call)
        return call.task.result(), True

    async def _wait(self, key: Hashable, call: _Call[T]) -> None:
        call.waiting += 1
        try:
            await asyncio.wait([call.task])
        finally:
            call.waiting -= 1
            if not call.waiting:
                call.task.cancel()
                if self._calls.get(key) is call:
                    del self._calls[key]
