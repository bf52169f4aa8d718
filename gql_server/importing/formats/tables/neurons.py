"""Tables with a row for each neuron."""

import polars as pl

from gql_server.importing.formats.sheets.fields import TEXT_PROPERTIES
from gql_server.importing.formats.sheets.header import counts_rows
from gql_server.importing.formats.sheets.numbers import floats, integers
from gql_server.importing.formats.sheets.table import UNNAMED, Table
from gql_server.importing.formats.tables.cells import Cells, Mention, are_ids
from gql_server.importing.formats.tables.merging import one_row_each, stacked
from gql_server.importing.formats.tables.values import booleans, points, properties, roi_counts
from gql_server.importing.model import BODY_COUNTS, COLUMNS


def prepare_neurons(table: Table, mentioned: list[Mention]) -> Mention:
    """Settles which column identifies the neurons. `mentioned` is how the other tables refer to them."""
    table.recognise("neurons")
    if len(table.columns) == 1 and table.has_header and not table.fields:
        _restore_first_name(table, mentioned)
    if "bodyId" not in table and (column := _identifying_column(table, mentioned)):
        table.fields["bodyId"] = column
    table.require("bodyId")
    table.say_what_was_taken("neurons")
    return Mention(table, "bodyId")


def _restore_first_name(table: Table, mentioned: list[Mention]) -> None:
    """A plain list of names has no header, if the other tables show its first line to be a cell."""
    [(first, rest)] = table.columns.items()
    if any(first in mention.distinct for mention in mentioned):
        table.columns, table.has_header = {"column 1": pl.concat([pl.Series(rest.name, [first]), rest])}, False
        table.lines = pl.concat([pl.Series(table.lines.name, [1]), table.lines])


def _identifying_column(table: Table, mentioned: list[Mention]) -> str | None:
    if not table.has_header:
        return next(iter(table.columns))
    if UNNAMED not in table.columns:
        return table.fields.get("instance")
    is_row_number = counts_rows(table.columns[UNNAMED])
    others_use_names = not all(are_ids(mention.distinct) for mention in mentioned)
    if "instance" in table and (others_use_names or (is_row_number and not mentioned)):
        return table.fields["instance"]
    return UNNAMED if mentioned or not is_row_number else None


def read_neurons(tables: list[Table], cells: Cells) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The bodies, and any counts by ROI that they state."""
    parts = [(table, _rows(table, cells)) for table in tables]
    bodies = one_row_each(parts, ["bodyId"], "neuron")
    in_rois = []
    for table, rows in parts:
        counts = roi_counts(table, BODY_COUNTS)
        in_rois.append(counts.with_columns(rows["bodyId"].gather(counts["row"])).drop("row"))
    return _with_names(bodies, cells) if cells.have_names else bodies, stacked(in_rois).unique()


def _rows(table: Table, cells: Cells) -> pl.DataFrame:
    soma = points(table, "somaLocation", ("somaX", "somaY", "somaZ"))
    columns = [
        cells.ids(table, "bodyId"),
        *(table.text(name).alias(name) for name in ("type", "instance", "status", *TEXT_PROPERTIES)),
        *(integers(table, name) for name in ("size", *BODY_COUNTS)),
        *(booleans(table, name) for name in ("cropped", "isNeuron")),
        floats(table, "somaRadius"),
        soma.select(somaLocation=pl.when(pl.col("x").is_not_null()).then(pl.struct(pl.all()))).to_series(),
    ]
    reserved = {*COLUMNS["bodies"], *TEXT_PROPERTIES, "roiInfo"}
    return pl.DataFrame(columns + properties(table, reserved))


def _with_names(listed: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """Every cell with its name, since a fragment needs one too."""
    everyone = cells.table.rename({"key": "instance"})
    if listed.is_empty():
        return everyone
    names = listed.select("bodyId").join(everyone, on="bodyId", maintain_order="left")["instance"]
    named = listed.with_columns(pl.col("instance").fill_null(names))
    if "name" not in named.columns and (named["instance"] != names).any():
        named = named.with_columns(name=names)
    fragments = everyone.join(listed, on="bodyId", how="anti").with_columns(isNeuron=False)
    return pl.concat([named, fragments], how="diagonal")
