"""The points for the database's work behind each field, from the sizes that Neo4j keeps for each snapshot.

A point stands for about 20 microseconds; `scripts/benchmark --only prices` shows how well each figure here holds.
The first line of a docstring is printed in the SDL.
"""

import math
from collections.abc import Callable, Mapping

from gql_server.catalog.profile import Counts, SnapshotProfile
from gql_server.database.request_state import RowKind
from gql_server.matrix.provider import suits_matrix
from gql_server.matrix.registry import why_unused
from gql_server.pricing.bounds import rois, surveys
from gql_server.pricing.filters import effect_of
from gql_server.pricing.prices import FieldUse
from gql_server.selection.tree import ITEM_FIELDS, TOTAL_FIELDS
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, BodyOrder, Box, ConnectionFilter, Kind, TextFilter
from gql_server.statements.reader import MAX_WORKING_ROWS
from gql_server.statements.seeks import BODIES_PER_NAME, index_seeks

BODY = 1 / 15
COMPARED_BODY = 1 / 5
CONNECTION = 1 / 10
SYNAPSE = 1 / 8
SKELETON = 250
SUMMED_CONNECTION = 1 / 10_000
GROUPED_CONNECTION = 1 / 750
"""These two are for a connection in the matrix."""
MATRIX_DEGREE = 200
"""The most partners that are neurons, for an average neuron. The stored counts include those that are fragments."""
LISTED_CONNECTION = 3
"""The matrix only chooses a page's connections, and Neo4j then looks each up."""
TABLE_ROW = 1 / 50
"""For a row behind a derived table, which is read from the database only once."""
_POINTS_PER_ROW = {
    RowKind.BODY: BODY,
    RowKind.COMPARED_BODY: COMPARED_BODY,
    RowKind.CONNECTION: CONNECTION,
    RowKind.SYNAPSE: SYNAPSE,
}


def _largest(use: FieldUse, measure: Callable[[Counts], float]) -> float:
    return max((measure(survey.counts) for survey in surveys(use)), default=0)


def _capped(use: FieldUse, rows: float) -> float:
    """So many rows, or the most that a query may read: one that would read more is refused before it does."""
    return min(rows, max((snapshot.server.limits.max_scan_rows for snapshot in use.snapshots), default=0))


def _degree(use: FieldUse, kind: Kind = Kind.CHEMICAL) -> float:
    return _largest(use, lambda counts: counts.mean_degree(electrical=kind is Kind.ELECTRICAL))


def _connection_filter(use: FieldUse) -> ConnectionFilter:
    return use.field.frozen("where") or ConnectionFilter()


def _body_filter(use: FieldUse, argument: str) -> BodyFilter:
    return use.field.frozen(argument) or ALL_NEURONS


def _tests(use: FieldUse, *arguments: str) -> float:
    """The points for testing one row against these filter arguments, beyond those for reading it."""
    return sum(effect_of(use.field.frozen(name)).points for name in arguments)


def _bodies_scanned(use: FieldUse, wanted: BodyFilter = ALL_NEURONS) -> float:
    """The bodies that a filter reads where no index but that of ids serves."""
    if (read := effect_of(wanted).read) < math.inf:
        return read
    return _capped(use, _largest(use, lambda counts: counts.bodies(wanted.kind)))


def _bodies_read(use: FieldUse, wanted: BodyFilter) -> float:
    """If an index serves, these are the usual matches. Any more are charged for when they have been counted."""
    scanned, limit = _bodies_scanned(use, wanted), _capped(use, math.inf)
    if wanted.body_ids is not None or wanted is ALL_NEURONS:
        return scanned
    seeks = [index_seeks(profile, wanted, int(limit)) for profile in surveys(use)]
    return min(scanned, max((each[0].expected if each else scanned for each in seeks), default=0))


def _bodies_matched(use: FieldUse, wanted: BodyFilter) -> float:
    effect, read = effect_of(wanted), _bodies_scanned(use, wanted)
    if effect.read < math.inf:
        return read
    return min(read, effect.matched) if effect.matched < math.inf else read * effect.share


def finding_bodies(use: FieldUse, wanted: BodyFilter, each: float = BODY) -> float:
    """The points for finding the bodies that pass a filter, in one snapshot. `each` is for each body that is read."""
    return _bodies_read(use, wanted) * (each + effect_of(wanted).points)


def _finding_keys(use: FieldUse, wanted: BodyFilter, each: float) -> float:
    """A comparison goes from a filter to its keys, and from those back to bodies, which takes an index or a scan."""
    by = use.argument("by")
    if all(profile.is_indexed("Segment", by) for profile in surveys(use)):
        return finding_bodies(use, wanted, each)
    return max(_bodies_scanned(use, wanted) * (each + effect_of(wanted).points), _bodies_scanned(use) * BODY)


def excess_points(rows: Mapping[RowKind, int]) -> int:
    """The points for rows that turned out to be read beyond those that the prices here assume."""
    return int(sum(_POINTS_PER_ROW[kind] * rows.get(kind, 0) for kind in RowKind))


