"""One hop along a submatrix, as pure functions: where it leads, what it carries, and its connections."""

from typing import Any, NamedTuple

import numpy as np

from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.layers import Indexes, Mask, Weights


class Hop(NamedTuple):
    """Connections, by the row of their source and then that of their target."""

    sources: Indexes
    targets: Indexes
    weights: Weights

    def take(self, places: Indexes | Mask) -> "Hop":
        return Hop(*(column[places] for column in self))


def senders(submatrix: Submatrix) -> Indexes:
    """The rows that any of its connections leaves, ascending."""
    sends = np.zeros(len(submatrix.body_ids), bool)
    for rows, connections in submatrix.blocks():
        sends[rows[np.diff(connections.starts) > 0] if submatrix.from_sources else connections.others] = True
    return np.flatnonzero(sends)


def hop_of(submatrix: Submatrix, most: int) -> tuple[Hop, bool]:
    """Its connections, or some of them if it has more than `most`, and whether they are all."""
    parts, count = [Hop(*np.empty((3, 0), np.int32))], 0
    for rows, (starts, others, weights) in submatrix.blocks():
        near = np.repeat(rows.astype(np.int32), np.diff(starts))
        parts.append(Hop(near, others, weights) if submatrix.from_sources else Hop(others, near, weights))
        if (count := count + len(others)) > most:
            break
    hop = Hop(*(np.concatenate(columns)[:most] for columns in zip(*parts, strict=True)))
    return hop.take(np.argsort(hop.sources.astype(np.int64) * len(submatrix.body_ids) + hop.targets)), count <= most


def product(submatrix: Submatrix, vectors: Any, wanted: Mask, *, unweighted: bool = False) -> Any:
    """For each source, the sum over its connections of the weight times the target's row of `vectors`.

    The submatrix's own ends do not count. Only the rows that are `wanted` are sure to be worked out.
    """
    whole, width = submatrix.between(None, None), len(submatrix.body_ids)
    # Leaving out the zeros at the far end too would take longer than multiplying by them.
    ways = whole.between(np.flatnonzero(wanted), None), whole.between(None, np.flatnonzero(vectors.any(axis=1)))
    part = min(ways, key=lambda each: each.size)
    if 2 * part.size > whole.size:  # Some rows must be copied out, and all of them need not be.
        part = whole
    sums = np.zeros_like(vectors)
    for rows, connections in part.blocks():
        weights = np.ones_like(connections.weights, vectors.dtype) if unweighted else connections.weights
        block = connections._replace(weights=weights.astype(vectors.dtype, copy=False)).to_sparse(width)
        if part.from_sources:
            sums[rows] = block @ vectors
        else:
            sums += block.T @ vectors[rows]
    return sums
