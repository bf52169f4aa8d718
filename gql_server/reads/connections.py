"""Statements that find connections. In all of them, `c` goes from `s` to `t`."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gql_server.catalog.profile import Feature
from gql_server.database.quoting import all_of, lines, list_of, unindexed, where
from gql_server.errors import bad_input
from gql_server.reads.bodies import body_columns, known_bodies, match_start
from gql_server.reads.outliers import count_hub_connections
from gql_server.statements import roi_counts
from gql_server.statements.conditions import body_conditions
from gql_server.statements.filters import (
    BodyFilter,
    ConnectionFilter,
    Direction,
    Kind,
    Measure,
    Side,
)
from gql_server.statements.listing import Listing, Sort
from gql_server.statements.paging import KeyShape, Slice, Window, is_integer, is_number
from gql_server.statements.projection import Columns, Projection, Row, RowShape
from gql_server.statements.properties import body_property, check_properties
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.seeks import index_seeks

COUNTED_WEIGHT, SOURCE_ID, TARGET_ID = range(3)
"""How every connection's row begins. It is also the order of a page."""
CONNECTION_KEY: KeyShape = (is_number, is_integer, is_integer)

_VARIABLES = ("s", "c", "t")
_MEASURE_NEEDS = {Measure.HIGH_PRECISION: Feature.WEIGHT_HP, Measure.HIGH_RECALL: Feature.WEIGHT_HR}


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


class ConnectionGroup(NamedTuple):
    """The connections whose ends share the values grouped by, counted and summed."""

    source: Any
    target: Any
    connections: int
    weight: int


def degree(statement: Statement, kind: Kind, end: str) -> str:
    """How many connections the end "s" or "t" has, by Neo4j's stored count."""
    return statement.dialect.degree(pattern(kind, "s", "", "") if end == "s" else pattern(kind, "", "", "t"))


def pattern(kind: Kind, source: str = "s", connection: str = "c", target: str = "t") -> str:
    """A gap junction is stored once, and matches either way round."""
    return f"({source})-[{connection}:{kind.value}]-{'>' if kind is Kind.CHEMICAL else ''}({target})"


async def count_hubs(statement: Statement, ids: list[int], direction: Direction, kind: Kind = Kind.CHEMICAL) -> None:
    """For a statement that reads all the connections of these bodies in one direction."""
    source, target = ("n", "") if direction is Direction.OUTPUTS else ("", "n")
    mean = statement.survey.counts.mean_degree(electrical=kind is Kind.ELECTRICAL)
    await count_hub_connections(statement, ids, pattern(kind, source, "", target), mean)


def counted_weight(statement: Statement, wanted: ConnectionFilter) -> str:
    """A clause that binds `counted`, the weight that this filter counts."""
    needed = _MEASURE_NEEDS.get(wanted.measure)
    if needed and wanted.rois is not None:
        raise bad_input("`rois` goes only with the measure WEIGHT: the others are not recorded for each ROI.")
    if needed and (needed not in statement.survey.features or wanted.kind is Kind.ELECTRICAL):
        holder = "A gap junction" if wanted.kind is Kind.ELECTRICAL else statement.reader.snapshot.name
        raise bad_input(f"{holder} has no {wanted.measure.name} weights. Use the measure WEIGHT.")
    if wanted.rois is None:
        return f"WITH *, coalesce(c.{wanted.measure.value}, 0) AS counted"
    rois = roi_counts.known_rois(statement, wanted.rois)
    return lines(
        f"WITH *, {_roi_info(statement, wanted.kind)} AS roiInfo",
        f"WITH *, {roi_counts.summed(statement, 'roiInfo', rois, Side.POST)} AS inRois",
        # ROIs can intersect, as a layer and a column do.
        "WITH *, CASE WHEN inRois > c.weight THEN c.weight ELSE inRois END AS counted",
    )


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
    listing = await _listing(statement, connections, keys)
    # The near end's id is at hand as the key, and need not be read for each row.
    ids = ("key" if end == listing.parent else f"{end}.bodyId" for end in "st")
    order = [Sort("counted", descending=True), *map(Sort, ids)]
    shape = RowShape(statement, *listing.sort_columns(order))
    columns = await _columns(statement, shape, connections.wanted, projection)
    return [(page, columns) for page in await listing.slices(order, shape.expressions, window)]


class ConnectionGroupArguments(NamedTuple):
    """The batch arguments of `connection_groups`."""

    connections: Partners | Between
    by_source: str | None
    by_target: str | None
    window: Window


