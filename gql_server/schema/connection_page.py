"""Pages of connections, with their totals and groups."""

from __future__ import annotations

import asyncio
from collections.abc import Hashable, Sequence
from typing import Any

from strawberry import Private

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import to_text
from gql_server.errors import bad_input
from gql_server.pricing import circuits
from gql_server.pricing.prices import page_price
from gql_server.reads.connection_groups import ConnectionGroupArguments
from gql_server.reads.connections import (
    CONNECTION_KEY,
    COUNTED_WEIGHT,
    Between,
    ConnectionPageArguments,
    ConnectionProjection,
    Partners,
)
from gql_server.reads.outliers import count_links, may_have_many_links
from gql_server.reads.sites.links import LinkFilter, LinkPageArguments, ListLinkArguments, links_of_lists
from gql_server.reads.sites.locations import SITE_KEY
from gql_server.reads.totals import GroupTotalArguments, GroupValues, Total, totals_of_bodies, totals_of_groups
from gql_server.schema.filters import Box, optional_box
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.pages import AnyPage, Page, Pager
from gql_server.schema.plumbing.rows import Rows
from gql_server.schema.plumbing.scalars import Long
from gql_server.statements.filters import Direction, Kind
from gql_server.statements.paging import Window
from gql_server.statements.projection import Projection

_TOTALS_ALONE = Window(0, items=False, totals=True)
_NO_VALUES = ConnectionProjection(Projection(), Projection(), Projection())


@object_type
class ConnectionGroup:
    """The connections whose ends share the values grouped by. A value that is not text is written as JSON."""

    source: str | None = described("The sources' value. Null if they lack it, or without `bySource`.")
    target: str | None = described("The targets' value. Null if they lack it, or without `byTarget`.")
    count: Long = described("How many connections.")
    weight: Long = described("The sum of their counted weights.")
    input_fraction: float | None = described(
        "`weight` over the summed `post`, or failing that `upstream`, of every body that passes the target's filter "
        "and has this `target` value, connected or not. Without `byTarget`, of every body that passes. With `rois`, "
        "the counts are those inside them. Null for gap junctions, or if the sum is 0.",
        default=None,
    )
    output_fraction: float | None = described(
        "The same with the source's filter, the `source` value and `downstream`.", default=None
    )
    source_count: int = described("How many different bodies send in this group.", default=0)
    target_count: int = described("How many receive.", default=0)


@object_type
class ConnectionEdge:
    """A connection, and its place in the list."""

    cursor: str = described("Give it as `after`, with the same snapshot and arguments, to go on from here.")
    node: Connection = described("The connection.")
    weight: int = described("The weight that the filter counted.")


