"""Statements that sum connections by the values at their ends."""

from dataclasses import replace
from typing import Any, NamedTuple

from gql_server.database.quoting import all_of, lines, list_of
from gql_server.reads.connections import Between, Partners, connection_listing, passes_turned
from gql_server.statements.filters import Kind
from gql_server.statements.paging import Slice, Window
from gql_server.statements.properties import body_property
from gql_server.statements.reader import Reader, Statement


class ConnectionGroup(NamedTuple):
    """The connections whose ends share the values grouped by, counted and summed."""

    source: Any
    target: Any
    connections: int
    weight: int
    sources: int = 0
    """How many different bodies, if those were counted. So with the next."""
    targets: int = 0


class ConnectionGroupArguments(NamedTuple):
    """The batch arguments of `connection_groups`."""

    connections: Partners | Between
    by_source: str | None
    by_target: str | None
    window: Window
    counts_bodies: bool = False


async def connection_groups(
    reader: Reader, question: ConnectionGroupArguments, keys: list[Any]
) -> list[Slice[ConnectionGroup]]:
    connections, by_source, by_target, window, counts_bodies = ConnectionGroupArguments(*question)
    statement = Statement(reader)

    async def values_of(source: str, target: str) -> list[str]:
        ends = (source, by_source), (target, by_target)
        return ["null" if name is None else await body_property(statement, end, name) for end, name in ends]

    values = await values_of("s", "t")
    listing = await connection_listing(statement, connections, keys)
    sums, bodies = {"count": "count(*)", "weight": "sum(counted)"}, ["s", "t"]
    if isinstance(connections, Between) and connections.wanted.kind is Kind.ELECTRICAL:
        either_way, turned = await passes_turned(statement, connections), await values_of("t", "s")
        clauses = _sorted_ends(either_way, values) if by_source == by_target else _each_way(either_way, values, turned)
        if counts_bodies:
            clauses, bodies = lines(clauses, _fitting_ways(values, turned)), ["ways[turn][0]", "ways[turn][1]"]
            sums = {"count": "sum(1 - turn)", "weight": "sum((1 - turn) * counted)"}
        listing, values = replace(listing, match=lines(listing.match, clauses)), ["ends[0]", "ends[1]"]
    if counts_bodies:
        sums |= {"sources": f"count(DISTINCT {bodies[0]})", "targets": f"count(DISTINCT {bodies[1]})"}
    pages = await listing.groups(values, sums, "weight", window)
    return [page.holding([ConnectionGroup(*row) for row in page.items]) for page in pages]


def _sorted_ends(either_way: str, values: list[str]) -> str:
    """Binds `ends` to the two values of one property: in order, with null last, if either end could be the source."""
    return lines(
        f"WITH s, c, t, counted, {either_way} AS eitherWay UNWIND {list_of(values)} AS value",
        # Unlike <, min and max can order values of different types.
        "WITH s, c, t, counted, eitherWay, min(value) AS low, max(value) AS high, count(value) AS known",
        f"WITH s, t, counted, eitherWay, CASE WHEN NOT eitherWay THEN {list_of(values)}",
        "WHEN known = 2 THEN [low, high] ELSE [low, null] END AS ends",
    )


def _each_way(either_way: str, values: list[str], turned: list[str]) -> str:
    """Binds `ends` once for each of a junction's groups. It can have two if either end could be the source."""
    return lines(
        f"WITH s, c, t, counted, {either_way} AS eitherWay",
        f"UNWIND CASE WHEN eitherWay THEN [{list_of(values)}, {list_of(turned)}] ELSE [{list_of(values)}] END AS ends",
        "WITH DISTINCT s, c, t, counted, eitherWay, ends",
    )


def _fitting_ways(values: list[str], turned: list[str]) -> str:
    """Binds `ways` to a junction's two bodies, each way round that gives its group's values, and `turn` to each."""

    def fit(pair: list[str]) -> str:
        same = "coalesce({0} = ends[{1}], {0} IS NULL AND ends[{1}] IS NULL)"
        return all_of([same.format(value, place) for place, value in enumerate(pair)])

    return lines(
        f"WITH counted, ends, CASE WHEN NOT (eitherWay AND {fit(turned)}) THEN [[s, t]]",
        f"WHEN {fit(values)} THEN [[s, t], [t, s]] ELSE [[t, s]] END AS ways",
        "UNWIND range(0, size(ways) - 1) AS turn",
    )
