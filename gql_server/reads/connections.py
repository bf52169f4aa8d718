"""Statements that find connections. In all of them, `c` goes from `s` to `t`."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from gql_server.database.quoting import all_of, lines, list_of, unindexed, where
from gql_server.reads.bodies import body_columns, known_bodies, match_start
from gql_server.reads.outliers import count_hub_connections
from gql_server.statements.conditions import body_conditions
from gql_server.statements.filters import (
    BodyFilter,
    ConnectionFilter,
    Direction,
    Kind,
    Measure,
    PartnerTest,
)
from gql_server.statements.listing import Listing, Sort
from gql_server.statements.paging import KeyShape, Slice, Window, is_integer, is_number
from gql_server.statements.projection import Columns, Projection, Row, RowShape
from gql_server.statements.properties import check_properties
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.seeks import index_seeks
from gql_server.statements.weights import connection_roi_info, degree, pattern, weighed

COUNTED_WEIGHT, SOURCE_ID, TARGET_ID = range(3)
"""How every connection's row begins. It is also the order of a page."""
CONNECTION_KEY: KeyShape = (is_number, is_integer, is_integer)

_VARIABLES = ("s", "c", "t")


@dataclass(frozen=True, slots=True)
class ConnectionProjection:
    """Which values to return of a connection and of its two ends."""

    own: Projection
    source: Projection
    target: Projection


@dataclass(frozen=True, slots=True)
class ConnectionColumns:
    """Where the values of a connection and of its two ends stand in a row."""

    kind: Kind
    own: Columns
    source: Columns
    target: Columns


@dataclass(frozen=True, slots=True)
class Partners:
    """The connections of each body in a batch."""

    direction: Direction
    partner: BodyFilter
    wanted: ConnectionFilter


@dataclass(frozen=True, slots=True)
class Between:
    """The connections from one set of bodies to another."""

    source: BodyFilter
    target: BodyFilter
    wanted: ConnectionFilter

    @classmethod
    def tested_by(cls, test: PartnerTest, among: BodyFilter) -> Self:
        """The connections that a test on these bodies' partners sums."""
        ends = (among, test.partner) if test.direction is Direction.OUTPUTS else (test.partner, among)
        return cls(*ends, test.wanted)


async def count_hubs(statement: Statement, ids: list[int], direction: Direction, kind: Kind = Kind.CHEMICAL) -> None:
    """For a statement that reads all the connections of these bodies in one direction."""
    source, target = ("n", "") if direction is Direction.OUTPUTS else ("", "n")
    mean = statement.survey.counts.mean_degree(electrical=kind is Kind.ELECTRICAL)
    await count_hub_connections(statement, ids, pattern(kind, source, "", target), mean)


class ConnectionArguments(NamedTuple):
    """The batch arguments of `connections_by_ends`."""

    kind: Kind
    projection: ConnectionProjection


async def connections_by_ends(
    reader: Reader, question: ConnectionArguments, ends: list[tuple[int, int]]
) -> list[tuple[Row, ConnectionColumns] | None]:
    kind, projection = question
    statement = Statement(reader)
    shape = RowShape(statement, "c.weight", "ends[0]", "ends[1]")
    columns = await _columns(statement, shape, ConnectionFilter(kind), projection)
    segment = statement.label("Segment")
    rows = await statement.value(
        f"UNWIND {statement.param([list(pair) for pair in ends])} AS ends",
        f"MATCH (s:{segment} {{bodyId: ends[0]}}), (t:{segment} {{bodyId: ends[1]}})",
        # With both ends bound first, Neo4j reads the connections of whichever has fewer.
        "WITH DISTINCT ends, s, t",
        f"MATCH {pattern(kind)}",
        f"RETURN collect({list_of(shape.expressions)})",
    )
    found = {(row[SOURCE_ID], row[TARGET_ID]): (row, columns) for row in rows}
    return [found.get(pair) for pair in ends]


