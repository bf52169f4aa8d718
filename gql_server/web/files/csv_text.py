"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from gql_server.database.values import to_json, to_text

FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
"""With their full-width forms."""


def csv_lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if value is None or type(value) is int:
        return value
    if isinstance(value, float):
        return to_json(value)
    text = to_text(value) or ""
    # Spreadsheets skip leading blanks before they look for a formula. An apostrophe makes the cell plain text.
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
