"""The one way to the connections between sets of bodies. It chooses between the matrix and Cypher, which agree."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gql_server.database.request_state import StatementRecord
from gql_server.database.values import comparable
from gql_server.errors import Code, GatewayError
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.excerpt import Excerpt
from gql_server.matrix.layers import Indexes, Weights
from gql_server.matrix.network import Network
from gql_server.matrix.neuron_sets import Column, NotInMatrix
from gql_server.matrix.operations import (
    Cells,
    bodies_in_cells,
    heaviest_cells,
    list_connections,
    sum_by_codes,
    weights_by_source,
)
from gql_server.matrix.readiness import parts_of, ready_layers, wait_for_layers
from gql_server.matrix.registry import ANY_WEIGHT, CORE, Matrices, why_unused
from gql_server.matrix.whole import Whole
from gql_server.reads.comparison import fragments_have_keys, weights_between_keys
from gql_server.reads.connection_groups import ConnectionGroup, ConnectionGroupArguments, connection_groups
from gql_server.reads.connections import (
    Between,
    ConnectionColumns,
    ConnectionPageArguments,
    Partners,
    connected_ids,
    connection_pages,
    rows_of_connections,
)
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction, Kind, PartnerTest
from gql_server.statements.listing import keyed_slice
from gql_server.statements.paging import Slice, slice_from_page
from gql_server.statements.projection import Row
from gql_server.statements.reader import Reader

T = TypeVar("T")

LARGE_AT_ONCE = 2
"""Operations of more than one block, in each worker. Others still find a free thread."""
SHOWN_AS = "// The connection matrix gave this part of the answer: Cypher would have read too many rows."


class KeyedWeights(NamedTuple):
    """The weight from each key to each other, where there is a connection."""

    keys: Sequence[Any]
    sources: Indexes
    """Places in `keys`, as are the targets."""
    targets: Indexes
    weights: Weights


def suits_matrix(wanted: ConnectionFilter, *ends: BodyFilter) -> bool:
    """It holds chemical connections between neurons. Only Neo4j can tell whether `bodyIds` are all neurons."""
    return wanted.kind is Kind.CHEMICAL and not any(end.include_fragments and end.body_ids is None for end in ends)


class ConnectionProvider:
    """Batch functions for connections, as in `reads.connections`. Without `matrices`, Cypher answers them all."""

    def __init__(self, matrices: Matrices | None = None) -> None:
        self._matrices = matrices
        self._large = asyncio.Semaphore(LARGE_AT_ONCE)

    async def pages(
        self, reader: Reader, arguments: ConnectionPageArguments, keys: list[Any]
    ) -> list[tuple[Slice[Row], ConnectionColumns]]:
        connections, window, projection = arguments
        if isinstance(connections, Partners):
            return await connection_pages(reader, arguments, keys)

        async def from_matrix(whole: Whole) -> list[tuple[Slice[Row], ConnectionColumns]]:
            # One row more than the page shows whether another page follows.
            first = window.first + 1 if window.items else 0
            submatrix = await whole.between(connections)
            listed = await whole.compute(lambda: list_connections(submatrix, first, window.after), submatrix.size)
            rows, columns = await rows_of_connections(reader, connections.wanted, projection, listed.rows)
            return [(keyed_slice(rows, 3, window, listed.total_count, listed.total_weight), columns)] * len(keys)

        return await self._answer(
            reader, _if_suitable(connections), from_matrix, lambda each: connection_pages(each, arguments, keys)
        )

    async def groups(
        self, reader: Reader, arguments: ConnectionGroupArguments, keys: list[Any]
    ) -> list[Slice[ConnectionGroup]]:
        connections, by_source, by_target, window, counts_bodies = arguments
        if isinstance(connections, Partners):
            return await connection_groups(reader, arguments, keys)

        async def from_matrix(whole: Whole) -> list[Slice[ConnectionGroup]]:
            sources, targets = [await whole.column(name, whole.body_ids) for name in (by_source, by_target)]
            reader.check_scan(end := window.offset + window.first, "groups")
            submatrix = await whole.between(connections)

            def page_and_total() -> tuple[list[Weights], int]:
                cells, total = heaviest_cells(submatrix, sources.codes, targets.codes, end)
                page = Cells(*(column[window.offset :] for column in cells))
                return [
                    *page,
                    *(bodies_in_cells(submatrix, sources.codes, targets.codes, page) if counts_bodies else ()),
                ], total

            columns, total = await whole.compute(page_and_total, submatrix.size)
            page = zip(*(column.tolist() for column in columns), strict=True)
            groups = [ConnectionGroup(sources.values[s], targets.values[t], *sums) for s, t, *sums in page]
            return [slice_from_page(groups, total, window)] * len(keys)

        return await self._answer(
            reader, _if_suitable(connections), from_matrix, lambda each: connection_groups(each, arguments, keys)
        )

    async def connected_ids(self, reader: Reader, among: BodyFilter, test: PartnerTest) -> list[int]:
        """Those of these bodies that have connections which pass a test."""
        between = Between.tested_by(test, among)

        async def from_matrix(whole: Whole) -> list[int]:
            submatrix = await whole.between(between)
            own = submatrix if test.direction is Direction.OUTPUTS else submatrix.turned()
            weights = await whole.compute(lambda: weights_by_source(own), own.size)
            ids: list[int] = whole.body_ids[weights >= max(test.min_total_weight, 1)].tolist()
            return ids

        return await self._answer(
            reader, _if_suitable(between), from_matrix, lambda each: connected_ids(each, among, test)
        )

    async def weights_between_keys(
        self, reader: Reader, by: str, sources: list[Any], targets: list[Any], wanted: ConnectionFilter
    ) -> KeyedWeights:
        """For a comparison. A key is a body's value of the property `by`."""

        async def from_cypher(reader: Reader) -> KeyedWeights:
            return await asyncio.to_thread(_as_arrays, await weights_between_keys(reader, by, sources, targets, wanted))

        async def from_matrix(whole: Whole) -> KeyedWeights:
            if await fragments_have_keys(reader, by, [*sources, *targets]):
                raise NotInMatrix
            column = await whole.column(by, whole.body_ids)
            ends = await asyncio.to_thread(lambda: [_rows_with(column, keys) for keys in (sources, targets)])
            # `minWeight` is for the sums.
            submatrix = replace(await whole.connections(wanted), min_weight=ANY_WEIGHT).between(*ends)
            return await whole.compute(lambda: _all_cells(reader, submatrix, column), submatrix.size)

        suitable = [wanted] if suits_matrix(wanted) and sources and targets else None
        return await self._answer(replace(reader, lenient=True), suitable, from_matrix, from_cypher)

    async def analyse(
        self,
        reader: Reader,
        analysis: Callable[[Network], Awaitable[T]],
        filters: Sequence[ConnectionFilter],
        bodies: Iterable[BodyFilter],
        follow_until: float | None = None,
    ) -> T:
        """Run an analysis on a network with the connections that these `filters` pass, among these `bodies`.

        With `follow_until`, as for an Excerpt, what a partial network gave is returned if nothing better can be had.
        """
        partial: list[T] = []

        async def from_cypher(reader: Reader) -> T:
            found = await analysis(excerpt := Excerpt(reader, self._large, follow_until))
            if excerpt.is_partial:
                partial.append(found)
                reader.check_held(reader.max_working_rows + 1, "connections")
            return found

        ends = list(bodies)
        suitable = filters if all(suits_matrix(each, *ends) for each in filters) else None
        try:
            return await self._answer(reader, suitable, analysis, from_cypher)
        except GatewayError:
            if not partial:
                raise
            return partial[-1]

    async def _answer(
        self,
        reader: Reader,
        filters: Sequence[ConnectionFilter] | None,
        from_matrix: Callable[[Whole], Awaitable[T]],
        from_cypher: Callable[[Reader], Awaitable[T]],
    ) -> T:
        """`filters` is None if the question does not suit the matrix."""
        matrices, snapshot, shown = self._matrices, reader.snapshot, reader.visit.statements
        if matrices is None or filters is None:
            return await from_cypher(reader)
        parts = [CORE, *(part for wanted in filters for part in parts_of(reader, wanted))]
        missing = matrices.why_missing(snapshot)
        layers = None if missing else ready_layers(matrices, reader, parts, start=shown is None)
        # Who asks to see the Cypher wants a statement to reuse.
        if layers is None or shown is not None:
            try:
                # Standing in for the matrix, it costs what the matrix would.
                return await from_cypher(reader if why_unused(snapshot) else replace(reader, is_metered=False))
            except GatewayError as error:
                if error.code is not Code.LIMIT_EXCEEDED:
                    raise
                if missing is None:
                    layers = await wait_for_layers(matrices, reader, parts)
                if layers is None:
                    advice = missing or matrices.why_missing(snapshot)
                    raise GatewayError(error.code, f"{error.message} {advice}", **_figures(error)) from None
        started = time.perf_counter()
        with suppress(NotInMatrix):
            found = await from_matrix(Whole(reader, self._large, layers))
            if shown is not None:
                shown.append(
                    StatementRecord(snapshot.name, SHOWN_AS, {}, round(1000 * (time.perf_counter() - started), 2))
                )
            return found
        return await from_cypher(reader)


