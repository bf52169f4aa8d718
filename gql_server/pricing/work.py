"""For pricing: the work behind a field, from the sizes that Neo4j keeps for each snapshot.

A point stands for about 20 microseconds; `scripts/benchmark --only prices` shows how well each figure here holds.
The first line of a docstring is printed in the SDL.
"""

import math
from collections.abc import Callable
from typing import Any

from gql_server.catalog.profile import Counts, SnapshotProfile
from gql_server.pricing.bounds import rois, surveys
from gql_server.pricing.prices import FieldUse
from gql_server.selection.tree import ITEM_FIELDS, TOTAL_FIELDS
from gql_server.statements.filters import Kind
from gql_server.statements.reader import MAX_WORKING_ROWS

BODY = 1 / 15
CONNECTION = 1 / 10
SCAN_DISCOUNT_FROM, SCAN_DISCOUNT = 10_000, 1 / 15
"""Points for connections beyond so many are discounted, or no question could span a fly's brain."""
SYNAPSE = 1 / 8
SKELETON = 250
BODIES_PER_NAME = 50
"""How many bodies one exact type or instance is taken to match."""
NARROWING = frozenset({"search", "type", "instance", "rois", "inputRois", "outputRois", "annotations", "properties"})
NARROWED_SHARE = 1 / 10
"""How many of the bodies any other of those filters is taken to match."""

Filter = dict[str, Any] | None


def _largest(use: FieldUse, measure: Callable[[Counts], float]) -> float:
    return max((measure(survey.counts) for survey in surveys(use)), default=0)


def _capped(use: FieldUse, rows: float) -> float:
    """A question that would read more is refused before it does."""
    return min(rows, max((snapshot.server.limits.max_scan_rows for snapshot in use.snapshots), default=0))


def _degree(use: FieldUse) -> float:
    return _largest(use, lambda counts: counts.neuron_connections / max(counts.neurons, 1))


def _synapses_per_neuron(use: FieldUse) -> float:
    return _largest(use, lambda counts: counts.synapses / max(counts.neurons, 1))


def _bodies_read(use: FieldUse, wanted: Filter) -> float:
    wanted = wanted or {}
    if wanted.get("bodyIds") is not None:
        return len(wanted["bodyIds"])
    fragments = wanted.get("includeFragments")
    return _capped(use, _largest(use, lambda counts: counts.segments if fragments else counts.neurons))


def _bodies_matched(use: FieldUse, wanted: Filter) -> float:
    wanted, read = wanted or {}, _bodies_read(use, wanted)
    if wanted.get("bodyIds") is not None:
        return read
    texts = [text for name in ("type", "instance") if (text := wanted.get(name))]
    names = [1 for text in texts if text.get("eq") is not None] + [len(text["in"]) for text in texts if text.get("in")]
    if names:
        return min(read, BODIES_PER_NAME * min(names))
    return read * NARROWED_SHARE if any(map(wanted.get, NARROWING)) else read


def _passes(use: FieldUse) -> float:
    """A page reads its matches once for its items, once for its totals and once, more slowly, for each grouping."""
    names = [each.name for each in use.field.below]
    return bool(ITEM_FIELDS.intersection(names)) + bool(TOTAL_FIELDS.intersection(names)) + 2 * names.count("groups")


def _connection_points(use: FieldUse, *ends: Filter) -> float:
    is_electrical = (use.argument("where") or {}).get("kind") == Kind.ELECTRICAL.value
    stored = _largest(use, lambda counts: counts.gap_junctions if is_electrical else counts.connections)
    points = _capped(use, min(stored, min(_bodies_matched(use, end) for end in ends) * _degree(use))) * CONNECTION
    return min(points, SCAN_DISCOUNT_FROM + (points - SCAN_DISCOUNT_FROM) * SCAN_DISCOUNT)


