"""Skeletons: SWC files, and tables with a row for each node."""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.checks import rootless_nodes
from gql_server.importing.formats.sheets.files import Source, read_table
from gql_server.importing.formats.sheets.grid import Grid
from gql_server.importing.formats.sheets.numbers import floats, integers
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.sheets.text import read_text
from gql_server.importing.formats.tables.cells import Cells, Mention
from gql_server.importing.formats.tables.merging import stacked
from gql_server.importing.formats.tables.values import points

_SWC_FIELDS = ("nodeId", "swcType", "x", "y", "z", "radius", "parentId")


def read_swc(path: Path) -> pl.DataFrame:
    """The nodes of one file, as rows of `Connectome.skeleton_nodes` that lack only the bodyId."""
    table = _swc_table(path, Options())
    return _nodes(table, pl.repeat(0, table.lines.len(), eager=True)).drop("bodyId")


def prepare_skeleton(source: Source, options: Options) -> Mention:
    if source.suffix == ".swc":
        table = _swc_table(source.path, options)
    else:
        table = read_table(source, "skeletons", options)
        table.recognise("skeletons")
        table.require("nodeId", "parentId")
        table.say_what_was_taken("skeleton nodes")
    if "bodyId" not in table:
        table.fill("bodyId", source.owner, "(the file's name)")
    return Mention(table, "bodyId")


def read_skeletons(tables: list[Table], cells: Cells) -> pl.DataFrame:
    parts, files = [], dict[int, str]()
    for table in tables:
        parts.append(_nodes(table, cells.ids(table, "bodyId")))
        for body in parts[-1]["bodyId"].unique():
            if files.setdefault(body, table.label) != table.label:
                raise CommandError(f"{table.label} and {files[body]} are both the skeleton of one body")
    return stacked(parts)


def _swc_table(path: Path, options: Options) -> Table:
    grid = Grid.from_rows(str(path), _swc_rows(read_text(path, options.encoding), path), " ")
    if not grid.columns:
        raise CommandError(f"{path} has no nodes")
    columns = dict(zip(_SWC_FIELDS, grid.columns, strict=True))
    return Table(grid.label, columns, grid.lines, options, " ", fields={name: name for name in _SWC_FIELDS})


def _swc_rows(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    has_begun = False
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0].strip("` \t")
        cells = content.replace(";", " ").split()
        if len(cells) < len(_SWC_FIELDS) or cells[0].endswith(","):  # Its commas are separators, not decimal marks.
            cells = content.replace(";", " ").replace(",", " ").split()
        if not cells or (not has_begun and not re.match(r"[-+]?\d", cells[0])):
            continue  # A comment, a title or a header.
        if len(cells) < len(_SWC_FIELDS):
            raise CommandError(f"{path}, line {number}: an SWC line has 7 values: id, type, x, y, z, radius and parent")
        has_begun = True
        yield number, cells[: len(_SWC_FIELDS)]


def _nodes(table: Table, bodies: pl.Series) -> pl.DataFrame:
    nodes = points(table, "location", "xyz", required=True).with_columns(
        integers(table, "nodeId", required=True),
        integers(table, "parentId", least=None),
        integers(table, "swcType", least=None),
        floats(table, "radius"),
        bodyId=bodies,
    )

    def rows_where(condition: pl.Expr) -> pl.Series:
        return nodes.select(condition).to_series()

    repeated = rows_where(~pl.struct("bodyId", "nodeId").is_first_distinct())
    table.refuse(repeated, table["nodeId"], "is the id of an earlier node too")
    is_known = pl.col("parentId").is_in(pl.col("nodeId").implode()).over("bodyId")
    table.refuse(rows_where(~is_known & (pl.col("parentId") > 0)), table["parentId"], "is not a node of this skeleton")
    # Some programs give a root the parent 0, or make it its own parent.
    is_root = ~is_known | (pl.col("parentId") == pl.col("nodeId"))
    nodes = nodes.with_columns(parentId=pl.when(~is_root).then("parentId").otherwise(-1))
    table.refuse(rootless_nodes(nodes), table["parentId"], "leads into a loop of parents, and never to a root")
    return nodes
