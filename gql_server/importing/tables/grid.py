"""The cells of a text file or a worksheet, before any row is known to be the header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Self

import polars as pl

_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Grid:
    label: str
    columns: list[pl.Series]  # Trimmed text, and null for an empty cell.
    lines: pl.Series  # Where each row is in the file.
    separator: str | None = None  # None for a worksheet.

    @classmethod
    def of(cls, label: str, columns: list[pl.Series], lines: pl.Series, separator: str | None = None) -> Self:
        """Without the empty rows."""
        cells = pl.DataFrame({str(position): cleaned(column) for position, column in enumerate(columns)})
        if cells.is_empty():
            return cls(label, [], lines.clear(), separator)
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        return cls(label, cells.filter(filled).get_columns(), lines.filter(filled), separator)

    @classmethod
    def from_rows(cls, label: str, rows: Iterable[tuple[int, Sequence[str]]], separator: str) -> Self:
        """Each row comes with its line number. Short rows are filled out with empty cells."""
        remaining, blocks = iter(rows), []
        while block := list(islice(remaining, _ROWS_AT_ONCE)):
            lines, records = zip(*block, strict=True)
            columns = [pl.Series(str(n), cells, dtype=pl.String) for n, cells in enumerate(zip_longest(*records))]
            blocks.append(pl.DataFrame([pl.Series("line", lines, dtype=pl.UInt32), *columns]))
        whole = pl.concat(blocks, how="diagonal") if blocks else pl.DataFrame(schema={"line": pl.UInt32})
        return cls.of(label, whole.drop("line").get_columns(), whole["line"], separator)

    def row(self, index: int) -> list[str | None]:
        return [column[index] for column in self.columns]


def cleaned(column: pl.Series) -> pl.Series:
    """One form for text that looks the same: no padding, no invisible marks, and accents joined to their letters."""
    if column.str.contains(r"[^\x01-\x7f]").any():
        column = (
            column.str.normalize("NFC").str.replace_all("[\0\u200b\ufeff]", "").str.replace_all("[\xa0\u202f]", " ")
        )
    return column.str.strip_chars().replace("", None)
