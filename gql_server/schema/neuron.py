"""The `Neuron` type, and loading one by its id."""

from __future__ import annotations

from typing import Any, cast

from gql_server.analysis.circuits.wiring_similarity import WiringArguments, similarly_wired
from gql_server.analysis.neuroglancer import neuroglancer_url
from gql_server.analysis.regions import cluster_name, records_by_roi
from gql_server.analysis.similarity import SimilarityArguments, similar_neurons
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import to_json
from gql_server.pricing import bounds, circuits, work
from gql_server.pricing.prices import LOOKUP, Price, page_price
from gql_server.reads.bodies import bodies_by_id, known_bodies
from gql_server.reads.connections import Partners
from gql_server.reads.partners import StatusWeightArguments, weight_with_statuses
from gql_server.reads.roi_info import counts_by_roi, shares_of
from gql_server.reads.sites.elements import ElementPageArguments, elements_of_bodies
from gql_server.reads.sites.locations import SITE_KEY
from gql_server.reads.sites.synapses import SynapsePageArguments, synapses_of_bodies
from gql_server.schema.analyses.share import TRACED, Share
from gql_server.schema.enums import Direction, Side
from gql_server.schema.filters import (
    ConnectionFilter,
    NeuronFilter,
    SynapseFilter,
    body_filter,
    connection_filter,
    optional_tuple,
    synapse_filter,
)
from gql_server.schema.node import Node
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import field, object_type, stored
from gql_server.schema.plumbing.pages import Page, Pager
from gql_server.schema.plumbing.properties import stored_properties
from gql_server.schema.plumbing.scalars import JSON, BodyId, Long
from gql_server.schema.point import Point, finite, point_of
from gql_server.statements.projection import Columns, Row

_COUNTS = ("pre", "post", "upstream", "downstream")


