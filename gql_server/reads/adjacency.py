"""The statements from which the connection matrix, or an excerpt that stands in for it, is built."""

from collections.abc import Sequence
from typing import Any

from gql_server.database.quoting import all_of, where
from gql_server.reads.bodies import match_start
from gql_server.reads.connections import far_end
from gql_server.reads.walks import Readers, read_chunk, walk_bodies
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, ConnectionFilter, Direction, Kind
from gql_server.statements.projection import Row
from gql_server.statements.properties import body_property
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.weights import degree, pattern, weighed

NEURONS_AT_ONCE = 20_000


async def neuron_degrees(readers: Readers) -> list[Row]:
    """Rows of a neuron's id and how many outputs it has, those to fragments included. By id."""
    chunks = walk_bodies(readers, "Neuron", lambda each: [degree(each, Kind.CHEMICAL, "s")], NEURONS_AT_ONCE, "s")
    return [row async for rows in chunks for row in rows]


async def neurons_touching(reader: Reader, rois: tuple[str, ...]) -> list[Row]:
    """Rows of the id of a neuron that is flagged with these ROIs, and how many inputs it has. By id."""
    statement = Statement(reader)
    clauses = [await match_start(statement, "t", BodyFilter(rois=rois)), "WITH t ORDER BY t.bodyId"]
    return await read_chunk(statement, clauses, ["t.bodyId", degree(statement, Kind.CHEMICAL, "t")])


async def neuron_partners(reader: Reader, ids: list[int], direction: Direction, wanted: ConnectionFilter) -> list[Row]:
    """Rows of a neuron's id, its partners' ids among neurons, and the counted weights. By id, and none is empty."""
    statement = Statement(reader)
    near, far = "st" if direction is Direction.OUTPUTS else "ts"
    clauses = [
        statement.match_bodies(near, ids),
        f"MATCH {pattern(Kind.CHEMICAL)}",
        where(*await far_end(statement, far, ALL_NEURONS)),
        weighed(statement, wanted),
        # collect leaves nulls out, which would set the two lists askew.
        f"WITH key, collect(coalesce({far}.bodyId, '')) AS partners, collect(counted) AS weights ORDER BY key",
    ]
    return await read_chunk(statement, clauses, ["key", "partners", "weights"])


async def one_hop(
    reader: Reader,
    ids: list[int],
    direction: Direction,
    wanted: ConnectionFilter,
    via: BodyFilter | None,
    goals: list[int],
    limit: int,
) -> list[Row]:
    """At most so many connections of these bodies, with partners that pass `via` or are among `goals`.

    A row is a body's id, whether these partners pass `via`, their ids, and the counted weights.
    """
    statement = Statement(reader)
    near, far = "st" if direction is Direction.OUTPUTS else "ts"
    passes = "false" if via is None else all_of(await far_end(statement, far, via))
    rows: list[Row] = await statement.value(
        statement.match_bodies(near, ids),
        f"MATCH {pattern(wanted.kind)}",
        weighed(statement, wanted),
        f"WITH key, {far}.bodyId AS id, counted, {passes} AS passes",
        f"WHERE id IS NOT NULL AND (passes OR id IN {statement.param(goals)})",
        f"WITH key, id, counted, passes LIMIT {statement.param(limit)}",
        "WITH key, passes, collect(id) AS ids, collect(counted) AS weights",
        "RETURN collect([key, passes, ids, weights])",
    )
    return rows


async def ids_passing(reader: Reader, wanted: BodyFilter, ids: list[int]) -> list[int]:
    statement = Statement(reader)
    tests = where(*await far_end(statement, "n", wanted))
    passing: list[int] = await statement.value(statement.match_bodies("n", ids), tests, "RETURN collect(key)")
    return passing


async def bodies_by_value(reader: Reader, name: str, ids: list[int] | None = None) -> Sequence[tuple[Any, list[int]]]:
    """Each value of a property among these bodies, or all neurons, with their ids. In Neo4j's order: null is last."""
    statement = Statement(reader, lenient=True)
    grouped = f"WITH {await body_property(statement, 'n', name)} AS value, collect(n.bodyId) AS ids ORDER BY value"
    match = f"MATCH (n:{statement.label('Neuron')})" if ids is None else statement.match_bodies("n", ids)
    rows: Sequence[tuple[Any, list[int]]] = await statement.value(match, grouped, "RETURN collect([value, ids])")
    return rows