@object_type
class ConnectionPage(AnyPage):
    """Part of a list of connections: heaviest first by the counted weight, then by source id and target id."""

    origin: Private[StoredSnapshot]
    connections: Private[Partners | Between]
    parent_key: Private[Hashable]

    @field()
    def total_weight(self) -> Long:
        """The counted weight of the whole list."""
        return self.found.total_weight

    @field(page_price(circuits.group_figures))
    async def groups(
        self,
        info: Info,
        by_source: str | None = None,
        by_target: str | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> Page[ConnectionGroup] | None:
        """The whole list summed by a property of either end or both, such as type. The heaviest group comes first.
        Where either end of a gap junction could be its source, one property's two values go in sorted order, and
        with any other grouping it counts towards the group of each end."""
        if by_source is None and by_target is None:
            raise bad_input('Give `bySource`, `byTarget` or both, such as byTarget: "type".')
        pager = Pager(info, first, after, *self.pager.identity, by_source, by_target)
        asked = look_ahead.of_groups(info.selected)
        counts_bodies = not asked.isdisjoint(["sourceCount", "targetCount"])
        arguments = ConnectionGroupArguments(self.connections, by_source, by_target, pager.window, counts_bodies)
        found = await info.load(info.context.provider.groups, self.origin, arguments, self.parent_key)
        totals = await asyncio.gather(
            self._totals(info, Direction.INPUTS, by_target, [each.target for each in found.items]),
            self._totals(info, Direction.OUTPUTS, by_source, [each.source for each in found.items]),
        )
        groups = [
            ConnectionGroup(
                source=to_text(each.source),
                target=to_text(each.target),
                count=each.connections,
                weight=each.weight,
                input_fraction=each.weight / inputs if inputs > 0 else None,
                output_fraction=each.weight / outputs if outputs > 0 else None,
                source_count=each.sources,
                target_count=each.targets,
            )
            for each, inputs, outputs in zip(found.items, *totals, strict=True)
        ]
        return Page(pager=pager, found=found.holding(groups))

    async def _totals(self, info: Info, direction: Direction, by: str | None, values: list[Any]) -> list[float]:
        """For each group, the whole of which its fraction is a share. 0 where there is none, or it is not selected."""
        connections, is_input = self.connections, direction is Direction.INPUTS
        is_asked = ("inputFraction" if is_input else "outputFraction") in look_ahead.of_groups(info.selected)
        if not (is_asked and values) or connections.wanted.kind is Kind.ELECTRICAL:
            return [0] * len(values)
        total, own_id = Total(direction, connections.wanted.rois), self.parent_key
        if isinstance(connections, Between):
            end = connections.target if is_input else connections.source
        elif isinstance(own_id, int) and connections.direction is direction:
            return [await info.load(totals_of_bodies, self.origin, total, own_id)] * len(values)
        else:
            end = connections.partner
        return await info.load(totals_of_groups, self.origin, GroupTotalArguments(total, end, by), GroupValues(values))

    @field(page_price(circuits.list_links))
    async def synapse_links(
        self,
        info: Info,
        min_confidence: float | None = None,
        within: Box | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> Page[SynapseLink] | None:
        """The links of the whole list, by postsynapse and then by presynapse. They are those that the filter counted,
        by its `rois` and `measure`, so there are `totalWeight` of them unless the source stated other weights.
        `minConfidence` takes the place of the measure's threshold. `within` tests the postsynapse. Gap junctions have
        none."""
        counting, reader = self.connections.wanted, info.reader(self.origin)
        wanted = LinkFilter(counting.rois, min_confidence, counting.measure, optional_box(within))
        pager = Pager(info, first, after, *self.pager.identity, wanted, shape=2 * SITE_KEY)
        if counting.kind is Kind.ELECTRICAL or not self.origin.survey.counts.synapses:
            return pager.empty()
        if may_have_many_links(reader):
            totals = ConnectionPageArguments(self.connections, _TOTALS_ALONE, _NO_VALUES)
            whole, _ = await info.load(info.context.provider.pages, self.origin, totals, self.parent_key)
            count_links(reader, whole.total_weight, passes=pager.window.items + pager.window.totals)
        arguments = ListLinkArguments(
            self.connections, LinkPageArguments(wanted, pager.window, *look_ahead.of_links(info.selected))
        )
        return link_page(pager, self.origin, await info.load(links_of_lists, self.origin, arguments, self.parent_key))

    @field()
    def nodes(self) -> Sequence[Connection]:
        """This page's connections."""
        return self.found.items

    @field()
    def edges(self) -> list[ConnectionEdge]:
        """This page's connections, each with its cursor and its counted weight."""
        return [
            ConnectionEdge(cursor=self.cursor_at(index), node=item, weight=item.row[COUNTED_WEIGHT])
            for index, item in enumerate(self.found.items)
        ]


async def load_connection_page(
    info: Info,
    origin: StoredSnapshot,
    connections: Partners | Between,
    parent_key: Hashable,
    first: int,
    after: str | None,
) -> ConnectionPage:
    pager = Pager(info, first, after, origin.name, parent_key, connections, shape=CONNECTION_KEY)
    arguments = ConnectionPageArguments(connections, pager.window, look_ahead.of_connections(info.selected))
    found, shape = await info.load(info.context.provider.pages, origin, arguments, parent_key)
    items = found.holding(Rows(found.items, lambda row: Connection(origin, row, shape)))
    return ConnectionPage(pager=pager, found=items, origin=origin, connections=connections, parent_key=parent_key)


from gql_server.schema.connection import Connection
from gql_server.schema.synapse import SynapseLink, link_page
