"""Synapse tables: a row for each link between two bodies, or a row for each synapse of one."""

import polars as pl

from gql_server.importing.formats.sheets.fields import FIELDS, spelling
from gql_server.importing.formats.sheets.numbers import floats
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.tables.cells import Cells, Mention
from gql_server.importing.formats.tables.connections import NO_ROI
from gql_server.importing.formats.tables.merging import stacked
from gql_server.importing.formats.tables.values import lists, points, properties
from gql_server.importing.model import COLUMNS
from gql_server.importing.normalise import PAIR
from gql_server.importing.report import some, warn

_TYPES = dict.fromkeys(("pre", "presyn", "presynapse", "presynaptic", "output", "out", "tbar", "t-bar", "0"), "pre")
_TYPES |= dict.fromkeys(("post", "postsyn", "postsynapse", "postsynaptic", "input", "in", "psd", "1"), "post")
_SITE = ["bodyId", "type", "x", "y", "z"]
# `row` numbers a table's rows. Two rows that lack coordinates are one synapse only if they have the same `identity`.
_WORKING = ["row", "identity"]


def prepare_synapses(table: Table, owner: str) -> list[Mention]:
    """`owner` is the body, for a table without partners that names none."""
    table.recognise("synapses")
    if _has_partners(table):
        table.require(*PAIR)
        if weights := [name for name in table.columns if spelling(name) in FIELDS["connections"]["weight"].usual]:
            warn(f"{table.label}: a row is one link, whatever {some(weights)} says. For weights, use --connections")
        table.fields = {name: header for name, header in table.fields.items() if name not in ("type", "bodyId")}
    else:
        table.require("type")
        table.fields.pop("connector", None)  # Without partners, it is a property like any other.
        if "bodyId" not in table:
            table.fill("bodyId", owner, "(the file's name)")
    table.say_what_was_taken("synapses with partners" if _has_partners(table) else "synapses without partners")
    return [Mention(table, name) for name in (*PAIR, "bodyId") if name in table]


def _has_partners(table: Table) -> bool:
    return any(end in table for end in PAIR)


def read_synapses(tables: list[Table], cells: Cells) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The synapses and their links. Rows that put a body's synapse in one place are one synapse."""
    parts, first_row = [], 0
    for table in tables:
        rows = pl.int_range(first_row, first_row + table.lines.len(), eager=True)
        parts += (_both_sides if _has_partners(table) else _one_side)(table, cells, rows)
        first_row += rows.len()
    sites = stacked(parts)
    if sites.is_empty():
        return pl.DataFrame(), pl.DataFrame()
    sites = sites.sort("row", maintain_order=True).with_row_index("synapseId")
    sites = sites.with_columns(pl.col("synapseId").first().over(*_SITE, "identity"))
    pre, post = (sites.filter(type=side).select("row", **{side: "synapseId"}) for side in ("pre", "post"))
    links = pre.join(post, on="row", maintain_order="left").drop("row")
    if repeats := links.height - links.n_unique():
        warn(f"{repeats:,} links join the same two places as an earlier row, and count once")
    others = [name for name in sites.columns if name not in ("synapseId", "rois", *_WORKING)]
    synapses = sites.group_by("synapseId", maintain_order=True).agg(
        # Where its rows disagree, the choice must not depend on their order.
        *(
            pl.col(name).drop_nulls().first() if sites[name].dtype.is_nested() else pl.col(name).max()
            for name in others
        ),
        pl.col("rois").explode(),
    )
    return synapses, links


def _both_sides(table: Table, cells: Cells, rows: pl.Series) -> list[pl.DataFrame]:
    sides, shared_place = [], points(table, "location", "xyz")
    own_row = rows.cast(pl.String)
    connector = table.fields.pop("connector", None)  # It is kept as a property too.
    connectors = ("connector " + table.columns[connector].cast(pl.String)).fill_null(own_row) if connector else own_row
    for end, side in zip(PAIR, ("pre", "post"), strict=True):
        own_place = points(table, f"{end}Location", [end + axis for axis in "XYZ"])
        place = own_place if own_place["x"].count() else shared_place
        # A place given once for a link is its presynapse's, which may touch one partner several times.
        is_placed = (place if side == "pre" else own_place)["x"].is_not_null()
        sides.append(
            place.with_columns(
                row=rows,
                identity=(connectors if side == "pre" else own_row).set(is_placed, None),
                bodyId=cells.ids(table, end),
                type=pl.lit(side),
                confidence=floats(table, f"{end}Confidence" if f"{end}Confidence" in table else "confidence"),
                rois=_rois(table, f"{end}Roi" if f"{end}Roi" in table else "roi"),
            )
        )
    return [sides[0], sides[1].hstack(_properties(table))]


def _one_side(table: Table, cells: Cells, rows: pl.Series) -> list[pl.DataFrame]:
    types = table.filled("type").str.to_lowercase().str.strip_suffix(".0").replace_strict(_TYPES, default=None)
    table.refuse(types.is_null(), table["type"], "is neither pre nor post")
    place = points(table, "location", "xyz")
    sites = place.with_columns(
        row=rows,
        identity=rows.cast(pl.String).set(place["x"].is_not_null(), None),
        bodyId=cells.ids(table, "bodyId"),
        type=types,
        confidence=floats(table, "confidence"),
        rois=_rois(table, "roi"),
    )
    return [sites.hstack(_properties(table))]


def _rois(table: Table, name: str) -> pl.Series:
    return lists(table, name).list.filter(~pl.element().is_in(NO_ROI))


def _properties(table: Table) -> list[pl.Series]:
    return properties(table, {*COLUMNS["synapses"], *_WORKING, "location", "importOrder"})
