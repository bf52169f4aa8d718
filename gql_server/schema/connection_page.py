"""Pages of connections, with their totals and groups."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from strawberry import Private

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import to_text
from gql_server.errors import bad_input
from gql_server.pricing.prices import page_price
from gql_server.reads.connections import (
    CONNECTION_KEY,
    COUNTED_WEIGHT,
    Between,
    ConnectionGroupArguments,
    ConnectionPageArguments,
    Partners,
)
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.pages import AnyPage, Page, Pager
from gql_server.schema.plumbing.rows import Rows
from gql_server.schema.plumbing.scalars import Long


@object_type
class ConnectionGroup:
    """The connections whose ends share the values grouped by. A value that is not text is written as JSON."""

    source: str | None = described("The sources' value. Null if they lack it, or without `bySource`.")
    target: str | None = described("The targets' value. Null if they lack it, or without `byTarget`.")
    count: Long = described("How many connections.")
    weight: Long = described("The sum of their counted weights.")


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

    @field(page_price())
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
        arguments = ConnectionGroupArguments(
            self.connections, by_source=by_source, by_target=by_target, window=pager.window
        )
        return pager.page(
            await info.load(info.context.provider.groups, self.origin, arguments, self.parent_key),
            lambda each: ConnectionGroup(
                source=to_text(each.source), target=to_text(each.target), count=each.connections, weight=each.weight
            ),
        )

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
