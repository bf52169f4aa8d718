"""Statements that find mitochondria and other elements."""

from typing import NamedTuple

from gql_server.catalog.derived_tables import Sized
from gql_server.catalog.profile import Feature
from gql_server.database.quoting import lines, where
from gql_server.reads.sites.locations import KEY_LENGTH, SiteKey, match_sites, site_columns, site_order, site_pages
from gql_server.statements import roi_counts
from gql_server.statements.filters import RoiMatch
from gql_server.statements.listing import Listing, Sort, keyed_slice
from gql_server.statements.paging import Slice, Window
from gql_server.statements.projection import Columns, Projection, Row, RowShape
from gql_server.statements.reader import Reader, Statement


class ElementPageArguments(NamedTuple):
    """The batch arguments of `elements_of_bodies`."""

    element_type: str | None
    rois: tuple[str, ...] | None
    window: Window
    projection: Projection


async def elements_of_bodies(
    reader: Reader, question: ElementPageArguments, ids: list[int]
) -> list[tuple[Slice[Row], Columns]]:
    element_type, rois, window, projection = question
    statement = Statement(reader)
    conditions = _is_element(statement, element_type)
    if rois is not None:
        conditions.append(roi_counts.flagged(statement, "site", rois, RoiMatch.ANY))
    if Feature.ELEMENTS not in reader.survey.features:
        return [(keyed_slice([], KEY_LENGTH, window), {}) for _ in ids]
    match = lines(
        f"MATCH (n)-[:Contains]->(holding:{statement.label('ElementSet')})",
        f"WHERE NOT holding:{statement.label('SynapseSet')}",
        "MATCH (holding)-[:Contains]->(site)",
        where(*conditions),
    )
    listing = Listing(statement, match, ("n", "site"), ids, statement.match_bodies("n", ids), "n", has_repeats=True)
    return await site_pages(listing, window, projection, owner="n")


class ClosestElementArguments(NamedTuple):
    """The batch arguments of `closest_elements`."""

    element_type: str | None
    projection: Projection


async def closest_elements(
    reader: Reader, question: ClosestElementArguments, sites: list[SiteKey]
) -> list[tuple[float | None, Row, Columns] | None]:
    """For each synapse, the distance to its nearest linked element, and that element."""
    element_type, projection = question
    if Feature.ELEMENTS not in reader.survey.features:
        return [None for _ in sites]
    statement = Statement(reader)
    match = lines("MATCH (start)-[near:CloseTo]-(site)", where(*_is_element(statement, element_type)))
    listing = Listing(statement, match, ("site",), range(len(sites)), match_sites(statement, "start", sites), "start")
    order = [Sort("near.distance", nullable=True), *site_order("site")]
    shape = RowShape(statement, *listing.sort_columns(order))
    columns = site_columns(statement, shape, "site", projection, at=1)
    pages = await listing.slices(order, shape.expressions, Window(1))
    return [(page.items[0][0], page.items[0], columns) if page.items else None for page in pages]


async def element_types(reader: Reader) -> list[str] | None:
    """The types of element in the snapshot.

    None if there are too many elements to read. From G3 on, every synapse is one.
    """

    async def read(reader: Reader) -> Sized[list[str]]:
        statement = Statement(reader)
        match = lines(f"MATCH (site:{statement.label('Element')})", where(*_is_element(statement, None)))
        return await statement.value(match, "RETURN collect(DISTINCT toString(site.type))"), 0

    if Feature.ELEMENTS not in reader.survey.features:
        return []
    return await reader.table("element types", read) if reader.survey.counts.elements <= reader.max_scan_rows else None


def _is_element(statement: Statement, element_type: str | None) -> list[str]:
    conditions = [f"NOT site:{statement.label('Synapse')}"]
    return conditions if element_type is None else [*conditions, f"site.type = {statement.param(element_type)}"]
