"""The `Connection` type, and loading one by its ends."""

from __future__ import annotations

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import json_object
from gql_server.pricing import bounds, work
from gql_server.pricing.prices import LOOKUP, Price, page_price
from gql_server.reads.connections import (
    SOURCE_ID,
    TARGET_ID,
    ConnectionArguments,
    ConnectionColumns,
    connections_by_ends,
)
from gql_server.reads.roi_info import shares_of
from gql_server.reads.sites.links import LinkFilter, LinkPageArguments, links_of_connections
from gql_server.reads.sites.locations import SITE_KEY
from gql_server.schema.enums import Kind
from gql_server.schema.filters import optional_tuple
from gql_server.schema.node import Node
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import field, object_type, same_row, stored
from gql_server.schema.plumbing.pages import Page, Pager
from gql_server.schema.plumbing.properties import stored_properties
from gql_server.schema.plumbing.scalars import JSON
from gql_server.statements.projection import Row


@object_type
class Connection(Node):
    """All the synapses from one body to another, or the gap junctions between the two."""

    def __init__(self, origin: StoredSnapshot, row: Row, shape: ConnectionColumns) -> None:
        self.origin, self.row, self.shape, self.columns = origin, row, shape, shape.own

    @property
    def ends(self) -> tuple[int, int]:
        return self.row[SOURCE_ID], self.row[TARGET_ID]

    def id_parts(self) -> tuple[object, ...]:
        return self.origin.name, self.shape.kind.name, *self.ends

    @same_row
    def source(self) -> Neuron:
        """The presynaptic body. A gap junction is turned to suit the query: a body is the source of its `outputs`
        and the target of its `inputs`, and `connections` puts the lower id first unless its filters say otherwise."""
        return Neuron(self.origin, self.row, self.shape.source)

    @same_row
    def target(self) -> Neuron:
        """The postsynaptic body."""
        return Neuron(self.origin, self.row, self.shape.target)

    @field()
    def kind(self) -> Kind:
        """Chemical or electrical."""
        return self.shape.kind

    weight: int = stored("weight", "Its whole stored weight, whatever the filter counted.")
    weight_hp: int | None = stored("weightHP", "The weight by the high-precision threshold.")
    weight_hr: int | None = stored("weightHR", "The weight by the high-recall threshold.")

    @field(Price(1), reads=("roiInfo", "weight"))
    def weight_in(self, rois: list[str]) -> int:
        """The weight whose postsynapses lie in these ROIs. One that is inside another of them is not counted twice.
        Two that only intersect are, but the sum never exceeds `weight`."""
        regions = self.origin.survey.regions
        regions.check(rois)
        counts = json_object(self.row[self.columns["roiInfo"]])
        total: int = sum(counts.get(name, {}).get("post") or 0 for name in regions.outermost(rois))
        weight: int | None = self.row[self.columns["weight"]]
        return total if weight is None else min(total, weight)

    @field(Price(2, bound=bounds.roi_shares, flat=True), reads=("roiInfo", "weight"))
    def roi_weights(self, primary_only: bool = True) -> list[RoiWeight]:
        """Its weight in each ROI, by name. With `primaryOnly`, a last item without an `roi` has any that is left."""
        survey = self.origin.survey
        text, weight = self.row[self.columns["roiInfo"]], self.row[self.columns["weight"]]
        shares = shares_of({"post": weight}, survey.regions, text, survey.connection_count_kinds, primary_only)
        return [
            RoiWeight(
                roi=ROI(self.origin, region) if region else None,
                weight=counts.get("post") or 0,
                pre=counts.get("pre"),
                pre_hp=counts.get("preHP"),
                post_hp=counts.get("postHP"),
            )
            for region, counts in shares
        ]

    @field(reads=("weight", "target.post", "target.upstream"))
    def input_fraction(self) -> float | None:
        """Its weight over the target's `post`, or failing that its `upstream`. Null for a gap junction."""
        post, upstream = (self.row[self.shape.target[name]] for name in ("post", "upstream"))
        return self._fraction_of(upstream if post is None else post)

    @field(reads=("weight", "source.downstream"))
    def output_fraction(self) -> float | None:
        """Its weight over the source's `downstream`. Null without that count, and for a gap junction."""
        return self._fraction_of(self.row[self.shape.source["downstream"]])

    def _fraction_of(self, total: int | None) -> float | None:
        return self.row[self.columns["weight"]] / total if total and self.shape.kind is Kind.CHEMICAL else None

    @field(Price(2 * LOOKUP))
    async def reverse(self, info: Info) -> Connection | None:
        """The connection from the target to the source, if any. A gap junction gives itself, turned round."""
        source, target = self.ends
        return await load_connection(info, self.origin, self.shape.kind, target, source)

    @field(page_price(work.links))
    async def synapse_links(
        self,
        info: Info,
        rois: list[str] | None = None,
        min_confidence: float | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> Page[SynapseLink] | None:
        """Its links, ordered and filtered by their postsynapses. Without `minConfidence` they are the links that
        `weight` counts; 0 gives them all."""
        wanted = LinkFilter(optional_tuple(rois), min_confidence)
        pager = Pager(info, first, after, *self.id_parts(), wanted, shape=2 * SITE_KEY)
        if self.shape.kind is Kind.ELECTRICAL:
            self.origin.survey.regions.check(rois or ())
            return pager.empty()
        of_pre, of_post = look_ahead.of_links(info.selected)
        arguments = LinkPageArguments(wanted, pager.window, pre=of_pre, post=of_post)
        return link_page(pager, self.origin, await info.load(links_of_connections, self.origin, arguments, self.ends))

    @field(Price(1))
    def properties(self, names: list[str] | None = None) -> JSON:
        """What is stored on it, less roiInfo. A named property that it lacks is null."""
        return stored_properties(self.origin, self.row, self.columns, names)


async def load_connection(
    info: Info, origin: StoredSnapshot, kind: Kind, source: int, target: int
) -> Connection | None:
    arguments = ConnectionArguments(kind, look_ahead.of_connections(info.selected))
    found = await info.load(connections_by_ends, origin, arguments, (source, target))
    return found and Connection(origin, *found)


from gql_server.schema.neuron import Neuron
from gql_server.schema.roi import ROI, RoiWeight
from gql_server.schema.synapse import SynapseLink, link_page
