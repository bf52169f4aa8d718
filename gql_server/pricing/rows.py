"""How many rows a field is taken to read, from the sizes that Neo4j keeps for each snapshot, and the points for a row.

A point stands for about 20 microseconds; `scripts/benchmark --only prices` shows how well each figure here holds.
"""

import math
from collections.abc import Callable, Mapping

from gql_server.catalog.profile import Counts, SnapshotProfile
from gql_server.database.request_state import RowKind
from gql_server.matrix.provider import suits_matrix
from gql_server.matrix.registry import why_unused
from gql_server.pricing.bounds import surveys
from gql_server.pricing.filters import effect_of
from gql_server.pricing.prices import FieldUse
from gql_server.selection.tree import ITEM_FIELDS, TOTAL_FIELDS
from gql_server.statements.filters import ALL_NEURONS, ANY_CONNECTION, BodyFilter, Box, ConnectionFilter, Kind
from gql_server.statements.seeks import index_seeks

BODY = 1 / 15
COMPARED_BODY = 1 / 5
CONNECTION = 1 / 10
SYNAPSE = 1 / 8
PRODUCT = 1 / 40_000
SUMMED_CONNECTION = 1 / 10_000
GROUPED_CONNECTION = 1 / 750
"""These two are for a connection in the matrix."""
MATRIX_TEST_SHARE = 1 / 500
"""Of what a test on a connection takes in Cypher."""
LISTED_CONNECTION = 3
"""The matrix only chooses a page's connections, and Neo4j then looks each up."""
TABLE_ROW = 1 / 50
"""For a row behind a derived table, which is read from the database only once."""
_POINTS_PER_ROW = {
    RowKind.BODY: BODY,
    RowKind.COMPARED_BODY: COMPARED_BODY,
    RowKind.CONNECTION: CONNECTION,
    RowKind.SYNAPSE: SYNAPSE,
    RowKind.PRODUCT: PRODUCT,
}


def excess_points(rows: Mapping[RowKind, int]) -> int:
    """The points for rows that turned out to be read beyond those that the prices here assume."""
    return int(sum(_POINTS_PER_ROW[kind] * rows.get(kind, 0) for kind in RowKind))


def largest(use: FieldUse, measure: Callable[[Counts], float]) -> float:
    return max((measure(survey.counts) for survey in surveys(use)), default=0)


def capped(use: FieldUse, rows: float) -> float:
    """So many rows, or the most that a query may read: one that would read more is refused before it does."""
    return min(rows, max((snapshot.server.limits.max_scan_rows for snapshot in use.snapshots), default=0))


def mean_degree(use: FieldUse, kind: Kind = Kind.CHEMICAL) -> float:
    return largest(use, lambda counts: counts.mean_degree(electrical=kind is Kind.ELECTRICAL))


def connection_filter(use: FieldUse) -> ConnectionFilter:
    return use.field.frozen("where") or ANY_CONNECTION


def body_filter(use: FieldUse, argument: str) -> BodyFilter:
    return use.field.frozen(argument) or ALL_NEURONS


def tests_of(use: FieldUse, *arguments: str) -> float:
    """The points for testing one row against these filter arguments, beyond those for reading it."""
    return sum(effect_of(use.field.frozen(name)).points for name in arguments)


def bodies_scanned(use: FieldUse, wanted: BodyFilter = ALL_NEURONS) -> float:
    """The bodies that a filter reads where no index but that of ids serves."""
    if (read := effect_of(wanted).read) < math.inf:
        return read
    return capped(use, largest(use, lambda counts: counts.bodies(wanted.kind)))


def _bodies_read(use: FieldUse, wanted: BodyFilter) -> float:
    """If an index serves, these are the usual matches. Any more are charged for when they have been counted."""
    scanned, limit = bodies_scanned(use, wanted), capped(use, math.inf)
    if wanted.body_ids is not None or wanted is ALL_NEURONS:
        return scanned
    seeks = [index_seeks(profile, wanted, int(limit)) for profile in surveys(use)]
    return min(scanned, max((each[0].expected if each else scanned for each in seeks), default=0))


