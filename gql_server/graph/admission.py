"""Bounds the statements that one server runs and queues, so that no caller can fill either."""

import asyncio
from collections import Counter, deque

from gql_server.errors import Code, GatewayError


class Admission:
    """A caller gets at most half of the places in flight and half of the queue. Waiting callers take turns."""

    def __init__(self, max_in_flight: int, max_queued: int) -> None:
        self._max_in_flight = max_in_flight
        self._max_queued = max_queued
        self._running: Counter[str] = Counter()
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}

    @property
    def in_flight(self) -> int:
        return self._running.total()

    @property
    def queued(self) -> int:
        return sum(map(len, self._waiting.values()))

    async def enter(self, caller: str) -> None:
        if self._has_room_for(caller):
            self._running[caller] += 1
            return
        if self.queued >= self._max_queued or len(self._waiting.get(caller, ())) >= self._max_queued // 2:
            raise GatewayError(Code.OVERLOADED, "The database's queue is full. Try again shortly.")
        ticket = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(caller, deque()).append(ticket)
        try:
            await ticket
        except asyncio.CancelledError:
            if ticket.cancelled():
                self._withdraw(caller, ticket)
            else:
                self.leave(caller)
            raise

    def leave(self, caller: str) -> None:
        self._running[caller] -= 1
        if not self._running[caller]:
            del self._running[caller]
        while (chosen := next(filter(self._has_room_for, self._waiting), None)) is not None:
            # Taking the caller out and putting it back moves it to the end of the round.
            tickets = self._waiting.pop(chosen)
            ticket = tickets.popleft()
            if tickets:
                self._waiting[chosen] = tickets
            if not ticket.cancelled():
                self._running[chosen] += 1
                ticket.set_result(None)

    def _has_room_for(self, caller: str) -> bool:
        return self.in_flight < self._max_in_flight and self._running[caller] < self._max_in_flight // 2

    def _withdraw(self, caller: str, ticket: asyncio.Future[None]) -> None:
        tickets = self._waiting.get(caller)
        if tickets and ticket in tickets:
            tickets.remove(ticket)
            if not tickets:
                del self._waiting[caller]
