"""Writes nodes and relationships as the CSV files that Neo4j's bulk importer reads."""

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.model import ColumnType

_ITEM_SEPARATOR = "\x1f"
_TYPES = {pl.Int64: "long", pl.Float64: "double", pl.Boolean: "boolean", pl.String: "string", pl.Struct: "point"}
_LEAST_BUFFER_BYTES = 4 << 20


class NotForCsvError(Exception):
    """A property of relationships that the bulk importer would not store as it is."""


class CsvWriter:
    """A `GraphWriter` into `folder`. Consecutive tables with the same columns share a file."""

    def __init__(self, folder: Path, dataset: str) -> None:
        self._folder = folder
        self._dataset = dataset
        self._files: list[tuple[str, list[str]]] = []  # Each one's option and headers.
        self._nodes = 0
        self._longest_row_bytes = 0
        self.left_out: list[tuple[pl.Series, pl.Series]] = []  # Nodes, and values for them that no file can hold.

    def nodes(
        self, title: str, kinds: Sequence[str], properties: pl.DataFrame, flags: pl.Series | None = None
    ) -> pl.Series:
        ids = pl.int_range(self._nodes, self._nodes + properties.height, eager=True)
        self._nodes += ids.len()
        labels = _ITEM_SEPARATOR.join(label for kind in kinds for label in (kind, f"{self._dataset}_{kind}"))
        own = [ids.alias(":ID"), pl.repeat(labels, ids.len(), eager=True).alias(":LABEL")]
        columns = []
        for column in (*properties, *(() if flags is None else _flag_columns(flags))):
            if (is_misread := _would_be_misread(column)).any():
                self.left_out.append((ids.filter(is_misread), column.filter(is_misread)))
                column = pl.select(pl.when(~is_misread).then(column)).to_series()
            columns.append(column)
        self._append("--nodes", own, columns)
        return ids.alias("node")

    def relationships(
        self, title: str, kind: str, starts: pl.Series, ends: pl.Series, properties: pl.DataFrame | None = None
    ) -> None:
        own = [starts.alias(":START_ID"), ends.alias(":END_ID")]
        columns = [] if properties is None else list(properties)
        for column in columns:
            if _would_be_misread(column).any():
                raise NotForCsvError(f"the column {shown(column.name)} of {title}")
        self._append(f"--relationships={kind}", own, columns)

    def arguments(self, working_directory: Path) -> list[str]:
        """For the importer. It reads commas, equals signs and more in a path as syntax, so the paths are relative."""
        return [
            "--id-type=actual",  # The ids become Neo4j's own, so it needs no memory to map them.
            "--bad-tolerance=0",
            "--multiline-fields=true",
            "--legacy-style-quoting=false",
            f"--array-delimiter=U+{ord(_ITEM_SEPARATOR):04X}",
            f"--read-buffer-size={_LEAST_BUFFER_BYTES + 2 * self._longest_row_bytes}",
            *(
                f"{option}={self._path(number).relative_to(working_directory)}"
                for number, (option, _) in enumerate(self._files)
            ),
        ]

    def _path(self, number: int) -> Path:
        return self._folder / f"{number}.csv"

    def _append(self, option: str, own: list[pl.Series], properties: list[pl.Series]) -> None:
        if own[0].is_empty():
            return
        columns = own + [_field(column) for column in properties if column.count()]
        headers = [column.name for column in columns]
        rows = pl.DataFrame({str(position): column for position, column in enumerate(columns)})
        text_bytes = rows.select(pl.sum_horizontal(0, pl.col(pl.String).str.len_bytes()).max()).item()
        self._longest_row_bytes = max(self._longest_row_bytes, text_bytes)
        # Only the last file may grow, as the importer needs ascending ids.
        is_new = self._files[-1:] != [(option, headers)]
        if is_new:
            self._files.append((option, headers))
        try:
            with self._path(len(self._files) - 1).open("ab") as file:
                if is_new:
                    pl.DataFrame([headers], orient="row").write_csv(file, include_header=False)
                rows.write_csv(file, include_header=False)
        except OSError as error:
            raise CommandError(f"cannot write the files for Neo4j's importer in {self._folder}: {error}") from None


def _flag_columns(flags: pl.Series) -> list[pl.Series]:
    named = flags.to_frame("name").with_row_index("row").explode("name").drop_nulls()
    unset = pl.repeat(None, flags.len(), dtype=pl.Boolean, eager=True)
    rows_by_name = named.group_by("name").agg("row").sort("name")
    return [unset.alias(name).scatter(rows, True) for name, rows in zip(*rows_by_name, strict=True)]


def _would_be_misread(column: pl.Series) -> pl.Series:
    """The importer takes a brace in a header for options, and an empty field for no list."""
    if re.search(r"[{\r\n]", column.name):
        return column.is_not_null()
    if isinstance(column.dtype, pl.List):
        is_misread = column.list.len() == 0
        if column.dtype.inner == pl.String:
            text = column.list.join("")
            is_misread = (text == "") | text.str.contains(_ITEM_SEPARATOR, literal=True)
        return is_misread.fill_null(False)
    if column.dtype == pl.Struct:
        is_whole = column.struct.unnest().select(pl.all_horizontal(pl.all().is_finite().fill_null(False)))
        return column.is_not_null() & ~is_whole.to_series()
    return pl.Series([False])


def _field(column: pl.Series) -> pl.Series:
    """The column as the importer reads it, with its header as its name."""
    name, dtype = column.name, column.dtype
    if isinstance(dtype, pl.List):
        items = column.list.eval(_as_text(pl.element(), dtype.inner))
        return items.list.join(_ITEM_SEPARATOR).alias(f"{name}:{_type_name(dtype.inner)}[]")
    if dtype == pl.Struct:
        column = column.struct.unnest().select(pl.format("{{x:{},y:{},z:{}}}", "x", "y", "z")).to_series()
    elif dtype == pl.Float64 and column.is_infinite().any():
        column = pl.select(_as_text(pl.lit(column), dtype)).to_series()
    return column.alias(f"{name}:{_type_name(dtype)}")


def _as_text(values: pl.Expr, dtype: ColumnType) -> pl.Expr:
    text = values.cast(pl.String)
    return text.str.replace("inf", "Infinity") if dtype == pl.Float64 else text


def _type_name(dtype: ColumnType) -> str:
    return next(name for known, name in _TYPES.items() if dtype == known)
