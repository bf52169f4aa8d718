"""Spreadsheets: .xlsx, and the older and open formats that the same library reads."""

import fastexcel
import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.report import some
from gql_server.importing.tables.grid import Grid


def read_sheets(content: bytes, label: str, wanted: str | None) -> dict[str, Grid]:
    """The visible sheets that are not empty, or else the one that is wanted."""
    try:
        book = fastexcel.read_excel(content)
        if wanted is not None and wanted not in book.sheet_names:
            raise CommandError(f"{label} has no sheet {shown(wanted)}, only {some(book.sheet_names, 20)}")
        names = [wanted] if wanted else [name for name in book.sheet_names if _is_visible(book, name)]
        sheets = {name: _grid(book, name, f"{label}#{name}" if book.sheet_names[1:] else label) for name in names}
    except fastexcel.FastExcelError:
        raise CommandError(
            f"{label} is not a workbook that can be read: if it is an archive, unpack it; if it has a password, "
            "save it without one"
        ) from None
    return {name: grid for name, grid in sheets.items() if grid.columns}


def _is_visible(book: fastexcel.ExcelReader, name: str) -> bool:
    return book.load_sheet(name, header_row=None, n_rows=1, dtypes="string").visible == "visible"


def _grid(book: fastexcel.ExcelReader, name: str, label: str) -> Grid:
    # As text, the library rounds numbers and hides that a long id was a float. Only numeric cells read as booleans.
    texts, numbers, booleans = (
        book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype).to_polars()
        for dtype in ("string", "float", "boolean")
    )
    columns = []
    for text, number, boolean in zip(texts, numbers, booleans, strict=True):
        is_number = boolean.is_not_null() & ~text.is_in(["true", "false"]).fill_null(False)
        words = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
        columns.append(number.cast(pl.String).str.strip_suffix(".0").zip_with(is_number, words))
    return Grid.of(label, columns, pl.int_range(1, texts.height + 1, eager=True))
