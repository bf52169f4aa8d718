"""Where a statement starts when it looks for the bodies that pass a filter: at their ids, an index, or a scan."""

from gql_server.database.quoting import lines, quoted, unindexed, where
from gql_server.database.request_state import RowKind
from gql_server.reads.outliers import excess_neurons
from gql_server.reads.roi_members import flagged_neurons
from gql_server.statements.conditions import body_conditions
from gql_server.statements.filters import BodyFilter
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.seeks import FEW_BODIES, Seek, index_seeks

COUNTING_STEP = 8


async def match_start(statement: Statement, body: str, wanted: BodyFilter, *more: str) -> str:
    """A MATCH that starts from the bodies that pass a filter. Refuses one that would read too many."""
    reader, match = statement.reader, f"MATCH ({body}:{statement.label(wanted.kind)})"
    if wanted.body_ids is not None:
        # The planner might prefer the index of an ROI's flag, which can hold millions of fragments.
        ids, *others = await body_conditions(statement, body, wanted)
        return lines(match, where(ids, *unindexed([*others, *more])))
    conditions = [*await body_conditions(statement, body, wanted, start=True), *more]
    stored = statement.survey.counts.bodies(wanted.kind)
    if seeks := index_seeks(statement.survey, wanted, reader.max_scan_rows):
        rows, seek = await _narrowest(reader, wanted.kind, seeks)
        statement.excess[RowKind.BODY] = rows - seeks[0].expected
        # Where the matches are many and a scan is allowed, the planner may know a better index, such as an ROI's.
        if rows <= FEW_BODIES or stored > reader.max_scan_rows:
            return _match_by_index(statement, body, wanted.kind, seek, *unindexed(conditions))
    reader.check_scan(stored, "bodies")
    if (flagged := flagged_neurons(statement, wanted)) is not None:
        return lines(match, where(f"{body}.bodyId IN {statement.param(flagged)}", *unindexed(conditions)))
    return lines(match, where(*conditions))


def _match_by_index(statement: Statement, body: str, kind: str, seek: Seek, *conditions: str) -> str:
    node, name = f"{body}:{statement.label(kind)}", quoted(seek.name)
    test = f"{body}.{name} IN {statement.param(list(seek.values))}"
    return lines(f"MATCH ({node}) USING INDEX {node}({name})", where(test, *conditions))


async def _narrowest(reader: Reader, kind: str, seeks: list[Seek]) -> tuple[int, Seek]:
    """The most bodies that a seek matches, and that seek: the first with few, or else the one with the fewest."""
    is_text = all(isinstance(value, str) for seek in seeks for value in seek.values)
    if not (kind == "Neuron" and is_text and reader.survey.counts.neurons <= reader.max_scan_rows):
        return await _count_in_steps(reader, kind, seeks)
    counted = []
    for seek in seeks:
        counted.append((seek.expected + await excess_neurons(reader, seek.name, seek.values), seek))
        if counted[-1][0] <= FEW_BODIES:
            break
    return min(counted, key=lambda each: each[0])


async def _count_in_steps(reader: Reader, kind: str, seeks: list[Seek]) -> tuple[int, Seek]:
    """One value can match millions of fragments, so each step is charged for before a longer one is taken."""
    limit = min(FEW_BODIES, reader.max_scan_rows)
    while True:
        for seek in seeks:
            probe = Statement(reader)
            match = _match_by_index(probe, "n", kind, seek)
            if (rows := await probe.value(match, f"WITH n LIMIT {probe.param(limit + 1)}", "RETURN count(*)")) <= limit:
                return rows, seek
        reader.check_scan(limit + 1, "bodies")
        reader.report_excess(RowKind.BODY, limit)
        limit = min(COUNTING_STEP * limit, reader.max_scan_rows)
