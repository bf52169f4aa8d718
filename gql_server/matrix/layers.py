"""The arrays of the connection matrix. A neuron's row is its place among the neurons' ids, in ascending order."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Indexes = NDArray[np.signedinteger[Any]]
Weights = NDArray[np.signedinteger[Any]]
Ids = NDArray[np.int64]
Mask = NDArray[np.bool_]
Reals = NDArray[np.float64]


class Adjacency(NamedTuple):
    """Compressed sparse rows: row r's connections are `others[starts[r] : starts[r + 1]]`, with those `weights`."""

    starts: Indexes
    others: Indexes
    weights: Weights

    @classmethod
    def of_sparse(cls, matrix: Any) -> Self:
        return cls(matrix.indptr, matrix.indices, matrix.data)

    def to_sparse(self, width: int) -> Any:
        """As SciPy's array, over the same memory."""
        from scipy.sparse import csr_array  # Slow to import, and many gateways never need it.

        return csr_array((self.weights, self.others, self.starts), shape=(len(self.starts) - 1, width))

    def degrees(self, rows: Indexes) -> Indexes:
        return self.starts[rows + 1] - self.starts[rows]

    def take(self, rows: Indexes) -> "Adjacency":
        """Some rows of a square matrix, in the order given. A run of consecutive ones is not copied."""
        if (np.diff(rows) == 1).all():
            starts = self.starts[rows[0] : rows[-1] + 2]
            return Adjacency(
                starts - starts[0], self.others[starts[0] : starts[-1]], self.weights[starts[0] : starts[-1]]
            )
        return Adjacency.of_sparse(self.to_sparse(len(self.starts) - 1)[rows])

    def where(self, keep: Mask) -> "Adjacency":
        if keep.all():
            return self
        kept = np.flatnonzero(keep)
        starts = np.searchsorted(kept, self.starts).astype(self.starts.dtype)
        return Adjacency(starts, self.others[kept], self.weights[kept])

    def also_in(self, other: "Adjacency", width: int) -> "Adjacency":
        """Those of its connections that the other, of the same rows, has too."""
        places = self._replace(weights=np.arange(1, len(self.others) + 1, dtype=self.starts.dtype)).to_sparse(width)
        both = places.multiply(other._replace(weights=np.ones_like(other.others)).to_sparse(width))
        return Adjacency(both.indptr, both.indices, self.weights[both.data - 1])

    def transposed(self) -> "Adjacency":
        return Adjacency.of_sparse(self.to_sparse(len(self.starts) - 1).tocsc())


@dataclass(frozen=True, eq=False)
class Layer:
    """One kind of weight between a snapshot's neurons, held both ways so that a search can start at either end."""

    body_ids: NDArray[np.int64]
    by_source: Adjacency
    by_target: Adjacency

    @property
    def arrays(self) -> list[Indexes]:
        return [self.body_ids, *self.by_source, *self.by_target]

    @classmethod
    def of_arrays(cls, arrays: list[Any]) -> Self:
        return cls(arrays[0], Adjacency(*arrays[1:4]), Adjacency(*arrays[4:]))

    @classmethod
    def of_connections(cls, body_ids: Ids, sources: Ids, targets: Ids, weights: Weights) -> Self:
        """From their ends' ids, which must be among `body_ids`. One that is given twice counts once."""
        width = len(body_ids)
        pairs = np.searchsorted(body_ids, sources) * width + np.searchsorted(body_ids, targets)
        pairs, places = np.unique(pairs, return_index=True)
        by_source = Adjacency(
            np.searchsorted(pairs, np.arange(width + 1) * width), pairs % max(width, 1), weights[places]
        )
        return cls(body_ids, by_source, by_source.transposed())

    def turned(self) -> "Layer":
        return Layer(self.body_ids, self.by_target, self.by_source)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays)


def rows_of(body_ids: NDArray[np.int64], wanted: Any) -> Indexes | None:
    """The row of each of these ids. None if any is not a neuron's."""
    wanted = np.asarray(wanted, np.int64)
    rows = np.searchsorted(body_ids, wanted)
    return rows if (rows < len(body_ids)).all() and (body_ids[rows] == wanted).all() else None


def union_of(*ascending: Ids) -> Ids:
    """A stable sort merges runs, and so is far quicker here than `np.union1d`."""
    ids = np.sort(np.concatenate(ascending), kind="stable")
    return ids[np.append(True, ids[1:] != ids[:-1])] if len(ids) else ids


def is_among(ids: Ids, ascending: Ids) -> Mask:
    found: Mask = np.searchsorted(ascending, ids) != np.searchsorted(ascending, ids, side="right")
    return found


def mask_of(rows: Indexes, width: int) -> Mask:
    mask = np.zeros(width, bool)
    mask[rows] = True
    return mask


def layer_bytes(neurons: int, connections: int) -> int:
    """The size of a layer with so many."""
    return 16 * (neurons + connections)
