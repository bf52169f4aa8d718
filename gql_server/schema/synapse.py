"""Synapses, and the organelles that neuPrint stores in the same way."""

from __future__ import annotations

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.pricing import bounds
from gql_server.pricing.prices import LOOKUP, Price
from gql_server.reads.sites.elements import ClosestElementArguments, closest_elements
from gql_server.reads.sites.links import LinkPage
from gql_server.reads.sites.locations import NOWHERE, site_key
from gql_server.reads.sites.synapses import SynapsePartnerArguments, partners_of_synapses
from gql_server.schema.enums import Side
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type, stored
from gql_server.schema.plumbing.pages import Page, Pager
from gql_server.schema.plumbing.properties import stored_properties
from gql_server.schema.plumbing.scalars import JSON
from gql_server.schema.point import Point, finite
from gql_server.statements.projection import Columns, Row


@object_type
class Site:
    """What both share. It is not itself in the schema."""

    def __init__(self, origin: StoredSnapshot, row: Row, columns: Columns) -> None:
        self.origin, self.row, self.columns = origin, row, columns

    @field()
    def location(self) -> Point | None:
        """Where it is. Null if the source gave no coordinates."""
        row, x = self.row, self.columns["x"]
        return None if row[x] == NOWHERE else Point(row[x], row[x + 1], row[x + 2])

    @field(Price(1, bound=bounds.rois, flat=True), reads=("rois",))
    def rois(self, primary_only: bool = True) -> list[ROI]:
        """The ROIs that it lies in, by name."""
        return rois_named(self.origin, sorted(self.row[self.columns["rois"]]), primary_only)

    @field(Price(LOOKUP), reads=("bodyId",))
    async def neuron(self, info: Info) -> Neuron | None:
        """The body that it belongs to."""
        body_id = self.row[self.columns["bodyId"]]
        return None if body_id is None else await load_known_neuron(info, self.origin, body_id)

    @field(Price(1))
    def properties(self, names: list[str] | None = None) -> JSON:
        """What is stored on it, less the ROI flags. A named property that it lacks is null."""
        return stored_properties(self.origin, self.row, self.columns, names)


@object_type
class Element(Site):
    """A mitochondrion or another organelle."""

    def __init__(self, origin: StoredSnapshot, row: Row, columns: Columns) -> None:
        self.origin, self.row, self.columns = origin, row, columns

    type: str = stored("type", 'Such as "mitochondrion".')


@object_type
class NearbyElement:
    """An organelle near a synapse."""

    element: Element = described("The organelle.")
    distance: float | None = described("How far it is, as the database records.")


@object_type
class Synapse(Site):
    """One side of a synaptic link: a site that sends, or one that receives."""

    def __init__(self, origin: StoredSnapshot, row: Row, columns: Columns) -> None:
        self.origin, self.row, self.columns = origin, row, columns

    type: Side = stored("type", "Which side it is.", {side.value: side for side in Side}.get)
    confidence: float | None = stored("confidence", "How sure its detection was, from 0 to 1.", finite)

    @field(Price(2 * LOOKUP, sliced_by="first"))
    async def partners(self, info: Info, first: int = 25) -> list[Synapse] | None:
        """The sites across from it: a presynapse's postsynapses, or a postsynapse's presynapse."""
        arguments = SynapsePartnerArguments(first, look_ahead.of_sites(info.selected))
        rows, columns = await info.load(partners_of_synapses, self.origin, arguments, site_key(self.row, self.columns))
        return [Synapse(self.origin, row, columns) for row in rows]

    @field(Price(2 * LOOKUP))
    async def closest_element(self, info: Info, type: str | None = None) -> NearbyElement | None:
        """The nearest of the organelles that the database links it to."""
        arguments = ClosestElementArguments(type, look_ahead.of_sites(info.selected))
        found = await info.load(closest_elements, self.origin, arguments, site_key(self.row, self.columns))
        return found and NearbyElement(element=Element(self.origin, found[1], found[2]), distance=finite(found[0]))


@object_type
class SynapseLink:
    """One unit of a connection's weight."""

    pre: Synapse = described("The site that sends.")
    post: Synapse = described("The site that receives.")


def link_page(pager: Pager, origin: StoredSnapshot, links: LinkPage) -> Page[SynapseLink]:
    found, pre, post = links
    return pager.page(found, lambda row: SynapseLink(pre=Synapse(origin, row, pre), post=Synapse(origin, row, post)))


from gql_server.schema.neuron import Neuron, load_known_neuron
from gql_server.schema.roi import ROI, rois_named
