"""The points for the database's work behind each field. The first line of a docstring is printed in the SDL."""

import math

from gql_server.pricing.bounds import rois, surveys
from gql_server.pricing.filters import effect_of
from gql_server.pricing.prices import FieldUse
from gql_server.pricing.rows import (
    BODY,
    COMPARED_BODY,
    CONNECTION,
    GROUPED_CONNECTION,
    LISTED_CONNECTION,
    SUMMED_CONNECTION,
    SYNAPSE,
    TABLE_ROW,
    bodies_matched,
    bodies_scanned,
    body_filter,
    capped,
    connection_filter,
    finding_bodies,
    finding_sets,
    largest,
    matrix_connections,
    matrix_tests,
    mean_degree,
    passes_of,
    reading_box,
    reading_connections,
    tests_of,
    uses_matrix,
)
from gql_server.selection.tree import ITEM_FIELDS, TOTAL_FIELDS
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, BodyOrder, ConnectionFilter, TextFilter
from gql_server.statements.reader import MAX_WORKING_ROWS
from gql_server.statements.seeks import BODIES_PER_NAME

SKELETON = 250


def _finding_keys(use: FieldUse, wanted: BodyFilter, each: float) -> float:
    """A comparison goes from a filter to its keys, and from those back to bodies, which takes an index or a scan."""
    by = use.argument("by")
    if all(profile.is_indexed("Segment", by) for profile in surveys(use)):
        return finding_bodies(use, wanted, each)
    return max(bodies_scanned(use, wanted) * (each + effect_of(wanted).points), bodies_scanned(use) * BODY)


