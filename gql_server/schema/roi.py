"""The `ROI` type, and the types of counts by ROI."""

from __future__ import annotations

from collections.abc import Iterable

from gql_server.analysis.regions import CompletenessArguments, CoverageArguments, roi_completeness, roi_coverage
from gql_server.catalog.rois import Region
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.pricing import bounds, work
from gql_server.pricing.prices import LOOKUP, Price, page_price
from gql_server.reads.bodies import Among, BodyList
from gql_server.reads.shapes.meshes import has_mesh, is_looked_for_on_disk
from gql_server.schema.analyses.share import TRACED, Share
from gql_server.schema.enums import BodyOrder, Side
from gql_server.schema.filters import NeuronFilter, NeuronSort, body_filter, sort_keys
from gql_server.schema.node import Node
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.download_paths import download_path
from gql_server.schema.plumbing.scalars import Long


@object_type
class ROI(Node):
    """A region of the brain."""

    def __init__(self, origin: StoredSnapshot, region: Region) -> None:
        self.origin, self.region = origin, region

    def id_parts(self) -> tuple[object, ...]:
        return self.origin.name, self.region.name

    @field()
    def name(self) -> str:
        """Such as "AL(R)"."""
        return self.region.name

    @field()
    def description(self) -> str | None:
        """Its name in full."""
        return self.region.description

    @field()
    def is_primary(self) -> bool:
        """Primary ROIs do not overlap, so their counts can be summed."""
        return self.region.is_primary

    @field()
    def is_heading(self) -> bool:
        """Whether it only groups other ROIs. It has no counts of its own, and in a filter it stands for them."""
        return self.region.is_heading

    @field()
    def parent(self) -> ROI | None:
        """The ROI that holds it. The snapshot's hierarchy decides, where other records disagree."""
        return next(iter(rois_named(self.origin, self.region.parents[:1])), None)

    @field(Price(2, bound=bounds.roi_children, flat=True))
    def children(self) -> list[ROI]:
        """The ROIs directly inside it, by name."""
        return rois_named(self.origin, self.region.children)

    @field()
    def total_pre(self) -> Long | None:
        """All the presynapses in it."""
        return self.region.totals.get("pre")

    @field()
    def total_post(self) -> Long | None:
        """All the postsynapses in it."""
        return self.region.totals.get("post")

    @field(page_price(work.roi_neuron_scan))
    async def neurons(
        self,
        info: Info,
        where: NeuronFilter | None = None,
        order_by: BodyOrder = BodyOrder.BODY_ID,
        first: int = 25,
        after: str | None = None,
        sort_by: list[NeuronSort] | None = None,
    ) -> NeuronPage | None:
        """The neurons that touch it. `sortBy` goes by each key in turn and then by id, in place of `orderBy`."""
        bodies = BodyList(Among.ROI, body_filter(where), order_by, sort_keys(sort_by))
        return await load_neuron_page(info, self.origin, bodies, self.region.name, first, after)

    @field()
    def mesh_url(self, info: Info) -> str | None:
        """The path from which this server gives its mesh, as OBJ."""
        name = self.region.name
        if is_looked_for_on_disk(self.origin, name):
            info.never_cache()
        return download_path(self.origin, "meshes", f"{name}.obj") if has_mesh(self.origin, name) else None

    @field(Price(LOOKUP, work.roi_table))
    async def completeness(self, info: Info, type: Side, statuses: list[str] = TRACED) -> Share | None:
        """The share of its synapses that neurons of these statuses hold. Null where its total is not recorded."""
        arguments = CompletenessArguments(type, tuple(statuses))
        found = await info.load(roi_completeness, self.origin, arguments, self.region.name)
        return found and Share(count=found[0], total=found[1])

    @field(Price(500, work.roi_bodies))
    async def coverage(
        self,
        info: Info,
        type: Side,
        fractions: list[float] = [0.5, 0.75, 0.9],  # noqa: B006
    ) -> list[int | None] | None:
        """For each fraction, how many of the largest bodies it takes to hold that much of its synapses.
        An item is null where all of them together fall short, and the list where that side is not counted by ROI."""
        arguments = CoverageArguments(type, tuple(fractions))
        return await info.load(roi_coverage, self.origin, arguments, self.region.name)


@object_type
class RoiCount:
    """A body's synapses in one ROI. A kind of count that the snapshot does not record is null."""

    roi: ROI | None = described("Null for what lies outside every primary ROI.")
    pre: int | None = described("Presynapses.")
    post: int = described("Postsynapses.")
    upstream: int | None = described("Links onto the body.")
    downstream: int | None = described("Links from the body.")


@object_type
class RoiWeight:
    """A connection's synapses in one ROI. A kind of count that the snapshot does not record is null."""

    roi: ROI | None = described("Null for the weight outside every primary ROI.")
    weight: int = described("The links whose postsynapse is in the ROI.")
    pre: int | None = described("Presynapses.")
    pre_hp: int | None = described("High-precision presynapses.", name="preHP")
    post_hp: int | None = described("High-precision postsynapses.", name="postHP")


@object_type
class RoiMatrix:
    """How ROIs reach each other. A row is where neurons receive, and a column where they send."""

    rois: list[ROI] = described("The rows, and the columns.", Price(bound=bounds.rois))
    weights: list[list[float]] = described(
        "Summed over neurons: presynapses in the column's ROI, times the row's share of the neuron's postsynapses."
    )
    neuron_counts: list[list[int]] = described("How many neurons do both.")


def rois_named(origin: StoredSnapshot, names: Iterable[str], primary_only: bool = False) -> list[ROI]:
    regions = origin.survey.regions
    found = (regions[name] for name in names if name in regions)
    return [ROI(origin, region) for region in found if region.is_primary or not primary_only]


from gql_server.schema.neuron_page import NeuronPage, load_neuron_page
