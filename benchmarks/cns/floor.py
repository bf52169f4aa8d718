"""The answers by SciPy, over sparse rows that are already in memory. They are read from the Parquet files."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from benchmarks.operations import Variables

PAGE = 25


class Floor:
    """Each public method is named for an operation in cns.graphql."""

    def __init__(self, folder: Path) -> None:
        self.neurons = pl.read_parquet(folder / "neurons.parquet").sort("bodyId")
        self.ids = self.neurons["bodyId"].to_numpy()
        self._table = (
            pl.scan_parquet(folder / "connections.parquet")
            .filter(pl.col("body_post").is_in(self.neurons["bodyId"].implode()))
            .with_columns(pl.col("roi").cast(pl.Categorical), pl.col("weight").cast(pl.Int32))
            .collect()
        )
        rows = [np.searchsorted(self.ids, self._table[end]).astype(np.int32) for end in ("body_pre", "body_post")]
        self.matrix = csr_array((self._table["weight"].to_numpy(), rows), shape=(len(self.ids), len(self.ids)))
        self.members = {name: self._one_hot(name) for name in ("type", "superclass")}
        self.first_roi = str(self._table["roi"][0])

    def Totals(self, _: Variables) -> Any:
        return [self.matrix.nnz, self.matrix.data.sum(dtype=np.int64)]

    def Strong(self, _: Variables) -> Any:
        places = np.flatnonzero(self.matrix.data >= 100)
        sources = np.searchsorted(self.matrix.indptr, places, side="right") - 1
        count, rows = heaviest(self.ids[sources], self.ids[self.matrix.indices[places]], self.matrix.data[places])
        return [count, [[weight, source, target] for source, target, weight in rows]]

    def InOneRoi(self, given: Variables) -> Any:
        found = self._table.filter(pl.col("roi") == given["roi"], pl.col("weight") >= 10)
        count, rows = heaviest(*(found[name].to_numpy() for name in ("body_pre", "body_post", "weight")))
        return [count, [[weight, source, target] for source, target, weight in rows]]

    def ClassMatrix(self, _: Variables) -> Any:
        return self._grouped("superclass")

    def TypeMatrix(self, _: Variables) -> Any:
        return self._grouped("type")

    def TargetsOfType(self, given: Variables) -> Any:
        return self._grouped("type", self.rows("type", given["type"]))

    def ClassOntoClass(self, given: Variables) -> Any:
        return self._grouped("type", *(self.rows("superclass", given[end]) for end in ("sourceClass", "targetClass")))

    def _one_hot(self, name: str) -> tuple[Any, Any]:
        values, codes = np.unique(self.neurons[name].to_numpy().astype(str), return_inverse=True)
        starts = np.arange(len(codes) + 1, dtype=np.int32)
        return values, csr_array((np.ones(len(codes), np.int32), codes.astype(np.int32), starts))

    def rows(self, name: str, value: str) -> Any:
        return (self.neurons[name] == value).arg_true().to_numpy()

    def _grouped(self, by: str, sources: Any = None, targets: Any = None) -> Any:
        (values, members), matrix = self.members[by], self.matrix
        senders, matrix = (members, matrix) if sources is None else (members[sources], matrix[sources])
        receivers, matrix = (members, matrix) if targets is None else (members[targets], matrix[:, targets])
        cells = (senders.T.tocsr() @ matrix @ receivers).tocoo()
        count, rows = heaviest(cells.row, cells.col, cells.data)
        return [count, [[values[source], values[target], weight] for source, target, weight in rows]]


def heaviest(sources: Any, targets: Any, weights: Any) -> tuple[int, list[tuple[Any, Any, Any]]]:
    best = np.flatnonzero(weights >= np.partition(weights, -min(PAGE, len(weights)))[-min(PAGE, len(weights))])
    best = best[np.lexsort((targets[best], sources[best], -weights[best]))][:PAGE]
    return len(weights), list(zip(sources[best], targets[best], weights[best], strict=True))