def bodies_matched(use: FieldUse, wanted: BodyFilter) -> float:
    effect, read = effect_of(wanted), bodies_scanned(use, wanted)
    if effect.read < math.inf:
        return read
    return min(read, effect.matched) if effect.matched < math.inf else read * effect.share


def finding_bodies(use: FieldUse, wanted: BodyFilter, each: float = BODY) -> float:
    """The points for finding the bodies that pass a filter, in one snapshot. `each` is for each body that is read."""
    return _bodies_read(use, wanted) * (each + effect_of(wanted).points)


def passes_of(use: FieldUse) -> float:
    """How often a page reads its matches: once for its items, once for its totals, and twice for each grouping."""
    names = [each.name for each in use.field.below]
    return bool(ITEM_FIELDS.intersection(names)) + bool(TOTAL_FIELDS.intersection(names)) + 2 * names.count("groups")


def connections_read(use: FieldUse, kind: Kind, *ends: BodyFilter) -> float:
    """The connections of the narrowest of these filters."""
    stored = largest(use, lambda counts: counts.gap_junctions if kind is Kind.ELECTRICAL else counts.connections)
    return capped(use, min(stored, min(bodies_matched(use, end) for end in ends) * mean_degree(use, kind)))


def reading_connections(use: FieldUse, wanted: ConnectionFilter, *ends: BodyFilter) -> float:
    """The points for one pass by Cypher over those connections."""
    tests = sum(effect_of(each).points for each in (wanted, *ends))
    return connections_read(use, wanted.kind, *ends) * (CONNECTION + tests)


def uses_matrix(use: FieldUse, wanted: ConnectionFilter, *ends: BodyFilter) -> bool:
    """Whether the matrix will answer once it is built. A price never follows whether it is."""
    return (
        suits_matrix(wanted, *ends)
        and all(each.body_ids is None for each in ends)  # They may be fragments.
        and not any(map(why_unused, use.snapshots))
    )


def matrix_connections(use: FieldUse, wanted: ConnectionFilter, *ends: BodyFilter) -> float:
    """The connections in the matrix of the narrowest of these filters, once for each layer."""
    neurons = min(bodies_matched(use, end) for end in ends)
    # The ROIs' layers are parts of the whole, which is read beside them.
    return neurons * largest(use, lambda counts: counts.degree_among_neurons) * (2 if wanted.rois else 1)


def matrix_tests(wanted: ConnectionFilter) -> float:
    """The points for testing one connection in the matrix, beyond those for reading it."""
    return effect_of(wanted).points * MATRIX_TEST_SHARE


def finding_sets(use: FieldUse, *filters: BodyFilter) -> float:
    """The points for the matrix's rows that pass each. They go into a derived table, where no excess is charged for."""
    return math.fsum(
        max(finding_bodies(use, each), bodies_matched(use, each) * BODY) for each in {*filters} - {ALL_NEURONS}
    )


def reading_box(use: FieldUse, box: Box, tests: float = 0) -> float:
    """The points for the synapses that a box of this size would hold, or for all of them without an index."""
    sides = [max(high - low, 0) for low, high in zip(box.low, box.high, strict=True)]

    def points(survey: SnapshotProfile) -> float:
        synapses = survey.counts.synapses
        whole = capped(use, synapses) * (1 / 250 + tests)
        if survey.box_index_kind is None or not survey.synapse_spread:
            return whole
        # The sample is of neighbours in the store, whose spread is at most that of all. So this errs on the high side.
        shares = (min(1, (side + 1) / (spread + 1)) for side, spread in zip(sides, survey.synapse_spread, strict=True))
        return min(whole, synapses * math.prod(shares) * (SYNAPSE + tests))

    return max(map(points, surveys(use)), default=0)
