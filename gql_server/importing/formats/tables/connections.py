"""Edge lists, with a row for each pair, for each pair and ROI, or for each contact."""

from typing import NamedTuple

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.checks import MAX_WEIGHT
from gql_server.importing.formats.sheets.fields import spelling
from gql_server.importing.formats.sheets.numbers import Reading, integers, without_missing
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.tables.cells import Cells, Mention
from gql_server.importing.formats.tables.matrix import as_edge_list, is_matrix
from gql_server.importing.formats.tables.merging import stacked
from gql_server.importing.formats.tables.values import properties, roi_counts
from gql_server.importing.hierarchy import Hierarchy
from gql_server.importing.model import COLUMNS
from gql_server.importing.normalise import PAIR, WEIGHTS
from gql_server.importing.report import note, some, warn

# What neuPrint's clients and exporter, and FlyWire's Codex, write for the part that lies in no ROI.
NO_ROI = ["NotPrimary", "<unspecified>", "UNASGD"]
_IS_ELECTRICAL = dict.fromkeys(
    ("electrical", "electric", "elec", "gap", "gapjunction", "gapjunctions", "gj", "ej"), True
)
_IS_ELECTRICAL |= dict.fromkeys(("chemical", "chem", "chemicalsynapse", "send"), False)
_TOO_WIDE = (
    "is one too many for an edge list without a header. Add a header, "
    "or give the columns by number: --column source=1 --column target=2 --column weight=3"
)


class Connections(NamedTuple):
    """The chemical connections, their weights by ROI, and the gap junctions."""

    chemical: pl.DataFrame
    in_rois: pl.DataFrame
    electrical: pl.DataFrame


def prepare_connections(table: Table, default_kind: str | None = None) -> tuple[Table, list[Mention]]:
    """The table as an edge list whose columns are settled, and the fields that name cells."""
    if is_matrix(table):
        table, mentions = as_edge_list(table)
    else:
        _recognise(table)
        table.say_what_was_taken("connections")
        mentions = [Mention(table, end) for end in PAIR]
    if default_kind and "kind" not in table:
        table.fill("kind", default_kind, "(option)")
    return table, mentions


def _recognise(table: Table) -> None:
    table.recognise("connections")
    spare = [header for header in table.columns if header not in table.fields.values()]
    if not table.has_header:
        if len(table.columns) > 3 and not table.fields:
            table.refuse(table.columns[spare[3]].is_not_null(), table.columns[spare[3]].alias("4"), _TOO_WIDE)
        table.fields |= zip([name for name in (*PAIR, "weight") if name not in table], spare, strict=False)
    table.require(*PAIR)
    declined = {choice.field for choice in table.options.chosen("connections") if not choice.header}
    if "kind" not in table and "kind" not in declined:
        for cells in table.others:
            if spelling(cells.name) == "type" and cells.dtype == pl.String and _is_electrical(cells).count():
                table.fields["kind"] = cells.name
    if "weight" not in table:
        numeric = [cells.name for cells in table.others if _could_be_weights(cells)]
        if numeric and "weight" not in declined:
            raise CommandError(
                f"{table.label}: no column is known to be the weight. Give --column weight=HEADER, choosing from "
                f"{some(numeric, 30)}; or --column weight= if each row is one synapse"
            )
        note(f"{table.label}: with no weight column, each row counts as one synapse")


def _could_be_weights(cells: pl.Series) -> bool:
    if cells.dtype != pl.String:
        return False
    sample = without_missing(cells.head(1000)).drop_nulls()
    return any(2 * Reading.of(sample, mark).plain.count() > sample.len() for mark in ".,")


def _is_electrical(cells: pl.Series) -> pl.Series:
    """Null for a word that is no kind of connection."""
    kinds = {word: _IS_ELECTRICAL.get(spelling(word)) for word in cells.drop_nulls().unique()}
    return cells.replace_strict(kinds, default=None, return_dtype=pl.Boolean)


