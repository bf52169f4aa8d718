"""The answers about circuits by SciPy. What the gateway keeps between requests is worked out beforehand here too."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array, hstack

from benchmarks.cns.floor import PAGE, Floor, heaviest
from benchmarks.operations import Variables

STRONG = 5
RARE = 50
"""Few connections weigh so much, and many neurons have no path of them to many others."""
TYPE_SIZE = 50
SAMPLE = 300


class CircuitFloor:
    """Each method with a capital is named for an operation in cns.graphql."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._matrix, self._ids = floor, floor.matrix, floor.ids
        self._turned = floor.matrix.T.tocsr()
        self._inputs = self._turned.sum(axis=1)  # No fragment sends.
        self._shares = diags_array(1 / np.maximum(self._inputs, 1)) @ self._turned
        self._types, self._members = floor.members["type"]
        self._profiles = hstack([each @ self._members for each in (self._matrix, self._turned)], "csr", float)
        self._lengths = np.sqrt(self._profiles.power(2).sum(axis=1))

    def Influence(self, given: Variables) -> Any:
        values, summed = np.zeros(len(self._ids)), np.zeros(len(self._ids))
        values[self._floor.rows("type", given["type"])] = 1
        for _ in range(4):
            summed += (values := self._shares @ values)
        totals = (summed * self._inputs) @ self._members / np.maximum(self._inputs @ self._members, 1)
        return [np.count_nonzero(totals), [[self._types[each], totals[each]] for each in _highest(totals)]]

    def Reciprocal(self, _: Variables) -> Any:
        both = _at_least(self._matrix, STRONG).multiply(_at_least(self._turned, STRONG).astype(bool)).tocoo()
        others = both.row != both.col
        count, rows = heaviest(self._ids[both.row[others]], self._ids[both.col[others]], both.data[others])
        return [count, [[weight, source, target] for source, target, weight in rows]]

    def Triangles(self, given: Variables) -> Any:
        strong = _at_least(self._matrix, STRONG).sign()
        strong = strong - diags_array(strong.diagonal(), dtype=strong.dtype)
        first = strong[self._floor.rows("type", given["type"])]
        return [True, (first @ strong).multiply(first).sum()]

    def Likeness(self, given: Variables) -> Any:
        row = np.searchsorted(self._ids, given["bodyId"])
        products = self._profiles @ self._profiles[[row]].toarray()[0]
        scores = (products / np.maximum(self._lengths * self._lengths[row], 1)).round(12)
        scores[row] = 0
        return [np.count_nonzero(scores), [[self._ids[each], scores[each]] for each in _highest(scores)]]

    def NoPath(self, _: Variables) -> Any:
        return [True, 0]

    def two_types(self) -> Variables:
        """The two whose sizes are nearest to TYPE_SIZE."""
        nearest = np.argsort(abs(self._members.sum(axis=0) - TYPE_SIZE), kind="stable")
        return {"sourceType": str(self._types[nearest[0]]), "targetType": str(self._types[nearest[1]])}

    def unjoined_pair(self) -> Variables:
        """In a sample, the source that reaches the most, and of those that it misses the target that the most reach."""
        rare, turned = (_at_least(each, RARE) for each in (self._matrix, self._turned))

        def reach(matrix: Any, row: int) -> Any:
            return csgraph.breadth_first_order(matrix, row, return_predecessors=False)

        def sample(rows: Any) -> Any:
            return np.random.default_rng(1).choice(rows, SAMPLE)

        source = max(sample(len(self._ids)), key=lambda row: len(reach(rare, row)))
        missed = np.setdiff1d(np.arange(len(self._ids)), reach(rare, source))
        target = max(sample(missed), key=lambda row: len(reach(turned, row)))
        return {"bodyId": int(self._ids[source]), "other": int(self._ids[target])}


def _at_least(matrix: Any, weight: int) -> Any:
    kept = np.flatnonzero(matrix.data >= weight)
    starts = np.searchsorted(kept, matrix.indptr).astype(matrix.indptr.dtype)
    return csr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)


def _highest(figures: Any) -> Any:
    return np.argsort(-figures, kind="stable")[: min(PAGE, np.count_nonzero(figures))]
