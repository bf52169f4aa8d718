"""Reads a neuPrint CSV file in batches, mending the spellings that Neo4j's importer would refuse or misread."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.neuprint.csv_set import Column, CsvFile

ROWS_AT_ONCE = 50_000
_EXPECTED = {"boolean": "true or false"} | dict.fromkeys(("int", "long", "short", "byte"), "a whole number")
_EXPECTED |= dict.fromkeys(("float", "double"), "a number")


def mended_rows(file: CsvFile) -> Iterator[tuple[pl.DataFrame, bool]]:
    """Each batch as text, and whether it differs from what the file has."""
    headings = [column.heading for column in file.columns]
    rows_before = 0
    try:
        scan = pl.scan_csv(file.path.absolute(), infer_schema=False, glob=False, new_columns=headings, null_values="")
        for batch in scan.collect_batches(chunk_size=ROWS_AT_ONCE):
            mended = batch.with_columns(_mended(column) for column in file.columns if column.type != "string")
            _check_types(mended, file, rows_before)
            rows_before += len(batch)
            mended = mended.filter(pl.any_horizontal(pl.all().is_not_null()))
            yield mended, not mended.equals(batch)
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise CommandError(
            f"{file.path} is not comma-separated UTF-8 with one field for each heading: {cause}"
        ) from None


def write_mended(file: CsvFile, copy: Path) -> None:
    with copy.open("wb") as output:
        for number, (rows, _) in enumerate(mended_rows(file)):
            rows.write_csv(output, include_header=number == 0)


def _mended(column: Column) -> pl.Expr:
    text = pl.col(column.heading).str.strip_chars().replace("", None)
    if column.type == "boolean":  # Neo4j takes True and TRUE for false, without a word.
        return text.str.to_lowercase()
    if _EXPECTED.get(column.type) == "a whole number":  # pandas writes 9.0 in a column that has gaps.
        return text.str.replace(r"^(-?\d{1,15})\.0*$", "$1")
    return text


def _check_types(rows: pl.DataFrame, file: CsvFile, rows_before: int) -> None:
    typed = [column for column in file.columns if column.type in _EXPECTED]
    faults = rows.select(_is_faulty(column).arg_true().first() for column in typed)
    for column, row in zip(typed, faults.row(0) if typed else (), strict=True):
        if row is not None:
            value = rows[column.heading][row]
            rounded = ". If a spreadsheet has rounded it, export the file again" if "e+" in value.lower() else ""
            raise CommandError(
                f"{file.path}, row {rows_before + row + 2}: {column.heading} must be {_EXPECTED[column.type]}, "
                f"but is {shown(value)}{rounded}"
            )


def _is_faulty(column: Column) -> pl.Expr:
    text = pl.col(column.heading)
    if column.type == "boolean":
        return ~text.is_in(["true", "false"])
    number = pl.Float64 if _EXPECTED[column.type] == "a number" else pl.Int64
    return text.is_not_null() & text.cast(number, strict=False).is_null()
