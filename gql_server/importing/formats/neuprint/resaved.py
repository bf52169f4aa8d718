"""A neuPrint CSV file that an editor or a spreadsheet has saved again, in a form that Neo4j's importer cannot read."""

import re
from pathlib import Path

from gql_server.importing.formats.sheets.delimited import read_delimited
from gql_server.importing.formats.sheets.grid import Grid
from gql_server.importing.formats.sheets.text import as_utf8, decoded, read_bytes

# Every file has one of these columns.
_KEY_HEADING = re.compile(r":(LABEL|START_ID)\b", re.IGNORECASE)
_MAX_BYTES = 200_000_000  # Nobody has opened a larger file by hand.


def read_if_resaved(path: Path) -> Grid | None:
    """Its cells from the header down, read as any table is. None for a file in Neo4j's own form."""
    if path.suffix.lower() == ".gz" or not path.is_file() or path.stat().st_size > _MAX_BYTES:
        return None
    content = read_bytes(path)
    first_line = (decoded(content, "utf-8") or "").partition("\n")[0].rstrip()
    if _KEY_HEADING.search(first_line) and not re.search(r'[;\t\r]|,$|, +"', first_line):
        return None
    grid = read_delimited(as_utf8(content, path), str(path), _is_key_heading)
    rows = range(min(grid.lines.len(), 30))
    top = next((index for index in rows if any(_is_key_heading(cell or "") for cell in grid.row(index))), 0)
    columns = [column[top:] for column in grid.columns if column[top:].count()]
    return Grid(grid.label, columns, grid.lines[top:], grid.separator)


def _is_key_heading(cell: str) -> bool:
    return bool(_KEY_HEADING.match(cell.strip()))
