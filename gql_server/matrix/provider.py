"""The one way to the connections between sets of bodies. It chooses between the matrix and Cypher, which agree."""

import asyncio
import math
import threading
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gql_server.database.request_state import StatementRecord
from gql_server.database.values import to_text
from gql_server.errors import Code, GatewayError
from gql_server.matrix.blocks import BLOCK_CONNECTIONS, Submatrix
from gql_server.matrix.layers import Indexes, Layer, Weights
from gql_server.matrix.neuron_sets import Column, NotInMatrix, column_of, rows_passing
from gql_server.matrix.operations import heaviest_cells, list_connections, sum_by_codes
from gql_server.matrix.registry import ANY_WEIGHT, CORE, Matrices, Pending, why_unused
from gql_server.reads import connections as by_cypher
from gql_server.reads.comparison import fragments_have_keys, weights_between_keys
from gql_server.reads.connections import (
    Between,
    ConnectionColumns,
    ConnectionGroup,
    ConnectionGroupArguments,
    ConnectionPageArguments,
    Partners,
    counted_weight,
    rows_of_connections,
)
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Kind, Measure
from gql_server.statements.listing import keyed_slice
from gql_server.statements.paging import Slice, slice_from_page
from gql_server.statements.projection import Row
from gql_server.statements.properties import check_properties
from gql_server.statements.reader import Reader, Statement

T = TypeVar("T")

WAIT_SECONDS = 2.0
"""For a layer that is on its way, where Cypher cannot answer meanwhile."""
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

        async def from_matrix(layers: list[Layer]) -> list[tuple[Slice[Row], ConnectionColumns]]:
            # One row more than the page shows whether another page follows.
            first = window.first + 1 if window.items else 0
            submatrix = await _submatrix(reader, layers, connections)
            listed = await self._compute(reader, submatrix, lambda each: list_connections(each, first, window.after))
            rows, columns = await rows_of_connections(reader, connections.wanted, projection, listed.rows)
            return [(keyed_slice(rows, 3, window, listed.total_count, listed.total_weight), columns)] * len(keys)

        return await self._answer(
            reader, _wanted_of(connections), from_matrix, lambda each: by_cypher.connection_pages(each, arguments, keys)
        )

    async def groups(
        self, reader: Reader, arguments: ConnectionGroupArguments, keys: list[Any]
    ) -> list[Slice[ConnectionGroup]]:
        connections, by_source, by_target, window = arguments

        async def from_matrix(layers: list[Layer]) -> list[Slice[ConnectionGroup]]:
            await check_properties(reader, [name for name in (by_source, by_target) if name is not None])
            reader.check_scan(end := window.offset + window.first, "groups")
            submatrix = await _submatrix(reader, layers, connections)
            sources, targets = [await column_of(reader, layers[0], name) for name in (by_source, by_target)]
            cells, total = await self._compute(
                reader, submatrix, lambda each: heaviest_cells(each, sources.codes, targets.codes, end)
            )
            page = zip(*(column[window.offset :].tolist() for column in cells), strict=True)
            groups = [ConnectionGroup(sources.values[s], targets.values[t], *sums) for s, t, *sums in page]
            return [slice_from_page(groups, total, window)] * len(keys)

        return await self._answer(
            reader,
            _wanted_of(connections),
            from_matrix,
            lambda each: by_cypher.connection_groups(each, arguments, keys),
        )

    async def weights_between_keys(
        self, reader: Reader, by: str, sources: list[Any], targets: list[Any], wanted: ConnectionFilter
    ) -> KeyedWeights:
        """For a comparison. A key is a body's value of the property `by`."""

        async def from_cypher(reader: Reader) -> KeyedWeights:
            return await asyncio.to_thread(_as_arrays, await weights_between_keys(reader, by, sources, targets, wanted))

        async def from_matrix(layers: list[Layer]) -> KeyedWeights:
            if await fragments_have_keys(reader, by, [*sources, *targets]):
                raise NotInMatrix
            column = await column_of(reader, layers[0], by)
            ends = await asyncio.to_thread(lambda: [_rows_with(column, keys) for keys in (sources, targets)])
            submatrix = Submatrix(layers[1:], layers[0], ends[0], ends[1], ANY_WEIGHT)
            return await self._compute(reader, submatrix, lambda each: _all_cells(reader, each, column))

        suitable = wanted if suits_matrix(wanted) and sources and targets else None
        return await self._answer(reader, suitable, from_matrix, from_cypher, lenient=True)

    async def _answer(
        self,
        reader: Reader,
        wanted: ConnectionFilter | None,
        from_matrix: Callable[[list[Layer]], Awaitable[T]],
        from_cypher: Callable[[Reader], Awaitable[T]],
        lenient: bool = False,
    ) -> T:
        """`wanted` is None if the question does not suit the matrix. `from_matrix` gets the core, then its layers."""
        matrices, snapshot, shown = self._matrices, reader.snapshot, reader.visit.statements
        if matrices is None or wanted is None:
            return await from_cypher(reader)
        parts = [CORE, *_parts_of(Statement(reader, lenient=lenient), wanted)]
        missing = matrices.why_missing(snapshot)
        layers = None if missing else _ready(matrices, reader, parts, start=shown is None)
        # Who asks to see the Cypher wants a statement to reuse.
        if layers is None or shown is not None:
            try:
                # Standing in for the matrix, it costs what the matrix would.
                return await from_cypher(reader if why_unused(snapshot) else replace(reader, is_metered=False))
            except GatewayError as error:
                if error.code is not Code.LIMIT_EXCEEDED:
                    raise
                if missing is None:
                    layers = await _wait_for(matrices, reader, parts)
                if layers is None:
                    advice = missing or matrices.why_missing(snapshot)
                    raise GatewayError(error.code, f"{error.message} {advice}", **_figures(error)) from None
        started = time.perf_counter()
        with suppress(NotInMatrix):
            found = await from_matrix(layers)
            if shown is not None:
                shown.append(
                    StatementRecord(snapshot.name, SHOWN_AS, {}, round(1000 * (time.perf_counter() - started), 2))
                )
            return found
        return await from_cypher(reader)

    async def _compute(self, reader: Reader, submatrix: Submatrix, operation: Callable[[Submatrix], T]) -> T:
        """In a thread, which ends with its next block if the caller leaves or the deadline passes."""
        left = threading.Event()

        def check() -> None:
            if left.is_set() or time.monotonic() > reader.deadline:
                raise GatewayError(Code.TIMEOUT, "The connections were not summed before the deadline. Ask for less.")

        stoppable = replace(submatrix, check=check)
        try:
            async with self._large if stoppable.size > BLOCK_CONNECTIONS else nullcontext():
                return await asyncio.to_thread(operation, stoppable)
        finally:
            left.set()


