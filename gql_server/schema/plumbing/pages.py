"""Pages, in the Relay convention."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from strawberry import Private

from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.cursors import Cursors
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.scalars import Long
from gql_server.selection.tree import ITEM_FIELDS, TOTAL_FIELDS
from gql_server.statements.paging import BY_POSITION, KeyShape, Slice, Window, slice_from_all

T = TypeVar("T")
U = TypeVar("U")


class Pager:
    """A page's arguments and selection, as a window on a list. `identity` says which list that is.

    A list that is paged by key gives the `shape` of its keys.
    """

    def __init__(
        self, info: Info, first: int, after: str | None, *identity: object, shape: KeyShape = BY_POSITION
    ) -> None:
        selected = info.selected
        names = {each.name for each in selected.below}
        self.identity = (selected.name, *identity)
        self.cursors = Cursors(self.identity, shape)
        start = None if after is None else self.cursors.read(after)
        self.window = Window(first, start, bool(names & ITEM_FIELDS), bool(names & TOTAL_FIELDS))

    def page(self, found: Slice[T], make: Callable[[T], U]) -> "Page[U]":
        return Page(pager=self, found=found.holding([make(item) for item in found.items]))

    def page_of(self, everything: Sequence[T], make: Callable[[T], U]) -> "Page[U]":
        return self.page(slice_from_all(everything, self.window), make)

    def empty(self) -> "Page[Any]":
        return Page(pager=self, found=slice_from_all([], self.window))


@object_type
class PageInfo:
    """Where a page stands in its list."""

    has_next_page: bool = described("Whether more items follow.")
    has_previous_page: bool = described("Whether `after` was given.")
    start_cursor: str | None = described("The first item's cursor. Null on an empty page.")
    end_cursor: str | None = described("The last item's cursor: give it as `after` for the next page.")


@object_type
class Edge(Generic[T]):
    """An item, and its place in the list."""

    cursor: str = described("Give it as `after`, with the same snapshot and arguments, to go on from here.")
    node: T = described("The item.")


@object_type
class AnyPage:
    """What all pages share. It is not itself in the schema."""

    pager: Private[Pager]
    found: Private[Slice[Any]]

    def cursor_at(self, index: int) -> str:
        return self.pager.cursors.write(self.found.key_at(index))

    @field()
    def total_count(self) -> Long:
        """How many items the whole list has."""
        return self.found.total

    @field()
    def page_info(self) -> PageInfo:
        """How to go on."""
        count = len(self.found.items)
        return PageInfo(
            has_next_page=self.found.has_more,
            has_previous_page=self.pager.window.after is not None,
            start_cursor=self.cursor_at(0) if count else None,
            end_cursor=self.cursor_at(count - 1) if count else None,
        )


@object_type
class Page(AnyPage, Generic[T]):
    """Part of a list."""

    @field()
    def nodes(self) -> Sequence[T]:
        """This page's items."""
        return self.found.items

    @field()
    def edges(self) -> list[Edge[T]]:
        """This page's items, each with its cursor."""
        return [Edge(cursor=self.cursor_at(index), node=item) for index, item in enumerate(self.found.items)]