async def connection_groups(
    reader: Reader, question: ConnectionGroupArguments, keys: list[Any]
) -> list[Slice[ConnectionGroup]]:
    connections, by_source, by_target, window = question
    statement = Statement(reader)

    async def values_of(source: str, target: str) -> list[str]:
        ends = (source, by_source), (target, by_target)
        return ["null" if name is None else await body_property(statement, end, name) for end, name in ends]

    values = await values_of("s", "t")
    listing = await _listing(statement, connections, keys)
    if isinstance(connections, Between) and connections.wanted.kind is Kind.ELECTRICAL:
        either_way = await _passes_turned(statement, connections)
        if by_source == by_target:
            clauses = _sorted_ends(either_way, values)
        else:
            clauses = _each_way_round(either_way, values, await values_of("t", "s"))
        listing, values = replace(listing, match=lines(listing.match, clauses)), ["ends[0]", "ends[1]"]
    pages = await listing.groups(values, {"count": "count(*)", "weight": "sum(counted)"}, "weight", window)
    return [page.holding([ConnectionGroup(*row) for row in page.items]) for page in pages]


def _sorted_ends(either_way: str, values: list[str]) -> str:
    """Binds `ends` to the two values of one property: in order, with null last, if either end could be the source."""
    return lines(
        f"WITH s, c, t, counted, {either_way} AS eitherWay UNWIND {list_of(values)} AS value",
        # Unlike <, min and max can order values of different types.
        "WITH s, c, t, counted, eitherWay, min(value) AS low, max(value) AS high, count(value) AS known",
        f"WITH counted, CASE WHEN NOT eitherWay THEN {list_of(values)} WHEN known = 2 THEN [low, high]",
        "ELSE [low, null] END AS ends",
    )


def _each_way_round(either_way: str, values: list[str], turned: list[str]) -> str:
    """Binds `ends` once for each of a junction's groups. It can have two if either end could be the source."""
    return lines(
        f"UNWIND CASE WHEN {either_way} THEN [{list_of(values)}, {list_of(turned)}]",
        f"ELSE [{list_of(values)}] END AS ends",
        "WITH DISTINCT c, counted, ends",
    )


async def _passes_turned(statement: Statement, between: Between) -> str:
    """Whether a gap junction would pass the filters with its ends swapped."""
    return all_of([*await far_end(statement, "t", between.source), *await far_end(statement, "s", between.target)])


def _roi_info(statement: Statement, kind: Kind) -> str:
    if kind is Kind.ELECTRICAL:
        return "c.roiInfo"
    return statement.layout.connection_roi_info(statement.dialect, "s", "c", "t")


async def _columns(
    statement: Statement, shape: RowShape, wanted: ConnectionFilter, projection: ConnectionProjection
) -> ConnectionColumns:
    kind = wanted.kind
    counts_weight = wanted.measure is Measure.WEIGHT and wanted.rois is None

    def express(name: str) -> str:
        return _roi_info(statement, kind) if name == "roiInfo" else f"c.{name}"

    return ConnectionColumns(
        kind,
        shape.add("c", projection.own, express, **({"weight": COUNTED_WEIGHT} if counts_weight else {})),
        await body_columns(statement, shape, "s", projection.source, at=SOURCE_ID),
        await body_columns(statement, shape, "t", projection.target, at=TARGET_ID),
    )


def weighed(statement: Statement, wanted: ConnectionFilter) -> str:
    """Clauses that bind `counted`, and keep the connections that have enough."""
    return lines(counted_weight(statement, wanted), f"WHERE counted >= {statement.param(wanted.least_weight)}")


async def far_end(statement: Statement, body: str, wanted: BodyFilter) -> list[str]:
    """Conditions on a body that the match arrives at. Only bodies are at the end of a body's connections."""
    label = [f"{body}:{statement.label('Neuron')}"] if wanted.kind == "Neuron" else []
    return unindexed(label + await body_conditions(statement, body, wanted))


async def _listing(statement: Statement, connections: Partners | Between, keys: list[Any]) -> Listing:
    if isinstance(connections, Between):
        return Listing(statement, await _match_between(statement, connections), _VARIABLES, weight="counted")
    near, far = "st" if connections.direction is Direction.OUTPUTS else "ts"
    match = lines(
        f"MATCH {pattern(connections.wanted.kind)}",
        where(*await far_end(statement, far, connections.partner)),
        weighed(statement, connections.wanted),
    )
    await count_hubs(statement, keys, connections.direction, connections.wanted.kind)
    return Listing(statement, match, _VARIABLES, keys, statement.match_bodies(near, keys), near, "counted")


async def _match_between(statement: Statement, between: Between) -> str:
    ends = {"s": between.source, "t": between.target}
    near = await _cheaper_start(statement, between.wanted.kind, ends)
    far = "t" if near == "s" else "s"
    conditions = await far_end(statement, far, ends[far])
    if between.wanted.kind is Kind.ELECTRICAL:
        conditions.append(f"(s.bodyId <= t.bodyId OR NOT {await _passes_turned(statement, between)})")
    return lines(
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
