"""Finds the ways to fill two or three roles so that a pattern of connections holds, as pure functions."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from gql_server.analysis.circuits.budget import Budget
from gql_server.matrix.blocks import BLOCK_CONNECTIONS, Submatrix, runs_of
from gql_server.matrix.heaviest import Heaviest
from gql_server.matrix.layers import Adjacency, Indexes, Mask, mask_of
from gql_server.statements.filters import ConnectionFilter, Kind

STEPS_PER_WAY = 10
"""A step reads one connection. Testing and ranking a way takes as long as so many."""


class MotifConnection(NamedTuple):
    """A connection between two roles that must be present, or absent."""

    source: int
    target: int
    wanted: ConnectionFilter
    absent: bool = False

    @property
    def roles(self) -> set[int]:
        return {self.source, self.target}


def as_sparse(connections: Submatrix, room: int) -> Any | None:
    """A square array of its weights, less 1 for those under 1, so that none is 0. None if it has more than `room`."""
    width = len(connections.body_ids)
    starts, others, weights = np.zeros(width + 1, np.int32), [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for rows, block in connections.blocks():
        starts[rows + 1] = np.diff(block.starts)
        others.append(block.others)
        weights.append(block.weights - (block.weights < 1))
        if (room := room - len(block.others)) < 0:
            return None
    near = Adjacency(np.cumsum(starts, dtype=np.int32), np.concatenate(others), np.concatenate(weights))
    return (near if connections.from_sources else near.transposed()).to_sparse(width)


class Pattern:
    """`candidates` has each role's rows. `arrays` has, from `as_sparse`, each connection's between its roles' rows."""

    def __init__(
        self, candidates: Sequence[Indexes], connections: Sequence[MotifConnection], arrays: Sequence[Any]
    ) -> None:
        self._width = arrays[0].shape[0]
        self._may_fill = [mask_of(rows, self._width) for rows in candidates]
        self._links = list(zip(connections, arrays, strict=True))
        self._present = [(each, array) for each, array in self._links if not each.absent]

    def matches(self, first: int, budget: Budget) -> tuple[list[list[int]], int]:
        """The rows of the first few, by the weakest connection, heaviest first. And how many there are in all."""
        shape, heaviest, count = [max(self._width, 1)] * len(self._may_fill), Heaviest(first), 0

        def rank_of(ways: Any) -> Any:
            """By ids in role order."""
            return np.ravel_multi_index(ways, shape)

        twins = self._symmetries()
        for ways in self._ways(budget):
            for order in twins:
                twin = ways[order]
                is_twice = rank_of(twin) < rank_of(ways)
                is_twice[is_twice] = self._holds(twin[:, is_twice])
                ways = ways[:, ~is_twice]
            count += ways.shape[1]
            if first:
                weakest = np.min([_stored(array, each, ways) for each, array in self._present], axis=0)
                places = heaviest.contenders(weakest)
                heaviest.add(weakest[places], rank_of(ways[:, places]))
        return np.column_stack(np.unravel_index(heaviest.in_order()[1], shape)).tolist(), count

    def _ways(self, budget: Budget) -> Iterator[Indexes]:
        """Arrays with a row for each role. They start from the fewest connections, and any third role comes last."""
        joins = [link for link in self._present if len(link[0].roles) == 2]
        tests = [link for link in self._links if link[0].absent or len(link[0].roles) == 1]
        seed, _ = min(joins, key=lambda link: link[1].nnz)
        array = reduce(_in_both, (_from(seed.source, *link) for link in joins if link[0].roles == seed.roles))
        within = [link for link in tests if link[0].roles <= seed.roles]
        others = [link for link in tests if not link[0].roles <= seed.roles]
        # Each goes from a role that is filled to the third.
        onward = [
            (role, _from(role, *link))
            for link in joins
            for role in link[0].roles & seed.roles
            if link[0].roles != seed.roles
        ]
        degrees = np.diff(array.indptr)
        for run in runs_of(np.arange(self._width), degrees, BLOCK_CONNECTIONS):
            pairs = np.zeros((len(self._may_fill), degrees[run].sum()), np.int32)
            if not budget.spend(STEPS_PER_WAY * pairs.shape[1]):
                return
            pairs[seed.source] = np.repeat(run, degrees[run])
            pairs[seed.target] = array.indices[array.indptr[run[0]] : array.indptr[run[-1] + 1]]
            pairs = _passing(within, pairs[:, pairs[seed.source] != pairs[seed.target]])
            if not onward:
                yield pairs
            for ways in _with_third(pairs, 3 - sum(seed.roles), onward, budget) if onward else ():
                yield _passing(others, ways)

    def _holds(self, ways: Indexes) -> Mask:
        holds: Mask = np.all([may_fill[rows] for may_fill, rows in zip(self._may_fill, ways, strict=True)], axis=0)
        for each, array in self._links:
            holds[holds] = (_stored(array, each, ways[:, holds]) == 0) == each.absent
        return holds

    def _symmetries(self) -> list[list[int]]:
        """The other orders of the roles under which a way would use the same connections."""

        def used(order: Sequence[int]) -> set[tuple[Kind, tuple[int, ...]]]:
            ends = ((each.wanted.kind, (order[each.source], order[each.target])) for each, _ in self._present)
            return {(kind, tuple(sorted(pair)) if kind is Kind.ELECTRICAL else pair) for kind, pair in ends}

        same, *others = permutations(range(len(self._may_fill)))
        return [list(order) for order in others if used(order) == used(same)]


def _from(role: int, connection: MotifConnection, array: Any) -> Any:
    """Where there is such a connection, by the rows of the end that has this role."""
    present = Adjacency.of_sparse(array)._replace(weights=np.ones(array.nnz, np.int8))
    return (present if role == connection.source else present.transposed()).to_sparse(array.shape[1])


def _in_both(one: Any, other: Any) -> Any:
    return one.multiply(other)


def _with_third(pairs: Indexes, third: int, onward: Sequence[tuple[int, Any]], budget: Budget) -> Iterator[Indexes]:
    reads = np.sum([np.diff(array.indptr)[pairs[role]] for role, array in onward], axis=0)
    for run in runs_of(np.arange(pairs.shape[1]), reads, BLOCK_CONNECTIONS):
        shared = reduce(_in_both, (array[pairs[role, run]] for role, array in onward))
        if not budget.spend(int(reads[run].sum()) + STEPS_PER_WAY * shared.nnz):
            return
        ways = pairs[:, np.repeat(run, np.diff(shared.indptr))]
        ways[third] = shared.indices
        yield ways[:, (ways == ways[third]).sum(axis=0) == 1]


def _passing(links: Sequence[tuple[MotifConnection, Any]], ways: Indexes) -> Indexes:
    for each, array in links:
        ways = ways[:, (_stored(array, each, ways) == 0) == each.absent]
    return ways


def _stored(array: Any, connection: MotifConnection, ways: Indexes) -> Any:
    """For each way, what the array holds for this connection, or 0."""
    return array[ways[connection.source], ways[connection.target]] if ways.shape[1] else np.empty(0, np.int64)
