"""`Network`, the arrays that an analysis works on, whether they come from the matrix or from Cypher."""

import asyncio
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import nullcontext
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from gql_server.errors import Code, GatewayError
from gql_server.matrix.blocks import BLOCK_CONNECTIONS, Submatrix
from gql_server.matrix.layers import Ids, Indexes, Mask, Reals
from gql_server.matrix.neuron_sets import Column
from gql_server.reads.totals import Total
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction
from gql_server.statements.properties import check_properties
from gql_server.statements.reader import Reader

T = TypeVar("T")

NO_IDS: Ids = np.empty(0, np.int64)


class Arrivals(NamedTuple):
    """The partners that one hop came to."""

    passing: Ids
    goals: Ids


class Network(ABC):
    """Some of a snapshot's bodies and the connections among them, for one analysis. Arrays of ids are ascending.

    An analysis first follows the connections that it may need. It then computes on `connections`, which has those.
    """

    holds_all: ClassVar[bool]
    """Whether it has every connection from the start, so that none need be followed."""

    def __init__(self, reader: Reader, large: asyncio.Semaphore) -> None:
        """`large` bounds the threads that long computations take."""
        self.reader = reader
        self.is_partial = False
        """Whether a limit has kept it from following some connections."""
        self._large = large
        self._abandoned = threading.Event()

    @abstractmethod
    async def members(self, wanted: BodyFilter) -> Ids:
        """All the bodies that pass a filter."""

    @abstractmethod
    async def follow(
        self, ids: Ids, direction: Direction, wanted: ConnectionFilter, via: BodyFilter | None, goals: Ids = NO_IDS
    ) -> Arrivals:
        """Go one hop from these bodies, to the partners that pass `via` or are among `goals`."""

    @abstractmethod
    async def connections(self, wanted: ConnectionFilter) -> Submatrix:
        """Its `body_ids` hold all the members and partners so far, and so may change with the next of those."""

    @abstractmethod
    async def passing(self, wanted: BodyFilter, ids: Ids) -> Mask: ...

    @abstractmethod
    async def totals(self, total: Total, ids: Ids) -> Reals:
        """0 where it is missing."""

    @abstractmethod
    async def _column(self, name: str, ids: Ids) -> Column: ...

    async def column(self, name: str | None, ids: Ids) -> Column:
        """Its `values` may hold more than these bodies have. Without a name, they all have the one value None."""
        if name is None:
            return Column([None], np.zeros(len(ids), np.int32))
        if name == "bodyId":
            return Column(ids.tolist(), np.arange(len(ids), dtype=np.int32))
        if not self.reader.lenient:
            await check_properties(self.reader, [name])
        return await self._column(name, ids)

    async def compute(self, work: Callable[[], T], connections: int) -> T:
        """In a thread, which ends at its next `check` if the caller leaves. It reads about so many connections."""
        try:
            async with self._large if connections > BLOCK_CONNECTIONS else nullcontext():
                return await asyncio.to_thread(work)
        except asyncio.CancelledError:
            self._abandoned.set()
            raise

    def check(self) -> None:
        if self._abandoned.is_set() or time.monotonic() > self.reader.deadline:
            raise GatewayError(Code.TIMEOUT, "The connections were not read before the deadline. Ask for less.")


def rows_in(connections: Submatrix, ids: Ids) -> Indexes:
    """Of ids that its network gave."""
    return np.searchsorted(connections.body_ids, ids)