@object_type
class Neuron(Node):
    """A reconstructed body. Unless `isNeuron`, it is only a fragment, which neuPrint calls a Segment."""

    def __init__(self, origin: StoredSnapshot, row: Row, columns: Columns) -> None:
        self.origin, self.row, self.columns = origin, row, columns

    def value(self, column: str) -> Any:
        return self.row[self.columns[column]]

    def id_parts(self) -> tuple[object, ...]:
        return self.origin.name, self.value("bodyId")

    body_id: BodyId = stored("bodyId", "Its id within the dataset.")
    is_neuron: bool = stored("isNeuron", "False for a fragment.")
    type: str | None = stored("type", "Its cell type.")
    instance: str | None = stored("instance", "This cell's own name. The oldest databases store it as `name`.")
    status: str | None = stored("status", 'How far it has been proofread, such as "Traced".')
    status_label: str | None = stored("statusLabel", "A finer status.")
    cropped: bool | None = stored("cropped", "Whether the edge of the volume cuts off much of it.")
    size: Long | None = stored("size", "Its volume in voxels.")
    pre: int | None = stored("pre", "Its presynaptic sites, not its partners. Null if imported from connections alone.")
    post: int | None = stored("post", "Its postsynaptic sites, not its partners.")
    upstream: int | None = stored("upstream", "The synaptic links onto it, from any body.")
    downstream: int | None = stored("downstream", "The synaptic links from it, to any body.")
    soma_location: Point | None = stored("somaLocation", "Where its cell body is.", point_of)
    soma_radius: float | None = stored("somaRadius", "The radius of its cell body.", finite)
    neurotransmitter: str | None = stored(
        "neurotransmitter", "The first of consensusNt, predictedNt, neurotransmitter."
    )
    annotations: list[str] = stored("annotations", "The annotations that it carries, by name.", sorted)

    @field()
    def snapshot(self) -> Snapshot:
        """The snapshot that it is from."""
        return Snapshot(origin=self.origin)

    @field(Price(1), reads=("clusterName", "isNeuron", "roiInfo", "pre", "post"))
    def cluster_name(self) -> str | None:
        """Its main input ROIs, a hyphen, then its main output ROIs: "AL(R)-CA(R).LH(R)". Where it is not stored,
        these are the primary ROIs with over a tenth of its `post`, and of its `pre`. Null for a fragment."""
        survey = self.origin.survey
        if not self.value("isNeuron"):
            return None
        if stored_name := self.value("clusterName"):
            return cast(str, stored_name)
        if not records_by_roi(survey, Side.PRE):
            return None
        shares = counts_by_roi(survey.regions, self.value("roiInfo"), (), primary_only=True)
        return cluster_name({roi.name: each for roi, each in shares}, self.value("pre"), self.value("post"))

    @field(Price(2))
    def properties(self, names: list[str] | None = None) -> JSON:
        """What is stored on it, less the ROI flags and roiInfo. A named property that it lacks is null."""
        derived = {name: self.value(name) for name in look_ahead.DERIVED_PROPERTIES.intersection(names or ())}
        return stored_properties(self.origin, self.row, self.columns, names) | to_json(derived)

    @field(Price(5, bound=bounds.roi_shares, flat=True), reads=("roiInfo", *_COUNTS))
    def roi_counts(self, primary_only: bool = True) -> list[RoiCount]:
        """Its synapses in each ROI, by name. With `primaryOnly` the items can be summed, and a last one without an
        `roi` has whatever lies outside them."""
        survey = self.origin.survey
        totals = {kind: self.value(kind) for kind in _COUNTS if kind in survey.body_count_kinds}
        totals["post"] = self.value("upstream") if self.value("post") is None else self.value("post")
        shares = shares_of(totals, survey.regions, self.value("roiInfo"), survey.body_count_kinds, primary_only)
        return [
            RoiCount(
                roi=ROI(self.origin, region) if region else None,
                pre=counts.get("pre"),
                post=counts.get("post") or 0,
                upstream=counts.get("upstream"),
                downstream=counts.get("downstream"),
            )
            for region, counts in shares
        ]

    @field(page_price(work.partners))
    async def inputs(
        self,
        info: Info,
        partner: NeuronFilter | None = None,
        where: ConnectionFilter | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> ConnectionPage | None:
        """The connections onto it. Gap junctions and a connection to itself are among its outputs too."""
        partners = Partners(Direction.INPUTS, body_filter(partner), connection_filter(where))
        return await load_connection_page(info, self.origin, partners, self.value("bodyId"), first, after)

    @field(page_price(work.partners))
    async def outputs(
        self,
        info: Info,
        partner: NeuronFilter | None = None,
        where: ConnectionFilter | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> ConnectionPage | None:
        """The connections from it. Gap junctions and a connection to itself are among its inputs too."""
        partners = Partners(Direction.OUTPUTS, body_filter(partner), connection_filter(where))
        return await load_connection_page(info, self.origin, partners, self.value("bodyId"), first, after)

    @field(page_price(work.own_synapses))
    async def synapses(
        self, info: Info, where: SynapseFilter | None = None, first: int = 25, after: str | None = None
    ) -> Page[Synapse] | None:
        """Its synapses, each once, by x, y, z and type. Those without a location keep the order of their import."""
        wanted = synapse_filter(where)
        pager = Pager(info, first, after, *self.id_parts(), wanted, shape=SITE_KEY)
        arguments = SynapsePageArguments(wanted, pager.window, look_ahead.of_sites(info.selected))
        found, columns = await info.load(synapses_of_bodies, self.origin, arguments, self.value("bodyId"))
        return pager.page(found, lambda row: Synapse(self.origin, row, columns))

    @field(page_price(work.partners))
    async def elements(
        self,
        info: Info,
        type: str | None = None,
        rois: list[str] | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> Page[Element] | None:
        """Its mitochondria and other organelles, by x, y and z. `rois` keeps those in any of the ROIs."""
        pager = Pager(info, first, after, *self.id_parts(), type, rois, shape=SITE_KEY)
        arguments = ElementPageArguments(type, optional_tuple(rois), pager.window, look_ahead.of_sites(info.selected))
        found, columns = await info.load(elements_of_bodies, self.origin, arguments, self.value("bodyId"))
        return pager.page(found, lambda row: Element(self.origin, row, columns))

    @field(Price(work.SKELETON))
    async def skeleton(self, info: Info) -> Skeleton | None:
        """Its shape, as a tree."""
        return await load_skeleton(info, self.origin, self.value("bodyId"))

    @field(Price(LOOKUP, work.partners))
    async def partner_completeness(
        self, info: Info, direction: Direction, statuses: list[str] = TRACED
    ) -> Share | None:
        """The share of its weight that is with partners of these statuses. The whole includes fragments."""
        arguments = StatusWeightArguments(direction, tuple(statuses))
        count, total = await info.load(weight_with_statuses, self.origin, arguments, self.value("bodyId"))
        return Share(count=count, total=total)

    @field(page_price(work.similarity), reads=("roiInfo",))
    async def similar(
        self, info: Info, where: NeuronFilter | None = None, first: int = 25, after: str | None = None
    ) -> Page[ScoredNeuron] | None:
        """Other neurons with synapses in the same places, most alike first. The score is the cosine between their
        pre and post counts in the primary ROIs, taking (L) and (R) as one. Scores of 0 are left out."""
        wanted = body_filter(where)
        pager = Pager(info, first, after, *self.id_parts(), wanted)
        body = self.value("bodyId"), self.value("roiInfo")
        arguments = SimilarityArguments(wanted, pager.window)
        found = await info.load(similar_neurons, self.origin, arguments, body)
        return pager.page(found, lambda scored: ScoredNeuron(origin=self.origin, scored=scored))

    @field(page_price(circuits.wiring_similarity))
    async def similar_by_connectivity(
        self,
        info: Info,
        where: NeuronFilter | None = None,
        by: str = "type",
        direction: Direction | None = None,
        min_weight: int = 1,
        first: int = 25,
        after: str | None = None,
    ) -> Page[ScoredNeuron] | None:
        """Other neurons, by the cosine between their weights from and to each value of `by` among their partners,
        highest first. Only connections of `minWeight` with neurons that have a value count. `direction` keeps one
        side. Scores of 0 are left out."""
        asked = body_filter(where), by, (direction,) if direction else tuple(Direction), min_weight
        pager = Pager(info, first, after, *self.id_parts(), asked)
        arguments = WiringArguments(info.context.provider, *asked, pager.window)
        found = await info.load(similarly_wired, self.origin, arguments, self.value("bodyId"))
        return pager.page(found, lambda scored: ScoredNeuron(origin=self.origin, scored=scored))

    @field(Price(4), reads=("somaLocation",))
    def neuroglancer_url(self) -> str | None:
        """As `NeuronPage.neuroglancerUrl`, for this body alone. The state's `position` is its soma, if it has one."""
        soma = point_of(self.value("somaLocation"))
        return neuroglancer_url(self.origin, [self.value("bodyId")], (soma.x, soma.y, soma.z) if soma else None)

    @field(Price(LOOKUP, enters=bounds.named_snapshots))
    async def in_snapshot(self, info: Info, name: str) -> Neuron | None:
        """The body with this id in another snapshot, if there is one."""
        return await load_neuron(info, info.context.catalog.find(name), self.value("bodyId"))


async def load_neuron(info: Info, origin: StoredSnapshot, body_id: int) -> Neuron | None:
    """The body with this id, if there is one, with whatever is selected below the field being resolved."""
    found = await info.load(bodies_by_id, origin, look_ahead.of_bodies(info.selected), body_id)
    return found and Neuron(origin, *found)


async def load_known_neuron(info: Info, origin: StoredSnapshot, body_id: int) -> Neuron:
    """Like `load_neuron`, for an id that came from this snapshot. It may need no statement, and is never None."""
    projection = look_ahead.of_bodies(info.selected)
    return Neuron(origin, *await info.load(known_bodies, origin, projection, body_id))


from gql_server.schema.analyses.rankings import ScoredNeuron
from gql_server.schema.connection_page import ConnectionPage, load_connection_page
from gql_server.schema.roi import ROI, RoiCount
from gql_server.schema.skeleton import Skeleton, load_skeleton
from gql_server.schema.snapshot import Snapshot
from gql_server.schema.synapse import Element, Synapse