def neuron_scan(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads"""
    return parents * _passes(use) * _bodies_read(use, use.argument("where")) * BODY


def roi_neuron_scan(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads, in one pass for many ROIs"""
    return neuron_scan(use, min(parents, 10))


def partners(use: FieldUse, parents: int) -> float:
    """an average neuron's connections"""
    return parents * max(_passes(use), 1) * _degree(use) * CONNECTION


def connection_scan(use: FieldUse, parents: int) -> float:
    """the connections of the narrower end"""
    source, target = use.argument("source"), use.argument("target")
    start = min(_bodies_read(use, source), _bodies_read(use, target)) * BODY
    return parents * _passes(use) * (start + _connection_points(use, source, target))


def own_synapses(use: FieldUse, parents: int) -> float:
    """an average neuron's synapses"""
    return parents * _passes(use) * _synapses_per_neuron(use) * SYNAPSE


def links(use: FieldUse, parents: int) -> float:
    """an average neuron's connections, to find the synapses of one"""
    return 3 * partners(use, parents)


def box_scan(use: FieldUse, parents: int) -> float:
    """the synapses that a box of this size would hold, or all of them without an index"""
    box = use.argument("within")
    sides = [max(box["max"][axis] - box["min"][axis], 0) for axis in "xyz"]

    def points(survey: SnapshotProfile) -> float:
        synapses = survey.counts.synapses
        whole = _capped(use, synapses) / 250
        if survey.box_index_kind is None or not survey.synapse_spread:
            return whole
        # The sample is of neighbours in the store, whose spread is at most that of all. So this errs on the high side.
        shares = (min(1, (side + 1) / (spread + 1)) for side, spread in zip(sides, survey.synapse_spread, strict=True))
        return min(whole, synapses * math.prod(shares) * SYNAPSE)

    return parents * _passes(use) * max(map(points, surveys(use)), default=0)


def path_search(use: FieldUse, parents: int) -> float:
    """the connections within reach of both ends"""
    # Shortest paths seldom take more than three hops, and the search ends where it finds them.
    hops = min(max(use.argument("maxHops"), 1), 3 if use.field.name == "shortestPaths" else 6)
    followed = max(_degree(use) / max(use.argument("minWeight"), 1), 1)
    rows = 2 * _degree(use) * followed ** ((hops - 1) // 2)
    return float(parents * min(rows, _largest(use, lambda counts: counts.connections), MAX_WORKING_ROWS) / 6)


def common_partners(use: FieldUse, parents: int) -> float:
    """the connections of each body"""
    return parents * len(use.argument("bodyIds")) * _degree(use) * 2 * CONNECTION


def type_profiles(use: FieldUse, parents: int) -> float:
    """the connections of a type's neurons"""
    return parents * 2 * min(BODIES_PER_NAME, _bodies_read(use, None)) * _degree(use) * CONNECTION


def similarity(use: FieldUse, parents: int) -> float:
    """a comparison with every neuron"""
    return parents * _bodies_read(use, None) / 100 + min(parents, 1) * _bodies_read(use, use.argument("where")) * BODY


def roi_table(use: FieldUse, parents: int) -> float:
    """one pass over the neurons' ROI counts"""
    return min(parents, 1) * _bodies_read(use, None) / 50


def roi_matrix(use: FieldUse, parents: int) -> float:
    """the neurons, and the square of the ROIs"""
    given = use.argument("rois")
    side = max((len(each.regions.overview) for each in surveys(use)), default=0) if given is None else len(given)
    return parents * (_bodies_read(use, None) * BODY + min(side, rois(use)) ** 2 / 10)


def roi_bodies(use: FieldUse, parents: int) -> float:
    """an average ROI's bodies, fragments included"""
    primary = max((len(survey.regions.primary) for survey in surveys(use)), default=0)
    return parents * _capped(use, _largest(use, lambda counts: counts.segments) / max(primary, 1)) * BODY


def annotation_scan(use: FieldUse, parents: int) -> float:
    """the annotations"""
    return parents * _largest(use, lambda counts: counts.annotations) / 50


def pair_study(use: FieldUse, parents: int) -> float:
    """the neurons, and their skeletons if completeness is judged"""
    skeletons = _largest(use, lambda counts: counts.skeletons) if use.argument("onlyComplete") else 0
    return parents * (_bodies_read(use, None) * BODY + min(skeletons * 5, 20_000)) + annotation_scan(use, parents)


def pair_scan(use: FieldUse, parents: int) -> float:
    """the neurons"""
    return parents * _bodies_read(use, None) * BODY


def pair_partners(use: FieldUse, parents: int) -> float:
    """two average neurons' connections"""
    return parents * 4 * _degree(use) * CONNECTION


def compared_bodies(use: FieldUse, parents: int) -> float:
    """the bodies that the filter reads, in each snapshot"""
    each = 1 / 2 if use.argument("changed") is not None else 1 / 4
    return parents * len(use.snapshots) * _bodies_read(use, use.argument("where")) * each


def compared_connections(use: FieldUse, parents: int) -> float:
    """the bodies, and the connections of the narrowest filter, in each snapshot"""
    ends = [use.argument(name) for name in ("source", "target", "involving")]
    keys = sum(_bodies_read(use, end) for end in ends) * BODY
    return parents * len(use.snapshots) * (keys + _connection_points(use, *ends))


def cypher_rows(use: FieldUse, parents: int) -> float:
    """the rows asked for"""
    return parents * int(use.argument("first"))


def refetch(use: FieldUse, parents: int) -> float:
    """a skeleton, if the id is one's"""
    return parents * SKELETON if use.argument("id").startswith("Skeleton") else 0
