"""The `Skeleton` type and its nodes."""

import asyncio

from strawberry import Private

from gql_server.analysis.morphology import Measurements, measured_skeletons_or_errors
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.errors import GatewayError
from gql_server.pricing import work
from gql_server.pricing.prices import Price, page_price
from gql_server.reads.shapes import skeletons
from gql_server.schema.node import Node
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.download_paths import download_path
from gql_server.schema.plumbing.pages import Page, Pager
from gql_server.schema.plumbing.scalars import Long
from gql_server.schema.point import Point


@object_type
class SkeletonNode:
    """One point of a skeleton."""

    node_id: Long = described("Its id within the skeleton.")
    parent_id: Long | None = described("The next node towards the root. Null for a root.")
    location: Point = described("Where it is.")
    radius: float | None = described("Null where it was not measured.")
    swc_type: int | None = described("Its type in SWC, such as 1 for the soma.")
    tags: list[str] = described('What its tracer noted there, such as "ends".')


@object_type
class Skeleton(Node):
    """A body's shape, as a tree of points."""

    origin: Private[StoredSnapshot]
    body_id: Private[int]
    tree: Private[skeletons.Skeleton]
    measured: Private[Measurements]

    def id_parts(self) -> tuple[object, ...]:
        return self.origin.name, self.body_id

    @field()
    def node_count(self) -> int:
        """How many points it has."""
        return self.measured.nodes

    @field()
    def root_count(self) -> int:
        """How many pieces it is in."""
        return self.measured.roots

    @field()
    def cable_length(self) -> float:
        """The length of all its branches, in the units of its coordinates."""
        return self.measured.cable_length

    @field()
    def end_count(self) -> int:
        """Its leaves and its roots."""
        return self.measured.ends

    @field()
    def open_end_count(self) -> int | None:
        """The ends that no tag closes. Null if the source has no tags."""
        return self.measured.open_ends

    @field()
    def is_fragment(self) -> bool | None:
        """Whether it is tagged neither "soma" nor "out to nerve". Null if the source has no tags."""
        return self.measured.is_fragment

    @field(page_price())
    def nodes(self, info: Info, first: int = 25, after: str | None = None) -> Page[SkeletonNode] | None:
        """Its points, by id."""
        tree, pager = self.tree, Pager(info, first, after, *self.id_parts())
        tags: dict[int, list[str]] = {}
        for tag, node_ids in sorted((tree.tags or {}).items()):
            for node_id in node_ids:
                tags.setdefault(node_id, []).append(tag)

        def node_at(index: int) -> SkeletonNode:
            node_id, parent_id, radius = tree.node_ids.item(index), tree.parent_ids.item(index), tree.radii.item(index)
            return SkeletonNode(
                node_id=node_id,
                parent_id=None if parent_id == skeletons.ROOT else parent_id,
                location=Point(*tree.points[index].tolist()),
                radius=radius if radius >= 0 else None,
                swc_type=None if tree.swc_types is None else tree.swc_types.item(index),
                tags=tags.get(node_id, []),
            )

        return pager.page_of(range(len(tree.node_ids)), node_at)

    @field(Price(work.SKELETON))
    async def swc(self) -> str:
        """All of it, as the text of an SWC file."""
        return await asyncio.to_thread(self.tree.to_swc)

    @field()
    def url(self) -> str:
        """The path from which this server gives that file."""
        return download_path(self.origin, "skeletons", f"{self.body_id}.swc")


async def load_skeleton(info: Info, origin: StoredSnapshot, body_id: int) -> Skeleton | None:
    found = await info.load(measured_skeletons_or_errors, origin, None, body_id)
    if isinstance(found, GatewayError):
        raise found
    return found and Skeleton(origin=origin, body_id=body_id, tree=found[0], measured=found[1])
