"""The network that Cypher gives: the connections that an analysis has followed, fragments and gap junctions too."""

import asyncio
from collections import defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from gql_server.errors import Code, GatewayError
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.layers import Ids, Layer, Mask, Reals, is_among, union_of
from gql_server.matrix.network import NO_IDS, Arrivals, Network
from gql_server.matrix.neuron_sets import Column, as_column
from gql_server.matrix.registry import ANY_WEIGHT
from gql_server.reads.adjacency import bodies_by_value, ids_passing, one_hop
from gql_server.reads.bodies import matching_ids
from gql_server.reads.totals import Total, totals_of_bodies
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction
from gql_server.statements.projection import Row
from gql_server.statements.reader import Reader


class Excerpt(Network):
    """It holds at most `max_working_rows` connections, and refuses more.

    Given `follow_until`, it becomes partial instead, at that limit or at that time.
    """

    holds_all = False

    def __init__(self, reader: Reader, large: asyncio.Semaphore, follow_until: float | None = None) -> None:
        super().__init__(reader, large)
        self._follow_until = follow_until
        self._room = reader.max_working_rows
        self._body_ids = NO_IDS
        self._followed: dict[ConnectionFilter, list[Ids]] = defaultdict(lambda: [np.empty((3, 0), np.int64)])
        """Rows of sources, of targets and of counted weights."""

    async def members(self, wanted: BodyFilter) -> Ids:
        found = await matching_ids(self.reader, wanted, self.reader.max_working_rows + 1)
        self.reader.check_held(len(found), "bodies")
        ids = await asyncio.to_thread(lambda: union_of(np.array(found, np.int64)))
        self._body_ids = union_of(self._body_ids, ids)
        return ids

    async def follow(
        self, ids: Ids, direction: Direction, wanted: ConnectionFilter, via: BodyFilter | None, goals: Ids = NO_IDS
    ) -> Arrivals:
        rows = await self._read(ids, direction, wanted, via, goals) if len(ids) and not self.is_partial else []
        found, partners, passing = await asyncio.to_thread(_as_arrays, rows)
        self._followed[wanted].append(found if direction is Direction.OUTPUTS else found[[1, 0, 2]])
        self._body_ids = union_of(self._body_ids, ids, partners, goals)
        self._room -= found.shape[1]
        if self._room < 0:
            if self._follow_until is None:
                self.reader.check_held(self.reader.max_working_rows + 1, "connections")
            self.is_partial = True
        return Arrivals(passing, partners[is_among(partners, goals)])

    async def connections(self, wanted: ConnectionFilter) -> Submatrix:
        followed = np.concatenate(self._followed[wanted], axis=1)
        layer = await asyncio.to_thread(Layer.of_connections, self._body_ids, *followed)
        return Submatrix([layer], layer, None, None, ANY_WEIGHT, self.check)

    async def passing(self, wanted: BodyFilter, ids: Ids) -> Mask:
        return await asyncio.to_thread(np.isin, ids, await ids_passing(self.reader, wanted, ids.tolist()))

    async def totals(self, total: Total, ids: Ids) -> Reals:
        return np.array(await totals_of_bodies(self.reader, total, ids.tolist()), float)

    async def _column(self, name: str, ids: Ids) -> Column:
        column = await asyncio.to_thread(as_column, ids, await bodies_by_value(self.reader, name, ids.tolist()))
        return self.reader.snapshot.all_found([column])[0]

    async def _read(
        self, ids: Ids, direction: Direction, wanted: ConnectionFilter, via: BodyFilter | None, goals: Ids
    ) -> list[Row]:
        reader = self.reader if self._follow_until is None else replace(self.reader, deadline=self._follow_until)
        try:
            return await one_hop(reader, ids.tolist(), direction, wanted, via, goals.tolist(), self._room + 1)
        except GatewayError as error:
            if error.code is not Code.TIMEOUT or self._follow_until is None:
                raise
            self.is_partial = True
            return []


def _as_arrays(rows: list[Row]) -> tuple[Ids, Ids, Ids]:
    """Rows of the near ends, of the far ends and of the weights. Then the far ends, and those of them that passed."""
    near, passes, far, weights = zip(*rows, strict=True) if rows else [()] * 4
    lengths = np.array(list(map(len, far)), np.int64)
    ends = np.repeat(np.array(near, np.int64), lengths), np.fromiter(chain.from_iterable(far), np.int64)
    counted = np.fromiter(chain.from_iterable(weights), float)
    if (counted != np.rint(counted)).any():
        raise GatewayError(Code.BAD_USER_INPUT, "This snapshot has weights that are not whole numbers.")
    passing = ends[1][np.repeat(np.array(passes, bool), lengths)]
    return np.array([*ends, counted.astype(np.int64)]), union_of(ends[1]), union_of(passing)