def _if_suitable(between: Between) -> list[ConnectionFilter] | None:
    return [between.wanted] if suits_matrix(between.wanted, between.source, between.target) else None


def _figures(error: GatewayError) -> dict[str, object]:
    return {name: value for name, value in error.extensions.items() if name != "code"}


def _rows_with(column: Column, keys: list[Any]) -> Indexes | None:
    wanted = set(map(comparable, keys))
    has_key = np.array([comparable(value) in wanted for value in column.values], bool)[column.codes]
    return None if has_key.all() else np.flatnonzero(has_key)


def _all_cells(reader: Reader, submatrix: Submatrix, column: Column) -> KeyedWeights:
    parts, count = [np.empty((3, 0), np.int64)], 0
    for cells in sum_by_codes(submatrix, column.codes, column.codes):
        reader.check_scan(count := count + len(cells.weights), "pairs of keys")
        parts.append(np.array([cells.sources, cells.targets, cells.weights], np.int64))
    return KeyedWeights(column.values, *np.concatenate(parts, axis=1))


def _as_arrays(rows: list[list[Any]]) -> KeyedWeights:
    places = np.arange(len(rows))
    keys = [row[end] for end in (0, 1) for row in rows]
    return KeyedWeights(keys, places, places + len(rows), np.array([row[2] for row in rows], np.int64))
