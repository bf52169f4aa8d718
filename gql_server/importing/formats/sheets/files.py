"""Finds the files that an argument names, and reads each as a table. Its first bytes tell its format, not its name."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.formats.sheets.delimited import read_delimited
from gql_server.importing.formats.sheets.fields import spelling
from gql_server.importing.formats.sheets.grid import Grid, cleaned
from gql_server.importing.formats.sheets.header import find_header, named_table, table_from
from gql_server.importing.formats.sheets.json_tables import read_json
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.sheets.text import as_utf8, read_bytes
from gql_server.importing.formats.sheets.workbook import read_sheets
from gql_server.importing.report import some

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".feather", ".ftr", ".arrow", ".json")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# How the files begin that are easily mistaken for a table.
_NOT_TABLES = {
    rb"(?i)(\xef\xbb\xbf)?\s*(<!doctype|<html|version https://git-lfs)": (
        "a web page or a Git LFS pointer, not the table itself; download it again"
    ),
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it, and give the files in it",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip; unpack it",
    rb"\S+ \S+ \{'": "a networkx edge list with a dict on each line; save it with write_weighted_edgelist",
}


@dataclass(frozen=True)
class Source:
    """One file, or one sheet of a workbook, that the command line names."""

    path: Path
    owner: str  # The body or the ROI, for a file that is about just one.
    sheet: str | None = None

    @property
    def suffix(self) -> str:
        return Path(self.path.name.lower().removesuffix(".gz")).suffix


def sources(arguments: Iterable[str], suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> list[Source]:
    """Each argument is a file, a folder of files, `OWNER=FILE` or `WORKBOOK#SHEET`. A file counts once."""
    found = [source for argument in arguments for source in _expanded(argument, suffixes)]
    return list({(source.path.resolve(), source.owner, source.sheet): source for source in found}.values())


def _expanded(argument: str, suffixes: tuple[str, ...]) -> Iterator[Source]:
    path = Path(argument)
    owner, _, owned = argument.partition("=")
    book, _, sheet = argument.rpartition("#")
    if path.is_dir():
        files = [Source(file, _stem(file)) for file in sorted(path.iterdir()) if not file.name.startswith((".", "~$"))]
        if not (wanted := [source for source in files if source.suffix in suffixes and source.path.is_file()]):
            raise CommandError(f"the folder {path} has no {' or '.join(suffixes)} file")
        yield from wanted
    elif not path.exists() and owned and Path(owned).is_file():
        yield Source(Path(owned), owner)
    elif not path.exists() and book and Path(book).is_file():
        yield Source(Path(book), sheet, sheet)
    else:
        yield Source(path, _stem(path))


def _stem(path: Path) -> str:
    return str(cleaned(pl.Series([Path(re.sub(r"(?i)\.gz$", "", path.name)).stem]))[0])


def read_table(source: Source, kind: str, options: Options) -> Table:
    content, label = read_bytes(source.path), str(source.path)
    if content.startswith((b"PAR1", b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")):
        return _table_from_frame(_typed_frame(content, label), label, options)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return table_from(_choose_sheet(read_sheets(content, label, source.sheet), label, kind, options), kind, options)
    refuse_other_formats(content[:300], label)
    utf8 = as_utf8(content, source.path, options.encoding)
    if source.suffix == ".json":
        return _table_from_frame(read_json(utf8, label, kind), label, options)
    return table_from(read_delimited(utf8, label, partial(options.is_header, kind)), kind, options)


def refuse_other_formats(start: bytes, label: str) -> None:
    for beginning, what_it_is in _NOT_TABLES.items():
        if re.match(beginning, start):
            raise CommandError(f"{label} is {what_it_is}")


def _table_from_frame(frame: pl.DataFrame, label: str, options: Options) -> Table:
    lines = pl.int_range(1, frame.height + 1, eager=True)
    columns = [as_cells(column, label) for column in frame]
    return named_table(Table(label, {}, lines, options), as_headers(frame.columns), columns)


def as_headers(names: Iterable[str]) -> list[str | None]:
    return cleaned(pl.Series(list(names), dtype=pl.String)).to_list()


def as_cells(column: pl.Series, label: str) -> pl.Series:
    """A typed file's plain values become text, so that they are read just as they would be from a CSV file."""
    return column if column.dtype.is_nested() else cleaned(_as_text(column, label))


def _as_text(column: pl.Series, label: str) -> pl.Series:
    if column.dtype == pl.Float32 and (column.fill_nan(None).abs() > 2**24).any():
        # With an exponent, such a number is known to have lost its last digits.
        return pl.Series([None if value is None else f"{value:.6e}" for value in column], dtype=pl.String)
    try:
        return column.fill_nan(None).cast(pl.String) if column.dtype.is_float() else column.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise CommandError(f"{label}: the column {shown(column.name)} holds {column.dtype} values; drop it") from None


def _typed_frame(content: bytes, label: str) -> pl.DataFrame:
    reader = pl.read_parquet if content[:1] == b"P" else pl.read_ipc_stream if content[0] == 0xFF else pl.read_ipc
    with damage_reported(label):
        return reader(io.BytesIO(content))


@contextmanager
def damage_reported(label: str) -> Iterator[None]:
    """For a block that reads a Parquet or Feather file."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise CommandError(f"{label} is damaged or cut short: {str(error).splitlines()[0]}") from None


def _choose_sheet(sheets: dict[str, Grid], label: str, kind: str, options: Options) -> Grid:
    named = [grid for name, grid in sheets.items() if spelling(name) == kind]
    known = [grid for grid in sheets.values() if find_header(grid, kind, options)[1]]
    for candidates in (list(sheets.values()), named, known):
        if len(candidates) == 1:
            return candidates[0]
    if not sheets:
        raise CommandError(f"{label} is empty")
    raise CommandError(f"{label} has the sheets {some(sheets, 20)}. Say which holds the {kind}: '{label}#SHEET'")