def _passes(use: FieldUse) -> float:
    """How often a page reads its matches: once for its items, once for its totals, and twice for each grouping."""
    names = [each.name for each in use.field.below]
    return bool(ITEM_FIELDS.intersection(names)) + bool(TOTAL_FIELDS.intersection(names)) + 2 * names.count("groups")


def _connection_points(use: FieldUse, *ends: str) -> float:
    """The points for reading the connections of the narrowest of these filter arguments."""
    kind = _connection_filter(use).kind
    stored = _largest(use, lambda counts: counts.gap_junctions if kind is Kind.ELECTRICAL else counts.connections)
    bodies = min(_bodies_matched(use, _body_filter(use, end)) for end in ends)
    return _capped(use, min(stored, bodies * _degree(use, kind))) * (CONNECTION + _tests(use, "where", *ends))


def _uses_matrix(use: FieldUse, *ends: str) -> bool:
    """Whether the matrix will answer once it is built. A price never follows whether it is."""
    filters = [_body_filter(use, end) for end in ends]
    return (
        suits_matrix(_connection_filter(use), *filters)
        and all(each.body_ids is None for each in filters)  # They may be fragments.
        and not any(map(why_unused, use.snapshots))
    )


def _matrix_connections(use: FieldUse, *ends: str) -> float:
    """The connections in the matrix of the narrowest of these filter arguments, once for each layer."""
    degree = _largest(use, lambda counts: min(counts.neuron_connections / max(counts.neurons, 1), MATRIX_DEGREE))
    neurons = min(_bodies_matched(use, _body_filter(use, end)) for end in ends)
    # The ROIs' layers are parts of the whole, which is read beside them.
    return neurons * degree * (2 if _connection_filter(use).rois else 1)


