"""What synapses and other elements share: an order, a way to be found again, and their columns."""

from typing import Any

from gql_server.database.quoting import lines, list_of
from gql_server.statements.boxes import holder_of
from gql_server.statements.listing import Listing, Sort
from gql_server.statements.paging import KeyShape, Slice, Window, is_integer, is_number, is_text
from gql_server.statements.projection import Columns, Projection, Row, RowShape
from gql_server.statements.reader import Statement

SiteKey = tuple[Any, ...]
"""x, y, z, type and Neo4j's node id. neuPrint stores no id of its own for a synapse."""
SITE_KEY: KeyShape = (is_number, is_number, is_number, is_text, is_integer)
KEY_LENGTH = len(SITE_KEY)

NOWHERE = 1e15
"""The x of a site without a location. It sorts last, and its y is its place in the import."""


def site_order(site: str) -> list[Sort]:
    return [
        Sort(f"coalesce({site}.location.x, {NOWHERE})"),
        Sort(f"coalesce({site}.location.y, {site}.importOrder, 0)"),
        Sort(f"coalesce({site}.location.z, 0)"),
        Sort(f"coalesce({site}.type, '')"),
        Sort(f"id({site})"),
    ]


def site_key(row: Row, columns: Columns) -> SiteKey:
    return tuple(row[columns["x"] : columns["x"] + KEY_LENGTH])


def site_columns(
    statement: Statement, shape: RowShape, site: str, projection: Projection, at: int, owner: str | None = None
) -> Columns:
    """Add a site's projection to a row that has its key at `at`. `owner` is its body, where that is bound."""

    def express(name: str) -> str:
        if name == "rois":
            return f"[name IN keys({site}) WHERE {site}[name] = true]"
        if name == "bodyId" and owner:
            return f"{owner}.bodyId"
        if name == "bodyId":
            return f"head([{holder_of(statement, site)} | holder.bodyId])"
        return f"{site}.{name}"

    return shape.add(site, projection, express, x=at, y=at + 1, z=at + 2, type=at + 3, nodeId=at + 4)


async def site_pages(
    listing: Listing, window: Window, projection: Projection, owner: str | None = None
) -> list[tuple[Slice[Row], Columns]]:
    """The pages of a listing that binds `site`."""
    order = site_order("site")
    shape = RowShape(listing.statement, *listing.sort_columns(order))
    columns = site_columns(listing.statement, shape, "site", projection, at=0, owner=owner)
    return [(page, columns) for page in await listing.slices(order, shape.expressions, window)]


def match_sites(statement: Statement, site: str, sites: list[SiteKey]) -> str:
    """Clauses that bind each of these synapses, and its position in the list as `key`."""
    keys = statement.param([list(key) for key in sites])
    # Should the request have moved to a replica with other node ids, the rest of the key keeps a stranger out.
    return lines(
        f"UNWIND range(0, size({keys}) - 1) AS key",
        f"WITH key, {keys}[key] AS wanted",
        f"MATCH ({site}) WHERE id({site}) = wanted[{KEY_LENGTH - 1}]",
        f"WITH key, wanted, {site} WHERE {site}:{statement.label('Synapse')}",
        f"AND {list_of(sort.expression for sort in site_order(site))} = wanted",
        f"WITH key, {site}",
    )
