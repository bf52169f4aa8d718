"""Merges paths that run through the same values of a property, such as cell types."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gql_server.analysis.circuits.figures import for_showing, for_sorting, inverse_of
from gql_server.analysis.path_listing import Routes
from gql_server.matrix.layers import Ids, Indexes, Reals, union_of
from gql_server.matrix.network import NO_IDS, Network
from gql_server.matrix.neuron_sets import Column
from gql_server.reads.totals import Total
from gql_server.statements.filters import Direction


class PathGroup(NamedTuple):
    """Paths with the same values in the same order."""

    values: list[Any]
    paths: int
    weights: list[int]
    """For each hop, of the different connections that they use there."""
    influence: float


async def group_paths(
    network: Network, routes: Sequence[Routes], rois: tuple[str, ...] | None, by: str, first: int
) -> list[PathGroup]:
    """Fewest hops first, then by influence and by count, highest first. Shares are of the totals inside any `rois`."""
    steps = sum(each.taken.size for each in routes)
    ids = await network.compute(lambda: _bodies_on(routes), steps)
    column, totals = await network.column(by, ids), await network.totals(Total(Direction.INPUTS, rois), ids)

    def group() -> list[PathGroup]:
        groups: list[PathGroup] = []
        for each in routes:
            network.check()
            if len(groups) < first and len(each.taken):
                places = np.searchsorted(ids, each.body_ids).clip(max=len(ids) - 1)
                by_row = Column(column.values, column.codes[places])
                groups += strongest_groups(each, by_row, totals[places], first - len(groups))
        return groups

    return await network.compute(group, steps)


def strongest_groups(routes: Routes, column: Column, totals: Reals, first: int) -> list[PathGroup]:
    """`column` and the input `totals` are by row."""
    places = range(len(routes.hops) + 1)
    groups: Indexes = np.zeros(len(routes.taken), np.int64)
    for place in places:  # The numbers so come to follow the values' order.
        pairs = groups * len(column.values) + column.codes[routes.rows_at(place)]
        groups = np.unique(pairs, return_inverse=True)[1]
    products, inverse = np.ones(len(groups)), inverse_of(totals)
    for hop, taken in zip(routes.hops, routes.taken.T, strict=True):
        products *= (hop.weights * inverse[hop.targets])[taken]
    counts, influence = np.bincount(groups), np.bincount(groups, products).astype(float)
    best = np.lexsort((-counts, -for_sorting(influence)))[:first]

    rank = np.full(len(counts), -1)
    rank[best] = np.arange(len(best))
    members = np.flatnonzero(rank[groups] >= 0)
    ranks, weights = rank[groups[members]], []
    for hop, taken in zip(routes.hops, routes.taken[members].T, strict=True):
        of_group, used = np.divmod(np.unique(ranks * len(hop.weights) + taken), len(hop.weights))
        weights.append(np.bincount(of_group, hop.weights[used]).astype(np.int64))
    examples = routes._replace(taken=routes.taken[members[np.unique(ranks, return_index=True)[1]]])
    codes = np.column_stack([column.codes[examples.rows_at(place)] for place in places]).tolist()
    return [
        PathGroup([column.values[code] for code in own], int(counts[group]), sums, for_showing(influence[group]))
        for group, own, sums in zip(best, codes, np.column_stack(weights).tolist(), strict=True)
    ]


def _bodies_on(routes: Sequence[Routes]) -> Ids:
    ends = (each.body_ids[np.unique(rows)] for each in routes for hop in each.hops for rows in hop[:2])
    return union_of(NO_IDS, *ends)
