"""Adjacency matrices, which are read as the edge list that they stand for."""

from dataclasses import replace

import polars as pl

from gql_server.importing.formats.sheets.numbers import without_missing
from gql_server.importing.formats.sheets.table import UNNAMED, Table
from gql_server.importing.formats.tables.cells import Mention, are_ids
from gql_server.importing.report import note


def is_matrix(table: Table) -> bool:
    if (
        not table.has_header
        or table.lines.is_empty()
        or len(table.columns) < 2
        or any(cells.dtype != pl.String for cells in table.columns.values())
    ):
        return False
    corner, *headers = _row_names_first(table)
    row_names, column_names = table.columns[corner], pl.Series(headers)
    if row_names.is_in(column_names.implode()).any():
        return True
    if any(table.options.is_header("connections", header) for header in headers):
        return False
    # With other cells on each side, as from sensory neurons onto muscles, only its shape tells a matrix.
    is_numeric = not any(without_missing(table.columns[header]).str.contains(r"\p{L}").any() for header in headers)
    is_alike = are_ids(row_names) == are_ids(column_names)
    if corner == UNNAMED and len(headers) == 2 and are_ids(column_names):
        return False  # It may as well be an edge list that has no header, and lacks its first cell.
    return is_numeric and is_alike and (corner == UNNAMED or are_ids(column_names))


def as_edge_list(matrix: Table) -> tuple[Table, list[Mention]]:
    """The cells that are not zero, and the names along both sides."""
    corner, *headers = _row_names_first(matrix)
    turning = [choice for choice in matrix.options.chosen("connections", "source") if choice.header == "columns"]
    matrix.options.used.update(turning)
    note(
        f"{matrix.label}: a matrix of {matrix.lines.len():,} by {len(headers):,}, from each "
        + (
            "column onto each row"
            if turning
            else "row onto each column (for the reverse, give --column source=columns)"
        )
    )
    side = replace(matrix, fields={"name": corner})
    names = side.filled("name")
    side.refuse(names.is_duplicated() & ~names.is_first_distinct(), names, "names a row for the second time")
    rows = pl.DataFrame({"line": matrix.lines, "row": names})
    edges = pl.concat(
        rows.with_columns(column=pl.lit(header), weight=without_missing(matrix.columns[header])).filter(
            ~pl.col("weight").str.normalize("NFKC").str.contains(r"^0([.,]0*)?([eE]\+0+)?$")
        )
        for header in headers
    ).sort("line", maintain_order=True)
    source, target = ("column", "row") if turning else ("row", "column")
    fields = {"source": source, "target": target, "weight": "weight"}
    table = replace(matrix, columns=edges.drop("line").to_dict(), lines=edges["line"], fields=fields)
    table.origins = edges["column"]
    header_line = pl.repeat(max(1, matrix.lines[0] - 1), len(headers), eager=True)
    top = replace(matrix, columns={"header": pl.Series(headers)}, lines=header_line, fields={"name": "header"})
    return table, [Mention(side, "name"), Mention(top, "name")]


def _row_names_first(table: Table) -> list[str]:
    """pandas writes its index last in a Parquet or Feather file."""
    return sorted(table.columns, key=lambda header: header != UNNAMED)
