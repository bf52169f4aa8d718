"""Statements that find synapses."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

from gql_server.catalog.derived_tables import Sized
from gql_server.database.quoting import lines, where
from gql_server.database.values import as_float32
from gql_server.reads.outliers import count_hub_synapses
from gql_server.reads.sites.locations import KEY_LENGTH, SiteKey, match_sites, site_pages
from gql_server.statements import roi_counts
from gql_server.statements.boxes import match_in_box
from gql_server.statements.filters import Box, RoiMatch, SynapseFilter
from gql_server.statements.listing import Listing, keyed_slice
from gql_server.statements.paging import Slice, Window
from gql_server.statements.projection import Columns, Projection, Row
from gql_server.statements.reader import Reader, Statement

PAGING_FROM = 5000
"""A caller whose first page is so long is taken to want the rest."""
_ROW_BYTES, _COLUMN_BYTES = 120, 40


class SynapsePageArguments(NamedTuple):
    """The batch arguments of `synapses_of_bodies`."""

    wanted: SynapseFilter
    window: Window
    projection: Projection


async def synapses_of_bodies(
    reader: Reader, question: SynapsePageArguments, ids: list[int]
) -> list[tuple[Slice[Row], Columns]]:
    _, window, _ = question
    if window.after is None:  # Later pages come from a table.
        await count_hub_synapses(reader, ids, passes=window.items + window.totals)
    is_paging = window.after is not None or (window.items and window.first >= PAGING_FROM)
    if is_paging and len(ids) == 1 and (page := await _page_from_table(reader, question, ids[0])):
        return [page]
    return await _read_synapses(reader, question, ids)


async def _read_synapses(
    reader: Reader, arguments: SynapsePageArguments, ids: list[int]
) -> list[tuple[Slice[Row], Columns]]:
    wanted, window, projection = arguments
    statement = Statement(reader)
    # From G2 on, a presynapse sits in one set for each partner.
    match = lines(
        f"MATCH (n)-[:Contains]->(:{statement.label('SynapseSet')})-[:Contains]->(site)",
        where(*synapse_conditions(statement, "site", wanted)),
    )
    listing = Listing(
        statement, match, ("n", "site"), ids, statement.match_bodies("n", ids), parent="n", has_repeats=True
    )
    return await site_pages(listing, window, projection, owner="n")


class BoxPageArguments(NamedTuple):
    """The batch arguments of `synapses_in_box`."""

    box: Box
    wanted: SynapseFilter
    window: Window
    projection: Projection


async def synapses_in_box(reader: Reader, question: BoxPageArguments, _: list[Any]) -> list[tuple[Slice[Row], Columns]]:
    box, wanted, window, projection = question
    statement = Statement(reader)
    match = lines(
        await match_in_box(statement, box), "WITH site", where(*synapse_conditions(statement, "site", wanted))
    )
    return await site_pages(Listing(statement, match, ("site",)), window, projection)


class SynapsePartnerArguments(NamedTuple):
    """The batch arguments of `partners_of_synapses`."""

    first: int
    projection: Projection


async def partners_of_synapses(
    reader: Reader, question: SynapsePartnerArguments, sites: list[SiteKey]
) -> list[tuple[Sequence[Row], Columns]]:
    first, projection = question
    statement = Statement(reader)
    anchor = match_sites(statement, "start", sites)
    listing = Listing(statement, "MATCH (start)-[:SynapsesTo]-(site)", ("site",), range(len(sites)), anchor, "start")
    pages = await site_pages(listing, Window(first), projection)
    return [(page.items, columns) for page, columns in pages]


def synapse_conditions(statement: Statement, site: str, wanted: SynapseFilter) -> list[str]:
    conditions = []
    if wanted.side:
        conditions.append(f"{site}.type = {statement.param(wanted.side.value)}")
    if wanted.rois is not None:
        conditions.append(roi_counts.flagged(statement, site, wanted.rois, RoiMatch.ANY))
    if wanted.min_confidence is not None and wanted.min_confidence > 0:
        conditions.append(f"{site}.confidence >= {statement.param(allowing_32_bits(wanted.min_confidence))}")
    return conditions


def allowing_32_bits(threshold: float) -> float:
    return min(threshold, as_float32(threshold))


async def _page_from_table(
    reader: Reader, arguments: SynapsePageArguments, body_id: int
) -> tuple[Slice[Row], Columns] | None:
    """Neo4j must read all of a body's synapses for any page of them, so a caller who pages gets them read once."""
    wanted, window, projection = arguments

    async def read(reader: Reader) -> Sized[tuple[Sequence[Row], Columns] | None]:
        whole = Window(reader.max_working_rows)
        [(page, columns)] = await _read_synapses(reader, SynapsePageArguments(wanted, whole, projection), [body_id])
        size = len(page.items) * (_ROW_BYTES + _COLUMN_BYTES * len(columns) * (4 if "properties" in columns else 1))
        return (
            (None, 0) if page.has_more or not reader.snapshot.tables.can_hold(size) else ((page.items, columns), size)
        )

    # Node ids are in the rows, and they may differ between replicas.
    replica = reader.snapshot.server.replica_for(reader.visit)
    table = await reader.table(("synapses", replica, body_id, wanted, projection), read)
    if table is None:
        return None
    rows, columns = table
    after: Any = list(window.after or ())
    start = bisect_right(rows, after, key=lambda row: row[:KEY_LENGTH])
    return keyed_slice(rows[start : start + window.first + 1], KEY_LENGTH, window, len(rows)), columns