def _wanted_of(connections: Partners | Between) -> ConnectionFilter | None:
    is_suitable = isinstance(connections, Between) and suits_matrix(
        connections.wanted, connections.source, connections.target
    )
    return connections.wanted if is_suitable else None


def _parts_of(statement: Statement, wanted: ConnectionFilter) -> list[ConnectionFilter]:
    """The layers whose sum is the counted weight."""
    counted_weight(statement, wanted)  # It refuses a mistaken filter.
    if wanted.rois is not None:
        return [ConnectionFilter(rois=(roi,)) for roi in statement.survey.regions.outermost(wanted.rois)]
    return [
        CORE if wanted.measure is Measure.WEIGHT else ConnectionFilter(min_weight=ANY_WEIGHT, measure=wanted.measure)
    ]


def _ready(matrices: Matrices, reader: Reader, parts: list[ConnectionFilter], start: bool) -> list[Layer] | None:
    layers = [matrices.peek(reader.snapshot, part) for part in parts]
    for part, layer in zip(parts, layers, strict=True):
        if start and layer is None:
            matrices.start(reader.snapshot, part)
    return None if None in layers else [layer for layer in layers if layer]


async def _wait_for(matrices: Matrices, reader: Reader, parts: list[ConnectionFilter]) -> list[Layer] | None:
    """None if they turn out to be impossible."""
    snapshot = reader.snapshot
    pending = [matrices.start(snapshot, part) for part in dict.fromkeys(parts) if not matrices.peek(snapshot, part)]
    if pending:
        await asyncio.wait(
            [each.task for each in pending], timeout=min(WAIT_SECONDS, reader.deadline - time.monotonic())
        )
    if matrices.why_missing(snapshot):
        return None
    if (layers := _ready(matrices, reader, parts, start=False)) is None:
        raise _not_ready(snapshot.name, pending)
    return layers


def _not_ready(name: str, pending: list[Pending]) -> GatewayError:
    progress = round(sum(each.progress for each in pending) / max(len(pending), 1), 2)
    wait = min(max(math.ceil(max((each.seconds_left for each in pending), default=0)), 1), 60)
    state = f"is being built, and is {progress:.0%} done"
    if any(each.is_settling for each in pending):
        state = "will be built again once its edits have paused"
    message = f"The connection matrix of {name} {state}. Try again in {wait} s."
    return GatewayError(Code.UNAVAILABLE, message, progress=progress, retryAfter=wait)


def _figures(error: GatewayError) -> dict[str, object]:
    return {name: value for name, value in error.extensions.items() if name != "code"}


async def _submatrix(reader: Reader, layers: list[Layer], between: Partners | Between) -> Submatrix:
    assert isinstance(between, Between)
    sources, targets = [await rows_passing(reader, layers[0], end) for end in (between.source, between.target)]
    return Submatrix(layers[1:], layers[0], sources, targets, between.wanted.least_weight)


def _rows_with(column: Column, keys: list[Any]) -> Indexes | None:
    wanted = set(map(_as_cypher_compares, keys))
    has_key = np.array([_as_cypher_compares(value) in wanted for value in column.values], bool)[column.codes]
    return None if has_key.all() else np.flatnonzero(has_key)


def _as_cypher_compares(value: Any) -> Any:
    """7 equals 7.0, but neither "7" nor, for 1, true."""
    return value if type(value) in (str, int, float) else (type(value), to_text(value))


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