async def rows_of_connections(
    reader: Reader, wanted: ConnectionFilter, projection: ConnectionProjection, found: list[list[int]]
) -> tuple[list[Row], ConnectionColumns]:
    """The rows that a page would have, for connections that are known by their counted weights and their ends."""
    counts_weight = wanted.measure is Measure.WEIGHT and wanted.rois is None
    if found and projection.own not in (Projection(), Projection(("weight",) * counts_weight)):
        ends = [(source, target) for _, source, target in found]
        stored = await connections_by_ends(reader, ConnectionArguments(wanted.kind, projection), ends)
        whole = reader.snapshot.all_found(stored)
        first, columns = whole[0]
        # The stored weight gives up its place to the counted one.
        rows = [
            [known[COUNTED_WEIGHT], *row[1:], row[COUNTED_WEIGHT]] for known, (row, _) in zip(found, whole, strict=True)
        ]
        return rows, replace(columns, own=columns.own | {"weight": len(first)})
    # Finding a connection again means reading those of one end, so it is avoided where the ends alone will do.
    await check_properties(reader, projection.source.properties + projection.target.properties)
    rows, sides = [list(known) for known in found], []
    for at, of_end in ((SOURCE_ID, projection.source), (TARGET_ID, projection.target)):
        ids = list({row[at] for row in rows})
        bodies = dict(zip(ids, await known_bodies(reader, of_end, ids), strict=True))
        sides.append({name: len(rows[0]) + place for name, place in bodies[ids[0]][1].items()} if ids else {})
        for row in rows:
            row += bodies[row[at]][0]
    return rows, ConnectionColumns(wanted.kind, {"weight": COUNTED_WEIGHT}, *sides)


class ConnectionPageArguments(NamedTuple):
    """The batch arguments of `connection_pages`."""

    connections: Partners | Between
    window: Window
    projection: ConnectionProjection


async def connection_pages(
    reader: Reader, question: ConnectionPageArguments, keys: list[Any]
) -> list[tuple[Slice[Row], ConnectionColumns]]:
    connections, window, projection = question
    statement = Statement(reader)
    listing = await connection_listing(statement, connections, keys)
    # The near end's id is at hand as the key, and need not be read for each row.
    ids = ("key" if listing.anchor and end == listing.parent else f"{end}.bodyId" for end in "st")
    order = [Sort("counted", descending=True), *map(Sort, ids)]
    shape = RowShape(statement, *listing.sort_columns(order))
    columns = await _columns(statement, shape, connections.wanted, projection)
    return [(page, columns) for page in await listing.slices(order, shape.expressions, window)]


async def passes_turned(statement: Statement, between: Between) -> str:
    """Whether a gap junction would pass the filters with its ends swapped."""
    return all_of([*await far_end(statement, "t", between.source), *await far_end(statement, "s", between.target)])


async def _columns(
    statement: Statement, shape: RowShape, wanted: ConnectionFilter, projection: ConnectionProjection
) -> ConnectionColumns:
    kind = wanted.kind
    counts_weight = wanted.measure is Measure.WEIGHT and wanted.rois is None

    def express(name: str) -> str:
        return connection_roi_info(statement, kind) if name == "roiInfo" else f"c.{name}"

    return ConnectionColumns(
        kind,
        shape.add("c", projection.own, express, **({"weight": COUNTED_WEIGHT} if counts_weight else {})),
        await body_columns(statement, shape, "s", projection.source, at=SOURCE_ID),
        await body_columns(statement, shape, "t", projection.target, at=TARGET_ID),
    )


async def far_end(statement: Statement, body: str, wanted: BodyFilter) -> list[str]:
    """Conditions on a body that the match arrives at. Only bodies are at the end of a body's connections."""
    label = [f"{body}:{statement.label('Neuron')}"] if wanted.kind == "Neuron" else []
    return unindexed(label + await body_conditions(statement, body, wanted))


