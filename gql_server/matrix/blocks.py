"""The connections from one set of neurons to another, as a series of blocks of bounded size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gql_server.matrix.layers import Adjacency, Indexes, Layer, Reals, mask_of

BLOCK_CONNECTIONS = 500_000
"""Or those of one neuron, if it has more."""


class Block(NamedTuple):
    """The connections of some neurons at the near end. `connections.others` are the rows of the far end."""

    rows: Indexes
    connections: Adjacency

    def near_rows(self, places: Indexes) -> Indexes:
        """The near end of the connections at these places."""
        return self.rows[np.searchsorted(self.connections.starts, places, side="right") - 1]


class LeastShare(NamedTuple):
    """A test of a connection's weight over a total of one of its ends."""

    totals: Reals
    """For each row. No connection passes where it is 0."""
    least: float


@dataclass(frozen=True, eq=False)
class Submatrix:
    """The connections that pass a filter. It is read from whichever end has fewer, which is called the near one."""

    layers: Sequence[Layer]
    """A connection's counted weight is its sum over these."""
    whole: Layer
    """The stored weights, which no sum may pass: ROIs can intersect."""
    sources: Indexes | None
    """Rows, ascending. None stands for every neuron. So with the next."""
    targets: Indexes | None
    min_weight: int
    check: Callable[[], None] = lambda: None
    """Called before each block. It raises to stop the work."""
    autapses: bool | None = None
    of_source: LeastShare | None = None
    of_target: LeastShare | None = None
    min_reverse_weight: int | None = None

    def between(self, sources: Indexes | None, targets: Indexes | None) -> "Submatrix":
        return replace(self, sources=sources, targets=targets)

    def turned(self) -> "Submatrix":
        """The same connections, each from its target to its source."""
        layers, whole = [layer.turned() for layer in self.layers], self.whole.turned()
        ends = replace(self.between(self.targets, self.sources), of_source=self.of_target, of_target=self.of_source)
        return replace(ends, layers=layers, whole=whole)

    @property
    def body_ids(self) -> NDArray[np.int64]:
        return self.whole.body_ids

    @property
    def from_sources(self) -> bool:
        return self._sizes[0] <= self._sizes[1]

    @property
    def size(self) -> int:
        """How many stored connections are read."""
        return min(self._sizes)

    def blocks(self, order: Indexes | None = None) -> Iterator[Block]:
        """`order` has a value for each row, by which the near end's neurons are then taken."""
        near, far = (self.sources, self.targets) if self.from_sources else (self.targets, self.sources)
        rows = np.arange(len(self.body_ids)) if near is None else near
        if order is not None:
            rows = rows[np.argsort(order[rows], kind="stable")]
        is_far = None if far is None else mask_of(far, len(self.body_ids))
        for run in runs_of(rows, self._degrees(self.from_sources, rows), BLOCK_CONNECTIONS):
            self.check()
            connections = self._counted(self.from_sources, run)
            keep = connections.weights >= self.min_weight
            if is_far is not None:
                keep &= is_far.take(connections.others)
            yield Block(run, self._tested(run, connections.where(keep)))

    def _tested(self, rows: Indexes, connections: Adjacency) -> Adjacency:
        """Those of some rows' connections that pass the tests which need more than their own weight."""
        if (least_back := self.min_reverse_weight) is not None and least_back > 0:
            back = self._counted(not self.from_sources, rows)
            connections = connections.also_in(back.where(back.weights >= least_back), len(self.body_ids))
        if (self.autapses, self.of_source, self.of_target, least_back) == (None, None, None, None):
            return connections
        ends = np.repeat(rows, np.diff(connections.starts)), connections.others
        sources, targets = ends if self.from_sources else ends[::-1]
        keep = np.ones(len(sources), bool) if least_back is None else sources != targets
        if self.autapses is not None:
            keep &= (sources == targets) == self.autapses
        for end, test in ((sources, self.of_source), (targets, self.of_target)):
            if test:
                totals = test.totals[end]
                keep &= connections.weights / np.where(totals > 0, totals, np.nan) >= test.least
        return connections.where(keep)

    def _degrees(self, sources: bool, rows: Indexes) -> Indexes:
        degrees = (_side(layer, sources).degrees(rows) for layer in self._layers_read)
        return sum(degrees, np.zeros(len(rows), np.int64))

    @cached_property
    def _sizes(self) -> list[int]:
        """From the sources, and from the targets."""
        everything = sum(len(layer.by_source.others) for layer in self._layers_read)
        ends = (True, self.sources), (False, self.targets)
        return [everything if rows is None else int(self._degrees(end, rows).sum()) for end, rows in ends]

    @property
    def _layers_read(self) -> Sequence[Layer]:
        return [*self.layers, self.whole] if len(self.layers) > 1 else self.layers

    def _counted(self, sources: bool, rows: Indexes) -> Adjacency:
        if len(self.layers) == 1:
            return _side(self.layers[0], sources).take(rows)
        whole, *parts = (
            _side(layer, sources).take(rows).to_sparse(len(self.body_ids)).astype(np.int64)
            for layer in (self.whole, *self.layers)
        )
        return Adjacency.of_sparse(reduce(add, parts).minimum(whole))


def _side(layer: Layer, sources: bool) -> Adjacency:
    return layer.by_source if sources else layer.by_target


def runs_of(rows: Indexes, degrees: Indexes, most: int) -> Iterator[Indexes]:
    """Splits rows into runs whose degrees sum to about `most`. There are none if all the degrees are 0."""
    if degrees.any():
        numbers = (np.cumsum(degrees) - degrees) // most
        yield from np.split(rows, np.flatnonzero(np.diff(numbers)) + 1)
