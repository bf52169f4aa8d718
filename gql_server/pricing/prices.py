"""`Price`, the cost that a field declares, and the schema directives that publish it. `estimate` adds prices up."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import strawberry
from strawberry.schema_directive import Location

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView
from gql_server.selection.strawberry_internals import field_metadata
from gql_server.selection.tree import Selected

LOOKUP = 5
"""The weight of a field that waits for the database, over and above what the database does for it."""
ROUND_TRIP = 150
"""The points for waiting at all. A batch serves all the parents and aliases of a field, so they pay it once."""


@dataclass(slots=True)
class FieldUse:
    """A field at one place in an operation."""

    field: Selected
    above: FieldUse | None
    view: CatalogView
    snapshots: Sequence[StoredSnapshot]
    """The snapshots that it may read."""

    def argument(self, name: str) -> Any:
        """The argument of this field, or of the nearest one above that takes it. For a filter, use `field.frozen`."""
        if name in self.field.definition.args or self.above is None:
            return self.field.arguments.get(name)
        return self.above.argument(name)


Work = Callable[[FieldUse, int], float]
"""A function that gives the points for the database's work, for so many parents. It never falls as they grow."""


@dataclass(frozen=True, slots=True)
class Price:
    """The cost that one field of the schema declares."""

    weight: int = 0
    """The points for each parent."""
    work: Work | None = None
    sliced_by: str | None = None
    """The argument whose value, or length, bounds the list."""
    sized_fields: tuple[str, ...] = ()
    """The lists below that `sliced_by` bounds, where the field is a page rather than a list."""
    bound: Callable[[FieldUse], int] | None = None
    """The most items of a list that no argument slices."""
    flat: bool = False
    """Whether the weight covers the list's first items. Any more are charged for as the answer is built."""
    enters: Callable[[FieldUse], Sequence[StoredSnapshot]] | None = None
    """The snapshots that the fields below read, where those are not this field's own."""

    @property
    def waits(self) -> bool:
        """Whether the field waits for the database."""
        return self.weight >= LOOKUP and not self.flat

    def directives(self) -> list[object]:
        directives: list[object] = []
        if self.weight or self.work:
            directives.append(Cost(weight=self.weight, work=_summary(self.work)))
        if self.sliced_by:
            sized_fields = list(self.sized_fields) or strawberry.UNSET
            directives.append(ListSize(slicing_arguments=[self.sliced_by], sized_fields=sized_fields))
        if self.bound:
            directives.append(ListSize(bound=_summary(self.bound), flat=self.flat or strawberry.UNSET))
        return directives


FREE = Price()


def price_of(field: Selected) -> Price:
    price: Price = field_metadata(field.definition).get(Price, FREE)
    return price


def page_price(work: Work | None = None, weight: int = LOOKUP) -> Price:
    """The price of a field that gives a page."""
    return Price(weight, work, sliced_by="first", sized_fields=("nodes", "edges"))


def _summary(function: Callable[..., object] | None) -> Any:
    return (inspect.getdoc(function) or "").partition("\n")[0] if function else strawberry.UNSET


@strawberry.schema_directive(
    locations=[Location.FIELD_DEFINITION],
    description="Points for each parent, and more for any `work`, which depends on the size of the snapshot. "
    "Each object returned and each item of a list argument is one point besides. "
    f"A weight of {LOOKUP} or more that is not `flat` adds {ROUND_TRIP}, once for each depth at which it is selected.",
)
class Cost:
    weight: int
    work: str | None = strawberry.UNSET


@strawberry.schema_directive(
    locations=[Location.FIELD_DEFINITION],
    description="The most items that a list is priced for. "
    "The items of a `flat` list are charged for only if they turn out to be many.",
)
class ListSize:
    slicing_arguments: list[str] | None = strawberry.UNSET
    sized_fields: list[str] | None = strawberry.UNSET
    bound: str | None = strawberry.UNSET
    flat: bool | None = strawberry.UNSET
