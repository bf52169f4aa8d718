"""The points for the work behind questions about circuits. The first line of a docstring is printed in the SDL."""

import math
from dataclasses import replace

from gql_server.analysis.circuits.influence import MAX_INFLUENCE_HOPS, connections_reached
from gql_server.analysis.path_listing import MAX_STEPS
from gql_server.analysis.paths import MAX_HOPS
from gql_server.pricing import rows
from gql_server.pricing.filters import effect_of
from gql_server.pricing.prices import ROUND_TRIP, FieldUse
from gql_server.pricing.rows import BODY, CONNECTION, GROUPED_CONNECTION, SUMMED_CONNECTION, SYNAPSE
from gql_server.reads.connections import Between
from gql_server.selection.tree import item_fields
from gql_server.statements.filters import ALL_NEURONS, ANY_CONNECTION, BodyFilter, ConnectionFilter, Kind
from gql_server.statements.reader import MAX_WORKING_ROWS

FOLLOWED_CONNECTION = 1 / 6
"""For one that Cypher hands to an analysis."""
MULTIPLIED_CONNECTION = 1 / 4000
PATH_STEP = 1 / 150
RANKED_NEURON = 1 / 100


def behind_filters(use: FieldUse) -> float:
    """For each `connectedTo` and `synapsesWithin` in a field's arguments. Those are worked out first, and only once."""
    points = 0.0
    for wanted in (nested for given in use.field.filters(BodyFilter) for nested in given.with_nested()):
        if wanted.synapses_within:
            points += ROUND_TRIP + 3 * rows.reading_box(use, wanted.synapses_within)
        for test in wanted.connected_to:
            points += ROUND_TRIP + _summing(use, Between.tested_by(test, replace(wanted, connected_to=())))
    return points * (len(use.snapshots) if use.field.type_name == "Comparison" else 1)


def _summing(use: FieldUse, between: Between) -> float:
    wanted, ends = between.wanted, (between.source, between.target)
    if rows.uses_matrix(use, wanted, *ends):
        rate = 3 * SUMMED_CONNECTION + rows.matrix_tests(wanted)
        return rows.finding_sets(use, *ends) + rows.matrix_connections(use, wanted, *ends) * rate
    return min(rows.finding_bodies(use, end) for end in ends) + rows.reading_connections(use, wanted, *ends)


def _list_above(use: FieldUse) -> tuple[ConnectionFilter, BodyFilter | None, BodyFilter | None]:
    """The filters of a list of connections, for a field of its page. None stands for a neuron's own end."""
    above = use.above
    assert above
    if above.field.name == "connections":
        return rows.connection_filter(above), rows.body_filter(above, "source"), rows.body_filter(above, "target")
    wanted, partner = rows.connection_filter(above), rows.body_filter(above, "partner")
    return (wanted, None, partner) if above.field.name == "outputs" else (wanted, partner, None)


def group_figures(use: FieldUse, parents: int) -> float:
    """the bodies at an end for its fraction, and the list's connections for their counts"""
    asked = {each.name for each in item_fields(use.field, "ConnectionGroup")}
    wanted, source, target = _list_above(use)
    points = 0.0
    for name, end in (("outputFraction", source), ("inputFraction", target)):
        if name in asked:
            points += ROUND_TRIP + (rows.finding_bodies(use, end, (3 if wanted.rois else 1) * BODY) if end else parents)
    if asked & {"sourceCount", "targetCount"} and source and target and rows.uses_matrix(use, wanted, source, target):
        points += parents * rows.matrix_connections(use, wanted, source, target) * GROUPED_CONNECTION
    return points


def list_links(use: FieldUse, parents: int) -> float:
    """the list's connections, and an average one's links"""
    wanted, source, target = _list_above(use)
    if wanted.kind is Kind.ELECTRICAL:
        return 0
    start, connections = 0.0, rows.mean_degree(use)
    if source and target:
        start = min(rows.finding_bodies(use, end) for end in (source, target))
        connections = rows.connections_read(use, wanted.kind, source, target)
    links = rows.largest(use, lambda counts: counts.synapses / max(counts.connections, 1))
    tests = sum(effect_of(each).points for each in (wanted, source, target))
    each = 3 * CONNECTION + tests + links * (SYNAPSE + rows.tests_of(use, "within"))
    return parents * rows.passes_of(use) * (start + connections * each)


def _hops(use: FieldUse, most: int) -> int:
    return min(max(int(use.argument("maxHops")), 1), most)