def neuron_scan(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads"""
    wanted, passes, shortcuts = body_filter(use, "where"), passes_of(use), 0.0
    if wanted.tests_nothing:
        names = {each.name for each in use.field.below}
        if names & TOTAL_FIELDS:  # The count is stored.
            passes, shortcuts = passes - 1, largest(use, lambda _: BODY)
        is_by_id = use.argument("orderBy") is BodyOrder.BODY_ID and not use.argument("sortBy")
        if names & ITEM_FIELDS and is_by_id and all(each.is_indexed(wanted.kind, "bodyId") for each in surveys(use)):
            passes, shortcuts = passes - 1, shortcuts + min(use.argument("first"), bodies_scanned(use, wanted)) * BODY
    return parents * (passes * finding_bodies(use, wanted) + shortcuts + _sorting(use))


def roi_neuron_scan(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads, in one pass for many ROIs"""
    return min(parents, 10) * (passes_of(use) * finding_bodies(use, body_filter(use, "where")) + _sorting(use))


def _sorting(use: FieldUse) -> float:
    if not (keys := use.field.frozen("sortBy")) or ITEM_FIELDS.isdisjoint(each.name for each in use.field.below):
        return 0
    return bodies_matched(use, body_filter(use, "where")) * sum(effect_of(key).points for key in keys)


def listed_ids(use: FieldUse, parents: int) -> float:
    """the page's bodies"""
    return parents * int(use.argument("first")) / 5


def partners(use: FieldUse, parents: int) -> float:
    """an average neuron's connections"""
    return (
        parents
        * max(passes_of(use), 1)
        * mean_degree(use, connection_filter(use).kind)
        * (CONNECTION + tests_of(use, "partner", "where"))
    )


def connection_scan(use: FieldUse, parents: int) -> float:
    """the connections of the narrower end"""
    wanted, ends = connection_filter(use), (body_filter(use, "source"), body_filter(use, "target"))
    if uses_matrix(use, wanted, *ends):
        return parents * _matrix_scan(use, wanted, *ends)
    start = min(finding_bodies(use, end) for end in ends)
    return parents * passes_of(use) * (start + reading_connections(use, wanted, *ends))


def _matrix_scan(use: FieldUse, wanted: ConnectionFilter, *ends: BodyFilter) -> float:
    names = [each.name for each in use.field.below]
    is_listed = bool(ITEM_FIELDS.intersection(names))
    passes = (is_listed or bool(TOTAL_FIELDS.intersection(names))), names.count("groups")
    rate = passes[0] * SUMMED_CONNECTION * (1 + len({*ends} - {ALL_NEURONS})) + passes[1] * GROUPED_CONNECTION
    listed: int = is_listed * use.argument("first") * LISTED_CONNECTION
    read = matrix_connections(use, wanted, *ends) * (rate + sum(passes) * matrix_tests(wanted))
    return finding_sets(use, *ends) + read + listed


def own_synapses(use: FieldUse, parents: int) -> float:
    """an average neuron's synapses"""
    synapses = largest(use, lambda counts: counts.synapses_per_neuron)
    return parents * passes_of(use) * synapses * (SYNAPSE + tests_of(use, "where"))


def links(use: FieldUse, parents: int) -> float:
    """an average neuron's connections, to find the synapses of one"""
    return 3 * partners(use, parents)


def box_scan(use: FieldUse, parents: int) -> float:
    """the synapses that a box of this size would hold, or all of them without an index"""
    return parents * passes_of(use) * reading_box(use, use.field.frozen("within"), tests_of(use, "within", "where"))


def path_search(use: FieldUse, parents: int) -> float:
    """the connections within reach of both ends"""
    # Shortest paths seldom take more than three hops, and the search ends where it finds them.
    hops = min(max(use.argument("maxHops"), 1), 3 if use.field.name == "shortestPaths" else 6)
    followed = max(mean_degree(use) / max(use.argument("minWeight"), 1), 1)
    rows = 2 * mean_degree(use) * followed ** ((hops - 1) // 2)
    rows = min(rows, largest(use, lambda counts: counts.connections), MAX_WORKING_ROWS)
    return float(parents * rows / 6 + parents * rows * tests_of(use, "via"))


def common_partners(use: FieldUse, parents: int) -> float:
    """the connections of each body"""
    return parents * len(use.argument("bodyIds")) * mean_degree(use) * (2 * CONNECTION + tests_of(use, "partner"))


def type_profiles(use: FieldUse, parents: int) -> float:
    """the connections of a type's neurons"""
    wanted = BodyFilter(type=TextFilter(eq=use.argument("type")))
    connections = 2 * min(BODIES_PER_NAME, bodies_scanned(use)) * mean_degree(use)
    return parents * (finding_bodies(use, wanted) + connections * CONNECTION)


def similarity(use: FieldUse, parents: int) -> float:
    """a comparison with every neuron"""
    return parents * bodies_scanned(use) / 100 + min(parents, 1) * finding_bodies(use, body_filter(use, "where"))


def roi_table(use: FieldUse, parents: int) -> float:
    """one pass over the neurons' ROI counts"""
    return min(parents, 1) * bodies_scanned(use) * TABLE_ROW


def roi_matrix(use: FieldUse, parents: int) -> float:
    """the neurons, and the square of the ROIs"""
    given = use.argument("rois")
    side = max((len(each.regions.overview) for each in surveys(use)), default=0) if given is None else len(given)
    return parents * (bodies_scanned(use) * BODY + min(side, rois(use)) ** 2 / 10)


def roi_bodies(use: FieldUse, parents: int) -> float:
    """an average ROI's bodies, fragments included"""
    primary = max((len(survey.regions.primary) for survey in surveys(use)), default=0)
    return parents * capped(use, largest(use, lambda counts: counts.segments) / max(primary, 1)) * TABLE_ROW


def annotation_scan(use: FieldUse, parents: int) -> float:
    """the annotations"""
    return parents * largest(use, lambda counts: counts.annotations) * (1 / 50 + tests_of(use, "name", "pool"))


def pair_study(use: FieldUse, parents: int) -> float:
    """the neurons, and their skeletons if completeness is judged"""
    skeletons = largest(use, lambda counts: counts.skeletons) if use.argument("onlyComplete") else 0
    return parents * (bodies_scanned(use) * BODY + min(skeletons * 5, 20_000)) + annotation_scan(use, parents)


def pair_scan(use: FieldUse, parents: int) -> float:
    """the neurons"""
    return parents * bodies_scanned(use) * BODY


def pair_partners(use: FieldUse, parents: int) -> float:
    """two average neurons' connections"""
    return parents * 4 * mean_degree(use) * CONNECTION


def compared_bodies(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads, in each snapshot"""
    return parents * len(use.snapshots) * _finding_keys(use, body_filter(use, "where"), COMPARED_BODY)


def compared_connections(use: FieldUse, parents: int) -> float:
    """the bodies, and the connections of the narrowest filter, in each snapshot"""
    wanted, ends = connection_filter(use), [body_filter(use, end) for end in ("source", "target", "involving")]
    filters = {*ends[:2], use.field.frozen("involving")} - {None}
    keys = math.fsum(_finding_keys(use, each, BODY) for each in filters)
    if use.argument("by") != "bodyId" and uses_matrix(use, wanted, *ends):
        connections = matrix_connections(use, wanted, *ends) * (GROUPED_CONNECTION + matrix_tests(wanted))
    else:
        connections = reading_connections(use, wanted, *ends)
    return parents * len(use.snapshots) * (keys + connections)


def cypher_rows(use: FieldUse, parents: int) -> float:
    """the rows asked for"""
    return parents * int(use.argument("first"))


def refetch(use: FieldUse, parents: int) -> float:
    """a skeleton, if the id is one's"""
    return parents * SKELETON if use.argument("id").startswith("Skeleton") else 0
