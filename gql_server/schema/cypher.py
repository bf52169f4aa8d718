"""The `cypher` field: who may use it, and the type of its result."""

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.errors import Code, GatewayError
from gql_server.reads.callers_cypher import check_reach, run_cypher
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, object_type
from gql_server.schema.plumbing.scalars import JSON


@object_type
class CypherResult:
    """The table that a caller's own Cypher gave."""

    columns: list[str] = described("Their names.")
    rows: JSON = described("A list of rows, each a list of values.")
    truncated: bool = described("Whether `first`, or the limit on bytes, left rows out.")


async def answer_cypher(
    info: Info, origin: StoredSnapshot, query: str, parameters: JSON | None, first: int
) -> CypherResult:
    info.never_cache()
    if not info.context.limits.cypher_allowed:
        raise GatewayError(Code.FORBIDDEN, "`cypher` needs a key that allows it. Ask whoever runs this server for one.")
    check_reach(info.context.catalog, origin)
    table = await run_cypher(info.reader(origin), query, {} if parameters is None else parameters, first)
    return CypherResult(columns=table.columns, rows=table.rows, truncated=table.truncated)