def _following(use: FieldUse, connections: float, wanted: ConnectionFilter, *bodies: BodyFilter) -> float:
    """For an analysis that the matrix will not answer."""
    stored = rows.largest(use, lambda counts: counts.connections + 2 * counts.gap_junctions)
    tests = sum(effect_of(each).points for each in (wanted, *bodies))
    return min(connections, stored, MAX_WORKING_ROWS) * (FOLLOWED_CONNECTION + tests)


def _route_steps(use: FieldUse) -> float:
    """The connections within reach of both ends of `pathsBetween`."""
    ends = [rows.bodies_matched(use, rows.body_filter(use, end)) for end in ("source", "target")]
    degree, hops = rows.mean_degree(use), _hops(use, 3 if use.argument("shortest") else MAX_HOPS)
    followed = max(degree / max(rows.connection_filter(use).min_weight, 1), 1)
    return (min(ends) if hops == 1 else sum(ends)) * degree * followed ** (min(hops - 1, 5) // 2)


def route_search(use: FieldUse, parents: int) -> float:
    """the connections within reach of both ends"""
    wanted, steps = rows.connection_filter(use), _route_steps(use)
    bodies = [rows.body_filter(use, name) for name in ("source", "target", "via")]
    points = rows.finding_sets(use, *bodies) + min(steps, MAX_STEPS) * PATH_STEP
    if not rows.uses_matrix(use, wanted, *bodies):
        return parents * (points + _following(use, steps, wanted, bodies[2]))
    read = min(steps, rows.matrix_connections(use, wanted, ALL_NEURONS)) * _hops(use, MAX_HOPS)
    return parents * (points + read * (SUMMED_CONNECTION + rows.matrix_tests(wanted)))


def path_grouping(use: FieldUse, parents: int) -> float:
    """the paths that the search may find"""
    assert use.above
    of_sets = use.above.field.name == "pathsBetween"
    steps = _route_steps(use.above) if of_sets else rows.mean_degree(use) ** _hops(use, 4) / 100
    return parents * min(steps, MAX_STEPS) * PATH_STEP


def influence(use: FieldUse, parents: int) -> float:
    """the connections within reach of the sources, and more for each further group"""
    wanted, hops = rows.connection_filter(use), _hops(use, MAX_INFLUENCE_HOPS)
    bodies = [rows.body_filter(use, name) for name in ("source", "target", "via", "inhibitory")]
    sources = rows.bodies_matched(use, bodies[0])
    reached = rows.largest(use, lambda counts: connections_reached(counts, sources, hops))
    points = rows.finding_sets(use, *bodies) + rows.bodies_scanned(use) * RANKED_NEURON
    if not rows.uses_matrix(use, wanted, *bodies):
        return parents * (points + _following(use, reached, wanted, bodies[2]))
    return parents * (
        points + reached * (MULTIPLIED_CONNECTION * (2 if wanted.rois else 1) + rows.matrix_tests(wanted))
    )


def wiring_similarity(use: FieldUse, parents: int) -> float:
    """a comparison with every neuron's connections"""
    wanted, sides = rows.body_filter(use, "where"), 1 if use.argument("direction") else 2
    connections = sides * rows.matrix_connections(use, ANY_CONNECTION, wanted)
    once = rows.finding_sets(use, wanted)
    if not rows.uses_matrix(use, ANY_CONNECTION):
        once += _following(use, connections, ANY_CONNECTION)
    each = connections * SUMMED_CONNECTION + rows.bodies_scanned(use) * RANKED_NEURON
    return once + parents * (each + sides * rows.mean_degree(use) * FOLLOWED_CONNECTION)


def motif_search(use: FieldUse, parents: int) -> float:
    """the connections within reach of the narrowest role, and then the steps that it takes"""
    roles, links = use.field.frozen("roles"), use.field.frozen("connections")
    fewest = min((rows.bodies_matched(use, role) for role in roles), default=0)
    reached = rows.largest(use, lambda counts: connections_reached(counts, fewest, len(roles) - 1))
    if all(rows.uses_matrix(use, link.wanted, *roles) for link in links):
        whole = min(reached, rows.matrix_connections(use, ANY_CONNECTION, ALL_NEURONS))
        points = math.fsum(whole * (3 * SUMMED_CONNECTION + rows.matrix_tests(link.wanted)) for link in links)
    else:
        points = max(_following(use, reached * len(links), link.wanted) for link in links)
    return parents * (rows.finding_sets(use, *roles) + points)
