"""Files with too many rows to hold as text.

The rows go to disk, and a sample stands for them: the top of the file, its last row, and each row in which a column has
a value for the first time. So whatever a reader decides or refuses from a column's values, it does the same with the
sample, and names the same line. The values that it parses from the sample are then looked up for every row.
"""

from collections.abc import Callable, Collection, Iterable, Iterator

import polars as pl

from gql_server.importing.spill import SpillFile, reduced

LINE = "line"
TOP_ROWS = 10_100  # More than any reader looks at to guess a header, a weight or a decimal mark.


class LongFile:
    """The rows of a file, on disk. Each block has the column LINE, and the file's columns under keys."""

    def __init__(self, blocks: Iterable[pl.DataFrame], as_text: Callable[[pl.Series], pl.Series]) -> None:
        """`as_text` makes the cells of a `Table` from a column."""
        self.as_text = as_text
        self.height = 0
        self._spill, self._blocks = SpillFile(), []
        self.top = pl.DataFrame(schema={LINE: pl.Int64})
        for block in blocks:
            self.top = pl.concat([self.top, block.head(TOP_ROWS - self.top.height)], how="diagonal")
            self._blocks.append(self._spill.put(block))
            self.height += block.height
        self.sample = self.top
        self.unsampled: Collection[str] = ()

    def take_sample(self, unsampled: Collection[str]) -> None:
        """The sample need not have every value of the columns `unsampled`, which differ in nearly every row."""
        self.unsampled = unsampled
        if self.height > self.top.height:
            is_new = pl.any_horizontal(pl.exclude(*unsampled, LINE).is_first_distinct(), False)
            is_kept = is_new | (pl.col(LINE) == pl.col(LINE).last())
            below = reduced(self.blocks(self.top[LINE][-1] + 1), lambda rows: rows.filter(is_kept))
            self.sample = pl.concat([self.top, below])

    def blocks(self, first_line: int) -> Iterator[pl.DataFrame]:
        for load in self._blocks:
            yield pl.concat([self.top.clear(), load()], how="diagonal").filter(pl.col(LINE) >= first_line)

    def lookup(self, key: str, values: pl.Series) -> Callable[[pl.DataFrame], pl.Series]:
        """From values for the last rows of the sample, which follow from one column, to those for any block."""
        cells = self.sample[key].tail(values.len())
        may_be_plain = cells.dtype in (pl.String, pl.Int64) and values.dtype == pl.Int64
        if may_be_plain and cells.cast(pl.Int64, strict=False).equals(values):  # Ids: a join would be far slower.
            return lambda block: block[key].cast(pl.Int64, strict=False).alias(values.name)
        known = cells.to_frame().with_row_index("row").unique(key)
        return lambda block: values.gather(
            block.select(key).join(known, on=key, how="left", nulls_equal=True, maintain_order="left")["row"]
        )
