"""Bounds the statements that one server runs and queues, so that no caller can fill either."""

import asyncio
from collections import Counter, deque
from collections.abc import Hashable

from gql_server.database.request_state import RequestState
from gql_server.errors import Code, GatewayError

Ticket = asyncio.Future[None]


class Admission:
    """A fair queue of statements. A caller gets at most half of the places in flight and half of the queue.

    A request takes one place in the queue, however many of its statements wait, and once it is let in none of them is
    refused: its price has bounded them, and a refusal would waste those that ran. Callers take turns, and so do one
    caller's requests, as many people may be behind one address.
    """

    def __init__(self, max_in_flight: int, max_queued: int) -> None:
        self._max_in_flight = max_in_flight
        self._max_queued = max_queued
        self._running: Counter[str] = Counter()
        self._waiting: dict[str, dict[Hashable, deque[Ticket]]] = {}
        """By caller and then by request, each in the order of their turns."""

    @property
    def in_flight(self) -> int:
        return self._running.total()

    @property
    def queued(self) -> int:
        return sum(sum(map(len, requests.values())) for requests in list(self._waiting.values()))

    async def enter(self, caller: str, visit: RequestState | None = None) -> None:
        """Wait for a place in flight. Without a `visit`, the statement is a request of its own."""
        has_room = self._has_room_for(caller)
        if not (has_room or (visit and self in visit.admitted_by) or self._can_queue(caller)):
            raise GatewayError(Code.OVERLOADED, "The database's queue is full. Try again shortly.")
        if visit:
            visit.admitted_by.add(self)
        if has_room:
            self._running[caller] += 1
            return
        ticket = asyncio.get_running_loop().create_future()
        request = id(visit or ticket)
        self._waiting.setdefault(caller, {}).setdefault(request, deque()).append(ticket)
        try:
            await ticket
        except asyncio.CancelledError:
            if ticket.cancelled():
                self._withdraw(caller, request, ticket)
            else:
                self.leave(caller)
            raise

    def leave(self, caller: str) -> None:
        self._running[caller] -= 1
        if not self._running[caller]:
            del self._running[caller]
        while (chosen := next(filter(self._has_room_for, self._waiting), None)) is not None:
            ticket = self._next_ticket(chosen)
            if not ticket.cancelled():
                self._running[chosen] += 1
                ticket.set_result(None)

    def _has_room_for(self, caller: str) -> bool:
        return self.in_flight < self._max_in_flight and self._running[caller] < self._max_in_flight // 2

    def _can_queue(self, caller: str) -> bool:
        share = self._max_queued // 2
        # Requests that were let in earlier can take a caller past its share. That must not cost the others theirs.
        taken = sum(min(len(requests), share) for requests in self._waiting.values())
        return taken < self._max_queued and len(self._waiting.get(caller, ())) < share

    def _next_ticket(self, caller: str) -> Ticket:
        # Taking an entry out and putting it back moves it to the end of the round.
        requests = self._waiting.pop(caller)
        request = next(iter(requests))
        tickets = requests.pop(request)
        ticket = tickets.popleft()
        if tickets:
            requests[request] = tickets
        if requests:
            self._waiting[caller] = requests
        return ticket

    def _withdraw(self, caller: str, request: Hashable, ticket: Ticket) -> None:
        requests = self._waiting.get(caller, {})
        if ticket in requests.get(request, ()):
            requests[request].remove(ticket)
            if not requests[request]:
                del requests[request]
            if not requests:
                del self._waiting[caller]
