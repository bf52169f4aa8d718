"""Keeps the heaviest few of a stream of items, in memory that follows those few."""

import numpy as np

from gql_server.matrix.layers import Indexes, Weights


class Heaviest:
    """The first `count` by weight, heaviest first, and then by `ties`, lowest first."""

    def __init__(self, count: int, columns: int = 0) -> None:
        """Each item carries so many further `columns`."""
        self._count = count
        self._parts = [np.empty((2 + columns, 0), np.int64)]
        self._held = 0
        self._floor: int | None = None

    def contenders(self, weights: Weights) -> Indexes:
        """The places of those of these weights that could be among the first."""
        if not self._count:
            return np.empty(0, np.int64)
        if self._floor is None and len(weights) > self._count:
            self._floor = _nth_largest(weights, self._count)
        return np.arange(len(weights)) if self._floor is None else np.flatnonzero(weights >= self._floor)

    def add(self, weights: Weights, ties: Indexes, *columns: Indexes) -> None:
        self._parts.append(np.array([weights, ties, *columns], np.int64))
        self._held += len(weights)
        if self._held > 2 * self._count:
            self._trim()

    def in_order(self) -> Indexes:
        """A row of weights, a row of ties, and one for each further column."""
        self._trim()
        [items] = self._parts
        return items[:, np.lexsort((items[1], -items[0]))]

    def _trim(self) -> None:
        items = np.concatenate(self._parts, axis=1)
        if items.shape[1] > self._count > 0:
            self._floor = _nth_largest(items[0], self._count)
            above, tied = np.flatnonzero(items[0] > self._floor), np.flatnonzero(items[0] == self._floor)
            room = self._count - len(above)
            items = items[:, np.concatenate([above, tied[np.argpartition(items[1, tied], room - 1)[:room]]])]
        self._parts, self._held = [items], items.shape[1]


def _nth_largest(values: Weights, n: int) -> int:
    return int(np.partition(values, len(values) - n)[len(values) - n])
