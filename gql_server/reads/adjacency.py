"""The statements from which the connection matrix is built."""

from collections.abc import Sequence
from typing import Any

from gql_server.database.quoting import where
from gql_server.reads.bodies import match_start
from gql_server.reads.connections import degree, far_end, pattern, weighed
from gql_server.reads.walks import Readers, read_chunk, walk_bodies
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, ConnectionFilter, Direction, Kind
from gql_server.statements.projection import Row
from gql_server.statements.properties import body_property
from gql_server.statements.reader import Reader, Statement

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


async def neurons_by_value(reader: Reader, name: str) -> Sequence[tuple[Any, list[int]]]:
    """Each value of a property among neurons, with their ids. In Neo4j's order, which has null last."""
    statement = Statement(reader, lenient=True)
    grouped = f"WITH {await body_property(statement, 'n', name)} AS value, collect(n.bodyId) AS ids ORDER BY value"
    rows: Sequence[tuple[Any, list[int]]] = await statement.value(
        f"MATCH (n:{statement.label('Neuron')})", grouped, "RETURN collect([value, ids])"
    )
    return rows
