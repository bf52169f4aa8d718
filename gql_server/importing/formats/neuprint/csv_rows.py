"""Reads a neuPrint CSV file in batches, mending the spellings that Neo4j's importer would refuse or misread."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.formats.neuprint.csv_set import REQUIRED, Column, CsvFile
from gql_server.importing.formats.sheets.grid import cleaned

ROWS_AT_ONCE = 50_000
_WHOLE = ("int", "long", "short", "byte")
_DECIMAL = ("float", "double")
_IDS = ("id", "start_id", "end_id")
_IS_FILLED = pl.any_horizontal(pl.all().is_not_null())


def mended_rows(file: CsvFile) -> Iterator[tuple[pl.DataFrame, bool]]:
    """Each batch as text, and whether it differs from what the file has."""
    has_decimal_commas = file.resaved is not None and file.resaved.separator == ";"
    for batch, row_numbers in _batches(file):
        mended = pl.DataFrame([*map(cleaned, batch)]).select(_mended(each, has_decimal_commas) for each in file.columns)
        _check_values(mended, file, row_numbers)
        mended = mended.filter(_IS_FILLED)
        yield mended, not mended.equals(batch)


def _batches(file: CsvFile) -> Iterator[tuple[pl.DataFrame, Sequence[int]]]:
    """Rows, and their numbers in the file."""
    headings = [column.heading for column in file.columns]
    if grid := file.resaved:
        yield pl.DataFrame(dict(zip(headings, grid.columns, strict=True)))[1:], grid.lines[1:].to_list()
        return
    next_row = 2
    try:
        scan = pl.scan_csv(file.path.absolute(), infer_schema=False, glob=False, new_columns=headings, null_values="")
        for batch in scan.collect_batches(chunk_size=ROWS_AT_ONCE):
            yield batch, range(next_row, next_row + len(batch))
            next_row += len(batch)
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise CommandError(
            f"{file.path} is not comma-separated UTF-8 with one field for each heading: {cause}"
        ) from None


def write_mended(file: CsvFile, copy: Path) -> None:
    with copy.open("wb") as output:
        pl.DataFrame(schema={column.heading: pl.String for column in file.columns}).write_csv(output)
        for rows, _ in mended_rows(file):
            rows.write_csv(output, include_header=False)


def _mended(column: Column, has_decimal_commas: bool) -> pl.Expr:
    text = pl.col(column.heading)
    if column.type == "boolean":  # Neo4j takes True and TRUE for false, without a word.
        return text.str.to_lowercase()
    if has_decimal_commas and column.type in _DECIMAL:
        return text.str.replace(",", ".")
    if column.type in _WHOLE + _IDS:  # pandas writes 9.0 in a column that has gaps.
        return text.str.replace(r"^(-?\d{1,15})\.0*$", "$1")
    return text


def _check_values(rows: pl.DataFrame, file: CsvFile, row_numbers: Sequence[int]) -> None:
    rules = {column.heading: rule for column in file.columns if (rule := _rule(column, file))}
    faults = rows.select(
        (~is_sound & _IS_FILLED).arg_true().first().alias(name) for name, (is_sound, _) in rules.items()
    )
    for heading, row in faults.row(0, named=True).items():
        if row is not None:
            value = rows[heading][row] or ""
            rounded = ". If a spreadsheet has rounded it, export the file again" if "e+" in value.lower() else ""
            raise CommandError(
                f"{file.path}, row {row_numbers[row]}: {heading} must be {rules[heading][1]}, "
                f"but is {shown(value) if value else 'empty'}{rounded}"
            )


def _rule(column: Column, file: CsvFile) -> tuple[pl.Expr, str] | None:
    """Whether each cell is sound, and what it must be for that."""
    text = pl.col(column.heading)
    may_be_empty = text.is_null() & (column.name not in REQUIRED.get(file.kind, ()))
    if column.type in (*_IDS, "label"):
        return text.is_not_null(), "filled"
    if column.type == "boolean":
        return may_be_empty | text.is_in(["true", "false"]), "true or false"
    if column.type in _WHOLE:
        return may_be_empty | text.cast(pl.Int64, strict=False).is_not_null(), "a whole number"
    if column.type in _DECIMAL:
        return may_be_empty | text.cast(pl.Float64, strict=False).is_not_null(), "a number"
    if column.name == "roiInfo":
        return may_be_empty | text.str.json_path_match("$").str.starts_with("{").fill_null(False), "a JSON object"
    return None