def neuron_scan(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads"""
    wanted, passes, shortcuts = _body_filter(use, "where"), _passes(use), 0.0
    if wanted.tests_nothing:
        names = {each.name for each in use.field.below}
        if names & TOTAL_FIELDS:  # The count is stored.
            passes, shortcuts = passes - 1, _largest(use, lambda _: BODY)
        is_by_id = use.argument("orderBy") is BodyOrder.BODY_ID
        if names & ITEM_FIELDS and is_by_id and all(each.is_indexed(wanted.kind, "bodyId") for each in surveys(use)):
            passes, shortcuts = passes - 1, shortcuts + min(use.argument("first"), _bodies_scanned(use, wanted)) * BODY
    return parents * (passes * finding_bodies(use, wanted) + shortcuts)


def roi_neuron_scan(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads, in one pass for many ROIs"""
    return min(parents, 10) * _passes(use) * finding_bodies(use, _body_filter(use, "where"))


def partners(use: FieldUse, parents: int) -> float:
    """an average neuron's connections"""
    return (
        parents
        * max(_passes(use), 1)
        * _degree(use, _connection_filter(use).kind)
        * (CONNECTION + _tests(use, "partner", "where"))
    )


def connection_scan(use: FieldUse, parents: int) -> float:
    """the connections of the narrower end"""
    if _uses_matrix(use, "source", "target"):
        return parents * _matrix_scan(use)
    start = min(finding_bodies(use, _body_filter(use, end)) for end in ("source", "target"))
    return parents * _passes(use) * (start + _connection_points(use, "source", "target"))


def _matrix_scan(use: FieldUse) -> float:
    names = [each.name for each in use.field.below]
    is_listed = bool(ITEM_FIELDS.intersection(names))
    filters = {_body_filter(use, "source"), _body_filter(use, "target")} - {ALL_NEURONS}
    rate = (is_listed or bool(TOTAL_FIELDS.intersection(names))) * SUMMED_CONNECTION * (1 + len(filters))
    rate += names.count("groups") * GROUPED_CONNECTION + _tests(use, "where")
    # The matches go into a derived table, where an index's excess is never charged for.
    found = math.fsum(max(finding_bodies(use, each), _bodies_matched(use, each) * BODY) for each in filters)
    listed: int = is_listed * use.argument("first") * LISTED_CONNECTION
    return found + _matrix_connections(use, "source", "target") * rate + listed


def own_synapses(use: FieldUse, parents: int) -> float:
    """an average neuron's synapses"""
    synapses = _largest(use, lambda counts: counts.synapses_per_neuron)
    return parents * _passes(use) * synapses * (SYNAPSE + _tests(use, "where"))


def links(use: FieldUse, parents: int) -> float:
    """an average neuron's connections, to find the synapses of one"""
    return 3 * partners(use, parents)


def box_scan(use: FieldUse, parents: int) -> float:
    """the synapses that a box of this size would hold, or all of them without an index"""
    box: Box = use.field.frozen("within")
    sides = [max(high - low, 0) for low, high in zip(box.low, box.high, strict=True)]
    tests = _tests(use, "within", "where")

    def points(survey: SnapshotProfile) -> float:
        synapses = survey.counts.synapses
        whole = _capped(use, synapses) * (1 / 250 + tests)
        if survey.box_index_kind is None or not survey.synapse_spread:
            return whole
        # The sample is of neighbours in the store, whose spread is at most that of all. So this errs on the high side.
        shares = (min(1, (side + 1) / (spread + 1)) for side, spread in zip(sides, survey.synapse_spread, strict=True))
        return min(whole, synapses * math.prod(shares) * (SYNAPSE + tests))

    return parents * _passes(use) * max(map(points, surveys(use)), default=0)


def path_search(use: FieldUse, parents: int) -> float:
    """the connections within reach of both ends"""
    # Shortest paths seldom take more than three hops, and the search ends where it finds them.
    hops = min(max(use.argument("maxHops"), 1), 3 if use.field.name == "shortestPaths" else 6)
    followed = max(_degree(use) / max(use.argument("minWeight"), 1), 1)
    rows = 2 * _degree(use) * followed ** ((hops - 1) // 2)
    rows = min(rows, _largest(use, lambda counts: counts.connections), MAX_WORKING_ROWS)
    return float(parents * rows / 6 + parents * rows * _tests(use, "via"))


def common_partners(use: FieldUse, parents: int) -> float:
    """the connections of each body"""
    return parents * len(use.argument("bodyIds")) * _degree(use) * (2 * CONNECTION + _tests(use, "partner"))


def type_profiles(use: FieldUse, parents: int) -> float:
    """the connections of a type's neurons"""
    wanted = BodyFilter(type=TextFilter(eq=use.argument("type")))
    connections = 2 * min(BODIES_PER_NAME, _bodies_scanned(use)) * _degree(use)
    return parents * (finding_bodies(use, wanted) + connections * CONNECTION)


def similarity(use: FieldUse, parents: int) -> float:
    """a comparison with every neuron"""
    return parents * _bodies_scanned(use) / 100 + min(parents, 1) * finding_bodies(use, _body_filter(use, "where"))


def roi_table(use: FieldUse, parents: int) -> float:
    """one pass over the neurons' ROI counts"""
    return min(parents, 1) * _bodies_scanned(use) * TABLE_ROW


def roi_matrix(use: FieldUse, parents: int) -> float:
    """the neurons, and the square of the ROIs"""
    given = use.argument("rois")
    side = max((len(each.regions.overview) for each in surveys(use)), default=0) if given is None else len(given)
    return parents * (_bodies_scanned(use) * BODY + min(side, rois(use)) ** 2 / 10)


def roi_bodies(use: FieldUse, parents: int) -> float:
    """an average ROI's bodies, fragments included"""
    primary = max((len(survey.regions.primary) for survey in surveys(use)), default=0)
    return parents * _capped(use, _largest(use, lambda counts: counts.segments) / max(primary, 1)) * TABLE_ROW


def annotation_scan(use: FieldUse, parents: int) -> float:
    """the annotations"""
    return parents * _largest(use, lambda counts: counts.annotations) * (1 / 50 + _tests(use, "name", "pool"))


def pair_study(use: FieldUse, parents: int) -> float:
    """the neurons, and their skeletons if completeness is judged"""
    skeletons = _largest(use, lambda counts: counts.skeletons) if use.argument("onlyComplete") else 0
    return parents * (_bodies_scanned(use) * BODY + min(skeletons * 5, 20_000)) + annotation_scan(use, parents)


def pair_scan(use: FieldUse, parents: int) -> float:
    """the neurons"""
    return parents * _bodies_scanned(use) * BODY


def pair_partners(use: FieldUse, parents: int) -> float:
    """two average neurons' connections"""
    return parents * 4 * _degree(use) * CONNECTION


def compared_bodies(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads, in each snapshot"""
    return parents * len(use.snapshots) * _finding_keys(use, _body_filter(use, "where"), COMPARED_BODY)


def compared_connections(use: FieldUse, parents: int) -> float:
    """the bodies, and the connections of the narrowest filter, in each snapshot"""
    ends = "source", "target", "involving"
    filters = {_body_filter(use, "source"), _body_filter(use, "target"), use.field.frozen("involving")} - {None}
    keys = math.fsum(_finding_keys(use, each, BODY) for each in filters)
    if use.argument("by") != "bodyId" and _uses_matrix(use, *ends):
        connections = _matrix_connections(use, *ends) * (GROUPED_CONNECTION + _tests(use, "where"))
    else:
        connections = _connection_points(use, *ends)
    return parents * len(use.snapshots) * (keys + connections)


def cypher_rows(use: FieldUse, parents: int) -> float:
    """the rows asked for"""
    return parents * int(use.argument("first"))


def refetch(use: FieldUse, parents: int) -> float:
    """a skeleton, if the id is one's"""
    return parents * SKELETON if use.argument("id").startswith("Skeleton") else 0
