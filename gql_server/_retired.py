"""Released names that nothing of ours uses any more. `_moved` gives them under their old paths."""

from collections.abc import Collection
from typing import Any

import numpy as np

from gql_server.analysis.circuits.budget import Budget
from gql_server.analysis.path_listing import MAX_STEPS, Path, find_routes
from gql_server.analysis.paths import FoundPaths
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.layers import Layer
from gql_server.matrix.registry import ANY_WEIGHT
from gql_server.reads.adjacency import one_hop
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction
from gql_server.statements.reader import Reader

NARROWING = frozenset({"search", "type", "instance", "rois", "inputRois", "outputRois", "annotations", "properties"})
Filter = dict[str, Any] | None
SCAN_DISCOUNT_FROM, SCAN_DISCOUNT = 10_000, 1 / 15

Step = tuple[int, list[int], list[int]]
Successors = dict[int, dict[int, int]]


async def expand(
    reader: Reader,
    frontier: list[int],
    direction: Direction,
    min_weight: int,
    via: BodyFilter,
    goal: int,
    limit: int,
    only: Collection[int] | None = None,
) -> list[Step]:
    passing, goals = (via, [goal]) if only is None else (None, list(only))
    steps: dict[int, Step] = {}
    for body, _, ids, weights in await one_hop(
        reader, frontier, direction, ConnectionFilter(min_weight=min_weight), passing, goals, limit
    ):
        _, known_ids, known_weights = steps.get(body, (body, [], []))
        steps[body] = body, known_ids + ids, known_weights + weights
    return list(steps.values())


def list_paths(
    successors: Successors, source: int, target: int, *, max_hops: int, shortest_only: bool, first: int, deadline: float
) -> FoundPaths:
    given = [(body, *onward) for body, weights in successors.items() for onward in weights.items()]
    sources, targets, weights = np.array(given, np.int64).reshape(-1, 3).T
    ids = np.unique(np.concatenate([sources, targets, [source, target]]))
    layer = Layer.of_connections(ids, sources, targets, weights)
    connections, budget = Submatrix([layer], layer, None, None, ANY_WEIGHT), Budget(MAX_STEPS, deadline)
    start, end = np.searchsorted(ids, [[source], [target]])
    between, total = np.setdiff1d(np.arange(len(ids)), [start, end]), 0
    best: list[Path] = []
    for hops in range(1, max_hops + 1):
        if budget.is_short or (shortest_only and total):
            break
        routes = find_routes(connections, [start, *[between] * (hops - 1), end], budget)
        best, total = best + routes.strongest(first - len(best)), total + len(routes.taken)
    return FoundPaths(best, total, complete=not budget.is_short)
