"""The network that the connection matrix gives: every neuron, and every chemical connection between two."""

import asyncio
from collections.abc import Mapping

import numpy as np

from gql_server.matrix.blocks import LeastShare, Submatrix
from gql_server.matrix.hops import senders
from gql_server.matrix.layers import Ids, Indexes, Layer, Mask, Reals, mask_of, rows_of
from gql_server.matrix.network import NO_IDS, Arrivals, Network
from gql_server.matrix.neuron_sets import Column, NotInMatrix, column_of, rows_passing, totals_of
from gql_server.matrix.readiness import parts_of
from gql_server.matrix.registry import CORE
from gql_server.reads.connections import Between
from gql_server.reads.totals import Total
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction
from gql_server.statements.reader import Reader


class Whole(Network):
    """Its methods raise NotInMatrix for a body that is no neuron."""

    holds_all = True

    def __init__(self, reader: Reader, large: asyncio.Semaphore, layers: Mapping[ConnectionFilter, Layer]) -> None:
        super().__init__(reader, large)
        self._layers = layers
        self._core = layers[CORE]
        self.body_ids = self._core.body_ids

    async def members(self, wanted: BodyFilter) -> Ids:
        rows = await rows_passing(self.reader, self._core, wanted)
        return self.body_ids if rows is None else self.body_ids[rows]

    async def follow(
        self, ids: Ids, direction: Direction, wanted: ConnectionFilter, via: BodyFilter | None, goals: Ids = NO_IDS
    ) -> Arrivals:
        connections = await self.connections(wanted)
        towards = connections.turned() if direction is Direction.OUTPUTS else connections
        starts, is_goal = self._rows(ids), mask_of(self._rows(goals), len(self.body_ids))
        passes = np.zeros_like(is_goal) if via is None else await self.passing(via, self.body_ids)
        allowed = passes | is_goal
        hop = towards.between(None if allowed.all() else np.flatnonzero(allowed), starts)
        rows = await self.compute(lambda: senders(hop), hop.size)
        return Arrivals(self.body_ids[rows[passes[rows]]], self.body_ids[rows[is_goal[rows]]])

    async def connections(self, wanted: ConnectionFilter) -> Submatrix:
        async def share(direction: Direction, least: float | None) -> LeastShare | None:
            total = Total(direction, wanted.rois)
            return None if least is None else LeastShare(await self.totals(total, self.body_ids), least)

        return Submatrix(
            [self._layers[part] for part in parts_of(self.reader, wanted)],
            self._core,
            sources=None,
            targets=None,
            min_weight=wanted.least_weight,
            check=self.check,
            autapses=wanted.autapses,
            of_source=await share(Direction.OUTPUTS, wanted.min_output_fraction),
            of_target=await share(Direction.INPUTS, wanted.min_input_fraction),
            min_reverse_weight=wanted.min_reverse_weight,
        )

    async def between(self, between: Between) -> Submatrix:
        ends = [await rows_passing(self.reader, self._core, end) for end in (between.source, between.target)]
        return (await self.connections(between.wanted)).between(*ends)

    async def passing(self, wanted: BodyFilter, ids: Ids) -> Mask:
        rows = await rows_passing(self.reader, self._core, wanted)
        return np.ones(len(ids), bool) if rows is None else mask_of(rows, len(self.body_ids))[self._rows(ids)]

    async def totals(self, total: Total, ids: Ids) -> Reals:
        return (await totals_of(self.reader, self._core, total))[self._rows(ids)]

    async def _column(self, name: str, ids: Ids) -> Column:
        values, codes = await column_of(self.reader, self._core, name)
        return Column(values, codes[self._rows(ids)])

    def _rows(self, ids: Ids) -> Indexes:
        if (rows := np.arange(len(ids)) if ids is self.body_ids else rows_of(self.body_ids, ids)) is None:
            raise NotInMatrix
        return rows
