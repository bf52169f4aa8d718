"""The queue of expensive operations. A full budget would otherwise start several at once, and take every core."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

from gql_server.errors import Code, GatewayError

EXPENSIVE_FROM = 20_000


class ExpensiveQueue:
    """Runs each caller's operations of `EXPENSIVE_FROM` points or more one at a time."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def turn(self, caller: str, price: int, deadline: float) -> AsyncIterator[None]:
        if price < EXPENSIVE_FROM:
            yield
            return
        lock = self._locks.setdefault(caller, asyncio.Lock())
        try:
            # Half of the time is kept for the work, which would be wasted if it began with none.
            async with asyncio.timeout((deadline - time.monotonic()) / 2):
                await lock.acquire()
        except TimeoutError:
            message = (
                f"Your operations of {EXPENSIVE_FROM} points or more run one at a time, and this one waited too long."
            )
            raise GatewayError(Code.OVERLOADED, message) from None
        try:
            yield
        finally:
            lock.release()
