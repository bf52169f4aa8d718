"""The statements behind a comparison. A key is a body's value of the property by which snapshots are lined up."""

from typing import Any

from gql_server.database.quoting import lines, list_of, where
from gql_server.database.request_state import RowKind
from gql_server.reads.bodies import match_start
from gql_server.reads.connections import far_end
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, ConnectionFilter, Kind
from gql_server.statements.properties import body_property
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.seeks import FEW_BODIES
from gql_server.statements.weights import counted_weight, degree, further_tests, pattern


async def keys_matching(reader: Reader, by: str, wanted: BodyFilter) -> list[Any]:
    statement = Statement(reader, lenient=True)
    return await _bounded(
        statement,
        "keys",
        await match_start(statement, "n", wanted),
        f"WITH DISTINCT {await body_property(statement, 'n', by)} AS item WHERE item IS NOT NULL",
    )


async def keys_with_counts(reader: Reader, by: str, wanted: BodyFilter) -> list[list[Any]]:
    """Rows of a key that passes the filter, and of how many neurons that have it do."""
    statement = Statement(reader, lenient=True)
    neurons = f"sum(CASE WHEN n:{statement.label('Neuron')} THEN 1 ELSE 0 END)"
    return await _bounded(
        statement,
        "keys",
        await match_start(statement, "n", wanted),
        f"WITH {await body_property(statement, 'n', by)} AS key, {neurons} AS neurons WHERE key IS NOT NULL",
        "WITH [key, neurons] AS item",
    )


async def bodies_with_keys(reader: Reader, by: str, keys: list[Any], properties: tuple[str, ...]) -> list[list[Any]]:
    """Rows of a key, a body's id, and its values of these properties."""
    statement = Statement(reader, lenient=True)
    values = [await body_property(statement, "n", name) for name in (by, "bodyId", *properties)]
    match = await _match_keys(statement, "n", by, keys)
    reader.report_excess(RowKind.COMPARED_BODY, len(keys) - FEW_BODIES)
    rows = await _bounded(statement, "bodies", match, f"WITH {list_of(values)} AS item")
    reader.report_excess(RowKind.COMPARED_BODY, len(rows) - max(len(keys), FEW_BODIES))
    return rows


async def values_by_id(reader: Reader, wanted: BodyFilter, properties: tuple[str, ...]) -> list[list[Any]]:
    """Rows of the id of a body that passes the filter, and its values of these properties."""
    statement = Statement(reader, lenient=True)
    values = [await body_property(statement, "n", name) for name in ("bodyId", *properties)]
    return await _bounded(
        statement, "bodies", await match_start(statement, "n", wanted), f"WITH {list_of(values)} AS item"
    )


async def weights_between_keys(
    reader: Reader, by: str, sources: list[Any], targets: list[Any], wanted: ConnectionFilter
) -> list[list[Any]]:
    """Rows of a source key, a target key and the summed weight. A gap junction appears once for each way round."""
    statement = Statement(reader, lenient=True)
    weight = lines(counted_weight(statement, wanted), further_tests(statement, wanted))
    if not sources or not targets:
        return []
    near, keys = ("s", sources) if len(sources) <= len(targets) else ("t", targets)
    start = await _match_keys(statement, near, by, keys)
    if reader.survey.counts.connections > reader.max_scan_rows:
        scanned = await statement.value(start, f"RETURN sum({degree(statement, wanted.kind, near)})")
        reader.check_scan(scanned, "connections")
    source, target = await body_property(statement, "s", by), await body_property(statement, "t", by)
    once = "WHERE source <> target OR s.bodyId <= t.bodyId" if wanted.kind is Kind.ELECTRICAL else ""
    return await _bounded(
        statement,
        "pairs of keys",
        start,
        f"WITH DISTINCT {near} MATCH {pattern(wanted.kind)}",
        ""
        if _counts_fragments(reader, by)
        else where(*await far_end(statement, "t" if near == "s" else "s", ALL_NEURONS)),
        weight,
        f"WITH *, {source} AS source, {target} AS target {once}",
        "WITH source, target, sum(counted) AS weight",
        f"WHERE target IN {statement.param(targets)}" if near == "s" else f"WHERE source IN {statement.param(sources)}",
        "WITH [source, target, weight] AS item",
    )


async def fragments_have_keys(reader: Reader, by: str, keys: list[Any]) -> bool:
    """Whether any fragment would be counted under these keys."""
    counts = reader.survey.counts
    if counts.segments == counts.neurons or not _counts_fragments(reader, by):
        return False
    statement = Statement(reader, lenient=True)
    match = await _match_keys(statement, "n", by, keys)
    return bool(
        await statement.value(f"{match} AND NOT n:{statement.label('Neuron')}", "WITH n LIMIT 1 RETURN count(n)")
    )


def _counts_fragments(reader: Reader, by: str) -> bool:
    """Fragments with the key count too, unless finding them would mean reading more Segments than is allowed."""
    return reader.survey.is_indexed("Segment", by) or reader.survey.counts.segments <= reader.max_scan_rows


async def _match_keys(statement: Statement, body: str, by: str, keys: list[Any]) -> str:
    return lines(
        f"MATCH ({body}:{statement.label('Segment' if _counts_fragments(statement.reader, by) else 'Neuron')})",
        f"WHERE {await body_property(statement, body, by)} IN {statement.param(keys)}",
    )


async def _bounded(statement: Statement, what: str, *clauses: str) -> list[Any]:
    limit = statement.param(statement.reader.max_working_rows + 1)
    items: list[Any] = await statement.value(*clauses, f"WITH item LIMIT {limit}", "RETURN collect(item)")
    statement.reader.check_held(len(items), what)
    return items
