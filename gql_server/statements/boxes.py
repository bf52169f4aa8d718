"""Cypher for what lies in a box."""

from neo4j.spatial import CartesianPoint

from gql_server.catalog.derived_tables import Sized
from gql_server.database.quoting import lines
from gql_server.errors import Code, GatewayError, bad_input
from gql_server.statements.filters import Box
from gql_server.statements.indexes import kind_to_index_by_location, needs_index
from gql_server.statements.reader import BYTES_PER_ID, Reader, Statement


def in_box(statement: Statement, point: str, box: Box) -> str:
    if any(low > high for low, high in zip(box.low, box.high, strict=True)):
        raise bad_input("Each coordinate of the box's `min` must be at most that of its `max`.")
    return statement.dialect.in_box(point, *(statement.param(CartesianPoint(each)) for each in (box.low, box.high)))


async def match_in_box(statement: Statement, box: Box) -> str:
    """Clauses that bind `site` to each synapse in the box. Refuses a box that holds more than may be read."""
    reader, survey = statement.reader, statement.survey
    label = statement.label(survey.box_index_kind or "Synapse")
    inside = f"MATCH (site:{label}) WHERE {in_box(statement, 'site.location', box)}"
    if survey.counts.synapses > (limit := reader.max_scan_rows):
        if survey.box_index_kind is None:
            raise needs_index(reader, kind_to_index_by_location(survey), "location", survey.counts.synapses, "synapses")
        scanned = await statement.value(inside, f"WITH site LIMIT {statement.param(limit + 1)}", "RETURN count(*)")
        if scanned > limit:
            message = f"This box holds more than the limit of {limit:,} synapses. Ask for smaller boxes."
            raise GatewayError(Code.LIMIT_EXCEEDED, message, requested=scanned, limit=limit)
    return lines(inside, f"WITH site WHERE site:{statement.label('Synapse')}")


def holder_of(statement: Statement, site: str) -> str:
    """The pattern from a site to its body, `holder`."""
    return f"({site})<-[:Contains]-()<-[:Contains]-(holder:{statement.label('Segment')})"


async def bodies_with_synapses_in(asking: Statement, box: Box) -> list[int]:
    async def read(reader: Reader) -> Sized[list[int]]:
        statement = Statement(reader)
        ids = await statement.value(
            await match_in_box(statement, box),
            f"WITH DISTINCT site MATCH {holder_of(statement, 'site')}",
            f"WITH DISTINCT holder LIMIT {statement.param(reader.max_working_rows + 1)}",
            "RETURN collect(holder.bodyId)",
        )
        reader.check_held(len(ids), "bodies with a synapse in the box")
        return ids, BYTES_PER_ID * len(ids)

    return await asking.reader.table(("bodies in box", box), read)