async def connection_listing(statement: Statement, connections: Partners | Between, keys: list[Any]) -> Listing:
    """It binds `s`, `c`, `t` and `counted`. Its `parent` is the end that it starts from."""
    if isinstance(connections, Between):
        near, match = await _match_between(statement, connections, junctions_once=True)
        return Listing(statement, match, _VARIABLES, parent=near, weight="counted")
    near, far = "st" if connections.direction is Direction.OUTPUTS else "ts"
    match = lines(
        f"MATCH {pattern(connections.wanted.kind)}",
        where(*await far_end(statement, far, connections.partner)),
        weighed(statement, connections.wanted),
    )
    await count_hubs(statement, keys, connections.direction, connections.wanted.kind)
    return Listing(statement, match, _VARIABLES, keys, statement.match_bodies(near, keys), near, "counted")


async def connected_ids(reader: Reader, among: BodyFilter, test: PartnerTest) -> list[int]:
    """Those of these bodies that have connections which pass the test."""
    statement, own = Statement(reader), "s" if test.direction is Direction.OUTPUTS else "t"
    _, match = await _match_between(statement, Between.tested_by(test, among), junctions_once=False)
    ids: list[int] = await statement.value(
        match,
        f"WITH {own}, sum(counted) AS weight WHERE weight >= {statement.param(test.min_total_weight)}",
        f"WITH {own} LIMIT {statement.param(reader.max_working_rows + 1)}",
        f"RETURN collect({own}.bodyId)",
    )
    reader.check_held(len(ids), "bodies that pass `connectedTo`")
    return ids


async def _match_between(statement: Statement, between: Between, *, junctions_once: bool) -> tuple[str, str]:
    """The end that it starts from, and the clauses."""
    ends = {"s": between.source, "t": between.target}
    near = await _cheaper_start(statement, between.wanted.kind, ends)
    far = "t" if near == "s" else "s"
    conditions = await far_end(statement, far, ends[far])
    if junctions_once and between.wanted.kind is Kind.ELECTRICAL:
        conditions.append(f"(s.bodyId <= t.bodyId OR NOT {await passes_turned(statement, between)})")
    return near, lines(
        await match_start(statement, near, ends[near]),
        f"WITH DISTINCT {near}",  # The planner sees through a plain WITH, and may then start elsewhere.
        f"MATCH {pattern(between.wanted.kind)}",
        where(*conditions),
        weighed(statement, between.wanted),
    )


async def _cheaper_start(statement: Statement, kind: Kind, ends: dict[str, BodyFilter]) -> str:
    """The end to start from. Refuses where even that one has more connections than may be read."""
    reader, counts = statement.reader, statement.survey.counts

    def scans_fragments(wanted: BodyFilter) -> bool:
        is_scan = wanted.body_ids is None and not index_seeks(statement.survey, wanted, reader.max_scan_rows)
        return wanted.include_fragments and is_scan

    def breadth(end: str) -> tuple[int, ...]:
        wanted = ends[end]
        is_named = any(text and (text.eq or text.among) for text in (wanted.type, wanted.instance))
        ids = wanted.body_ids
        return ids is None, wanted.tests_nothing, scans_fragments(wanted), len(ids or ()), not is_named

    candidates = sorted(ends, key=breadth)
    stored = counts.connections if kind is Kind.CHEMICAL else counts.gap_junctions
    if stored <= reader.max_scan_rows:
        return candidates[0]
    fewest = stored
    for end in candidates:
        if scans_fragments(ends[end]) and counts.segments > reader.max_scan_rows:
            continue
        probe = Statement(reader)
        rows = await probe.value(await match_start(probe, end, ends[end]), f"RETURN sum({degree(probe, kind, end)})")
        if rows <= reader.max_scan_rows:
            return end
        fewest = min(fewest, rows)
    raise reader.too_many(fewest, "connections")
