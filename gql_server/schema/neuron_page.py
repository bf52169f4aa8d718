"""Pages of neurons, with their groups."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from strawberry import Private

from gql_server.analysis.neuroglancer import neuroglancer_url
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import to_text
from gql_server.pricing import work
from gql_server.pricing.prices import Price, page_price
from gql_server.reads.bodies import BodyGroupArguments, BodyList, BodyPageArguments, body_groups, body_pages
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.pages import AnyPage, Edge, Page, Pager
from gql_server.schema.plumbing.rows import Rows
from gql_server.schema.plumbing.scalars import Long
from gql_server.statements.filters import LINK_COUNTS


@object_type
class NeuronGroup:
    """The bodies that share one value of a property."""

    value: str | None = described("The value, as JSON unless it is text. Null for the bodies that lack it.")
    count: Long = described("How many they are.")
    pre: Long | None = described("Their presynapses.")
    post: Long | None = described("Their postsynapses.")


@object_type
class NeuronPage(AnyPage):
    """Part of a list of bodies."""

    origin: Private[StoredSnapshot]
    bodies: Private[BodyList]
    parent_key: Private[Hashable]

    @field(page_price())
    async def groups(self, info: Info, by: str, first: int = 25, after: str | None = None) -> Page[NeuronGroup] | None:
        """The whole list counted by a property, such as type or status. The largest group comes first."""
        pager = Pager(info, first, after, *self.pager.identity, by)
        arguments = BodyGroupArguments(self.bodies, by, pager.window)
        found = await info.load(body_groups, self.origin, arguments, self.parent_key)
        return pager.page(
            found, lambda each: NeuronGroup(value=to_text(each.value), count=each.bodies, pre=each.pre, post=each.post)
        )

    @field(Price(4, work.listed_ids))
    def neuroglancer_url(self) -> str | None:
        """A link that shows this page's bodies: the viewer's address, "#!" and a percent-encoded JSON state. The state
        is the one set for the snapshot, or else has a layer for each item of Meta's `neuroglancerMeta` with a
        `source`. The ids, as strings and in order, are the `segments` of its first segmentation layer. Null without
        such a layer. The gateway fetches nothing."""
        return neuroglancer_url(self.origin, (neuron.value("bodyId") for neuron in self.found.items))

    @field()
    def nodes(self) -> Sequence[Neuron]:
        """This page's bodies."""
        return self.found.items

    @field()
    def edges(self) -> list[Edge[Neuron]]:
        """This page's bodies, each with its cursor."""
        return [Edge(cursor=self.cursor_at(index), node=item) for index, item in enumerate(self.found.items)]


async def load_neuron_page(
    info: Info, origin: StoredSnapshot, bodies: BodyList, parent_key: Hashable, first: int, after: str | None
) -> NeuronPage:
    # Sorted by a stand-in, it is another list than one sorted by the count itself.
    stand_in = LINK_COUNTS.get(bodies.order.value) if origin.survey.lacks(bodies.order.value) else None
    identity = origin.name, parent_key, bodies, *filter(None, [stand_in])
    pager = Pager(info, first, after, *identity, shape=bodies.key_shape)
    arguments = BodyPageArguments(bodies, pager.window, look_ahead.of_bodies(info.selected))
    found, columns = await info.load(body_pages, origin, arguments, parent_key)
    neurons = found.holding(Rows(found.items, lambda row: Neuron(origin, row, columns)))
    return NeuronPage(pager=pager, found=neurons, origin=origin, bodies=bodies, parent_key=parent_key)


from gql_server.schema.neuron import Neuron
