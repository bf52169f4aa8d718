"""Edge lists, with a row for each pair, for each pair and ROI, or for each contact."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing import spill
from gql_server.importing.checks import MAX_WEIGHT
from gql_server.importing.formats.sheets.fields import spelling
from gql_server.importing.formats.sheets.numbers import Reading, integers, without_missing
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.tables.cells import Cells, Mention
from gql_server.importing.formats.tables.matrix import as_edge_list, is_matrix
from gql_server.importing.formats.tables.merging import stacked
from gql_server.importing.formats.tables.values import properties, roi_counts
from gql_server.importing.hierarchy import Hierarchy
from gql_server.importing.model import COLUMNS, Partition, SpilledPartitions
from gql_server.importing.normalise import PAIR, WEIGHTS
from gql_server.importing.report import note, some, warn

# What neuPrint's clients and exporter, and FlyWire's Codex, write for the part that lies in no ROI.
NO_ROI = ["NotPrimary", "<unspecified>", "UNASGD"]
_IS_ELECTRICAL = dict.fromkeys(
    ("electrical", "electric", "elec", "gap", "gapjunction", "gapjunctions", "gj", "ej"), True
)
_IS_ELECTRICAL |= dict.fromkeys(("chemical", "chem", "chemicalsynapse", "send"), False)
_ELECTRICAL = "\0electrical"  # A working column, under a name that no header can have.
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
        table, mentions = as_edge_list(table.whole())
    else:
        _recognise(table)
        read = {*(cells.name for cells in table.others), *(h for name, h in table.fields.items() if name != "roiInfo")}
        # Only roiInfo is parsed from the blocks of a long file. Any other column is parsed from its sample.
        if any(map(table.lacks_values, read)) or (
            "roiInfo" in table and not table.lacks_values(table.fields["roiInfo"])
        ):
            table = table.whole()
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
            table.refuse(table.columns[spare[3]].is_not_null(), table.columns[spare[3]], _TOO_WIDE, "4")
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
    [whole] = _partitions([_EdgeList(table, cells, 1) for table in tables], 1, hierarchy)
    return whole


def stream_connections(
    tables: list[Table], cells: Cells, hierarchy: Hierarchy
) -> tuple[Connections, SpilledPartitions | None]:
    """As `read_connections`, but chemical connections that fill more than a block go to disk instead."""
    count = -(-sum(table.height for table in tables) // spill.BLOCK_ROWS)
    if count <= 1:
        return read_connections(tables, cells, hierarchy), None
    edge_lists, junctions = [_EdgeList(table, cells, count) for table in tables], []
    # A column's type must not depend on which files have rows in a partition.
    types = stacked([each.example for each in edge_lists]).schema

    def chemical() -> Iterator[Partition]:
        for connections, in_rois, electrical in _partitions(edge_lists, count, hierarchy):
            junctions.append(electrical)
            yield Partition(
                connections.cast({name: types[name] for name in connections.columns if name in types}), in_rois
            )

    spilled = SpilledPartitions(chemical())
    return Connections(pl.DataFrame(), pl.DataFrame(), stacked(junctions)), spilled


class _EdgeList:
    """The parsed rows of one table, in `count` partitions by their source."""

    def __init__(self, table: Table, cells: Cells, count: int) -> None:
        self.table = table
        parsed = _parsed(table, cells)
        rows = pl.DataFrame([values for _, values in parsed])
        self.example = rows.filter(~pl.col(_ELECTRICAL)).head(1).drop(_ELECTRICAL)
        self._rows, self._in_rois = spill.Partitioned("source", count), spill.Partitioned("source", count)
        self._has_roi_info = "roiInfo" in table and "roi" not in table
        for block, rows in table.in_blocks(parsed):
            self._rows.add(rows)
            if self._has_roi_info:
                counts = roi_counts(block.rows(~rows[_ELECTRICAL]), ["post"]).rename({"post": "weight"})
                self._in_rois.add(
                    rows.filter(~pl.col(_ELECTRICAL)).select(PAIR)[counts["row"]].hstack(counts.drop("row"))
                )
        self.repeats = self.junctions_in_rois = 0

    def partition(self, number: int, hierarchy: Hierarchy) -> Connections:
        rows = self._rows[number]
        if "weight" in self.table:
            self.repeats += rows.height - rows.select(*PAIR, "roi", _ELECTRICAL).hash_rows().n_unique()
        chemical, junctions = (rows.filter(rows[_ELECTRICAL] == kind).drop(_ELECTRICAL) for kind in (False, True))
        self.junctions_in_rois += junctions["roi"].count()
        in_rois = (
            self._in_rois[number] if self._has_roi_info else chemical.select(*PAIR, "roi", "weight").drop_nulls("roi")
        )
        return Connections(_counted_once(chemical, hierarchy).drop("roi"), in_rois, junctions.drop("roi"))


def _parsed(table: Table, cells: Cells) -> list[tuple[str | None, pl.Series]]:
    """Each column of values, with the header that it was read from."""
    electrical = _is_electrical(table.text("kind"))
    if "kind" in table:
        table.refuse(electrical.is_null(), table["kind"], "is neither chemical nor electrical")
    ids = [cells.ids(table, end) for end in PAIR]
    weights = [integers(table, name, required=name == "weight") for name in WEIGHTS if name in table]
    for column in weights:
        table.refuse(column > MAX_WEIGHT, table[column.name], f"is over {MAX_WEIGHT:,}, the most that a weight can be")
    if "weight" not in table:
        weights.append(pl.repeat(1, table.lines.len(), dtype=pl.Int64, eager=True).alias("weight"))
    others = properties(table, {*COLUMNS["connections"], "roi", "roiInfo"})
    rois = table.text("roi").replace(NO_ROI, None).alias("roi")
    return [
        *((table.fields.get(column.name), column) for column in (*ids, *weights, rois)),
        *zip((column.name for column in table.others), others, strict=True),
        (table.fields.get("kind"), electrical.fill_null(False).alias(_ELECTRICAL)),
    ]


def _partitions(edge_lists: list[_EdgeList], count: int, hierarchy: Hierarchy) -> Iterator[Connections]:
    """The rows of all the files together. The warnings come after the last partition."""
    are_by_roi, shared = ["roi" in each.table for each in edge_lists], 0
    has_totals_too = any(are_by_roi) and not all(are_by_roi)
    for number in range(count):
        parts = [each.partition(number, hierarchy) for each in edge_lists]
        if has_totals_too:
            parts = _without_restated_weights(parts, are_by_roi)
        if len(parts) > 1:
            pairs = pl.concat(part.chemical.select(PAIR).unique() for part in parts)
            shared += pairs.height - pairs.n_unique()
        yield Connections(*(stacked([part[position] for part in parts]) for position in range(3)))
    for each in edge_lists:
        if each.repeats:
            warn(
                f"{each.table.label}: {each.repeats:,} rows repeat the connection of an earlier row; "
                "their weights are summed"
            )
        if each.junctions_in_rois:
            warn(f"{each.table.label}: gap junctions are stored without their ROIs")
    if has_totals_too:
        note("where a connection has both a total and rows for its ROIs, the total is its weight")
    if shared:
        warn(f"{shared:,} connections are in more than one file; their weights are summed")


def _without_restated_weights(parts: list[Connections], are_by_roi: list[bool]) -> list[Connections]:
    """neuPrint's downloads have a file of total weights, and one that splits the same weights by ROI."""
    totals = pl.concat(part.chemical.select(PAIR) for part, by_roi in zip(parts, are_by_roi, strict=True) if not by_roi)
    return [
        part._replace(chemical=part.chemical.join(totals, on=PAIR, how="anti")) if is_by_roi else part
        for part, is_by_roi in zip(parts, are_by_roi, strict=True)
    ]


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