def read_connections(tables: list[Table], cells: Cells, hierarchy: Hierarchy) -> Connections:
    parts = [_read(table, cells, hierarchy) for table in tables]
    if len(parts) > 1:
        parts = _without_restated_weights(parts, ["roi" in table for table in tables])
    chemical, in_rois, electrical = (stacked([part[position] for part in parts]) for position in range(3))
    return Connections(chemical, in_rois, electrical)


def _without_restated_weights(parts: list[Connections], are_by_roi: list[bool]) -> list[Connections]:
    """neuPrint's downloads have a file of total weights, and one that splits the same weights by ROI."""
    totals = [part.chemical.select(PAIR) for part, is_by_roi in zip(parts, are_by_roi, strict=True) if not is_by_roi]
    if totals and any(are_by_roi):
        note("where a connection has both a total and rows for its ROIs, the total is its weight")
        parts = [
            part._replace(chemical=part.chemical.join(pl.concat(totals), on=PAIR, how="anti")) if is_by_roi else part
            for part, is_by_roi in zip(parts, are_by_roi, strict=True)
        ]
    pairs = pl.concat(part.chemical.select(PAIR).unique() for part in parts)
    if shared := pairs.height - pairs.n_unique():
        warn(f"{shared:,} connections are in more than one file; their weights are summed")
    return parts


def _read(table: Table, cells: Cells, hierarchy: Hierarchy) -> Connections:
    electrical = _is_electrical(table.text("kind"))
    if "kind" in table:
        table.refuse(electrical.is_null(), table["kind"], "is neither chemical nor electrical")
    electrical = electrical.fill_null(False)
    ids = [cells.ids(table, end) for end in PAIR]
    weights = [integers(table, name, required=name == "weight") for name in WEIGHTS if name in table]
    for column in weights:
        table.refuse(column > MAX_WEIGHT, table[column.name], f"is over {MAX_WEIGHT:,}, the most that a weight can be")
    reserved = {*COLUMNS["connections"], "roi", "roiInfo"}
    rows = pl.DataFrame(ids + weights + properties(table, reserved))
    rows = rows.with_columns(roi=table.text("roi").replace(NO_ROI, None))
    if "weight" not in table:
        rows = rows.with_columns(weight=pl.lit(1, pl.Int64))
    elif repeats := rows.height - rows.select(*PAIR, "roi", kind=electrical).hash_rows().n_unique():
        warn(f"{table.label}: {repeats:,} rows repeat the connection of an earlier row; their weights are summed")

    chemical, junctions = rows.filter(~electrical), rows.filter(electrical)
    if junctions["roi"].count():
        warn(f"{table.label}: gap junctions are stored without their ROIs")
    in_rois = chemical.select(*PAIR, "roi", "weight").drop_nulls("roi")
    if "roiInfo" in table and "roi" not in table:
        counts = roi_counts(table.rows(~electrical), ["post"]).rename({"post": "weight"})
        in_rois = chemical.select(PAIR)[counts["row"]].hstack(counts.drop("row"))
    return Connections(_counted_once(chemical, hierarchy).drop("roi"), in_rois, junctions.drop("roi"))


def _counted_once(rows: pl.DataFrame, hierarchy: Hierarchy) -> pl.DataFrame:
    """Drops a pair's row for an ROI if it has one for an ancestor too, as that holds the same synapses."""
    lineage = [(roi, ancestor) for roi, line in hierarchy.ancestors.items() for ancestor in line]
    if not lineage or not rows["roi"].count():
        return rows
    named = rows["roi"].unique().implode()
    nested = pl.DataFrame(lineage, schema=["roi", "ancestor"], orient="row").filter(pl.col("ancestor").is_in(named))
    placed = rows.select(*PAIR, "roi")
    covered = placed.join(nested, on="roi").join(
        placed, left_on=[*PAIR, "ancestor"], right_on=[*PAIR, "roi"], how="semi"
    )
    return rows.join(covered, on=[*PAIR, "roi"], how="anti")
