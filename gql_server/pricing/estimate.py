"""The price of an operation: before it runs, for the most that it could return, and afterwards, for what it did.

Both figures come from one tree of charges. They differ only in how many parents each field is taken to have.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from graphql import get_nullable_type, is_list_type, is_non_null_type

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView
from gql_server.errors import GatewayError, bad_input, over_limit
from gql_server.pricing.circuits import behind_filters
from gql_server.pricing.introspection import introspection_cost
from gql_server.pricing.prices import FREE, ROUND_TRIP, FieldUse, Work, price_of
from gql_server.selection.tree import Operation, Selected

FIELDS_PER_POINT = 16
"""An object is one point, and one more for each so many fields selected on it."""
BYTES_PER_POINT = 512
"""An answer costs at least a point for each so many bytes, beyond the free ones."""
FREE_BYTES = 100_000
LETTERS_PER_FIELD = BYTES_PER_POINT // FIELDS_PER_POINT
"""An alias is repeated in every object, so its field counts once more for each so many letters."""


@dataclass(frozen=True, slots=True)
class _Charge:
    """The price of one field at one place, for any number of parents."""

    use: FieldUse
    once: int
    per_parent: int
    work: Work | None
    per_item: int
    is_list: bool
    most_items: int
    """The length of its list, for each parent."""
    below: list["_Charge"]
    is_certain: bool
    """Whether each parent has exactly one, as it does of all that is below, so that there is nothing to count."""

    def points(self, parents: int, items: int) -> int:
        once = self.once if parents else 0
        return once + parents * self.per_parent + self._work_points(parents) + items * self.per_item

    def _work_points(self, parents: int) -> int:
        if not (self.work and parents):
            return 0
        try:
            # Counts that are past any limit already would overflow a float.
            return math.ceil(self.work(self.use, min(parents, 2**53)))
        except GatewayError:
            return 0  # A filter that cannot be frozen. The resolver reports it, before it reads anything.


class Estimate:
    """The price of one operation. Building one raises GatewayError for a `first` that is out of range."""

    def __init__(self, operation: Operation, view: CatalogView, max_page_size: int) -> None:
        self._view, self._max_page_size = view, max_page_size
        self._round_trips: set[tuple[int, int]] = set()
        self._charges = self._charge_all(operation.fields, None, (), free=False)
        self.requested = sum(points for _, points in _requested(self._charges, 1))

    @property
    def dearest(self) -> tuple[str, int]:
        """The most expensive field's path and points. Plain objects count towards the nearest priced field above."""
        points_by_path: dict[str, int] = {}
        for use, points in _requested(self._charges, 1):
            while use.above and not price_of(use.field).weight:
                use = use.above
            points_by_path[_path(use)] = points_by_path.get(_path(use), 0) + points
        return max(points_by_path.items(), key=lambda item: item[1])

    def actual(self, data: dict[str, Any] | None, put_off: Sequence[Sequence[str | int]] = ()) -> int:
        """The points for what the operation did return. No work was done on the paths that were `put_off`."""
        charges = self._charges
        for path in put_off:
            charges = _without_work(charges, [key for key in path if isinstance(key, str)])
        return _actual(charges, [data]) if data else 0

    def _charge_all(
        self, fields: list[Selected], above: FieldUse | None, snapshots: Sequence[StoredSnapshot], free: bool
    ) -> list[_Charge]:
        priced = (field for field in fields if field.below or price_of(field) is not FREE)
        charges = (self._charge(FieldUse(field, above, self._view, snapshots), free) for field in priced)
        return [charge for charge in charges if charge.per_parent or charge.per_item or charge.work or charge.below]

    def _charge(self, use: FieldUse, free: bool) -> _Charge:
        """`free` says that a flat price above covers this field's plain objects."""
        field = use.field
        if field.name in ("__schema", "__type"):
            return _Charge(use, 0, introspection_cost(field, _width), None, 0, False, 1, [], is_certain=True)
        self._check_first(field)
        price = price_of(field)
        free = price.flat or (free and not price.weight)
        weight = price.weight * (1 + count_fields(field) // FIELDS_PER_POINT) if price.flat else price.weight
        per_item = 0 if free or not field.below else 1 + sum(map(_width, field.below)) // FIELDS_PER_POINT
        below = self._charge_all(field.below, use, price.enters(use) if price.enters else use.snapshots, free)
        is_list = is_list_type(get_nullable_type(field.definition.type))
        most_items = _most_items(use) if is_list and field.below else 1
        per_parent = weight + _count_items(field.arguments)
        is_certain = is_non_null_type(field.definition.type) and not is_list and all(each.is_certain for each in below)
        once = (self._round_trip(use) if price.waits else 0) + _points_behind_filters(use)
        return _Charge(use, once, per_parent, price.work, per_item, is_list, most_items, below, is_certain)

    def _round_trip(self, use: FieldUse) -> int:
        batch = id(use.field.definition), _depth(use)
        if batch in self._round_trips:
            return 0
        self._round_trips.add(batch)
        return ROUND_TRIP

    def _check_first(self, field: Selected) -> None:
        first = field.arguments.get("first", 0)
        if first < 0:
            raise bad_input(f"`first` cannot be negative, and on {field.name} it is {first}.")
        if first > self._max_page_size and first != field.definition.args["first"].default_value:
            advice = "Ask for the rest with `after`."
            raise over_limit(
                f"`first` on {field.name} is too large", "max_page_size", self._max_page_size, first, advice
            )


def _points_behind_filters(use: FieldUse) -> int:
    try:
        return math.ceil(behind_filters(use))
    except GatewayError:
        return 0  # As in `_work_points`.


def _most_items(use: FieldUse) -> int:
    price = price_of(use.field)
    if price.bound:
        return price.bound(use)
    slicer = use.field if price.sliced_by or use.above is None else use.above.field
    given = slicer.arguments[price_of(slicer).sliced_by or ""]
    return len(given) if isinstance(given, list) else int(given)


def count_fields(field: Selected) -> int:
    """The number of fields below this one, at any depth."""
    return sum(_width(each) + count_fields(each) for each in field.below)


def _width(field: Selected) -> int:
    return 1 + len(field.key) // LETTERS_PER_FIELD


def _count_items(value: Any) -> int:
    if isinstance(value, dict):
        return sum(map(_count_items, value.values()))
    if not isinstance(value, list):
        return 0
    # The names given to `properties` come back as keys in every object.
    return sum(1 + (len(item) // BYTES_PER_POINT if isinstance(item, str) else _count_items(item)) for item in value)


def _requested(charges: list[_Charge], parents: int) -> Iterator[tuple[FieldUse, int]]:
    for charge in charges:
        items = parents * charge.most_items
        yield charge.use, charge.points(parents, items)
        yield from _requested(charge.below, items)


def _without_work(charges: list[_Charge], keys: list[str]) -> list[_Charge]:
    return [
        replace(each, once=0, work=None, below=_without_work(each.below, keys[1:]))
        if [each.use.field.key] == keys[:1]
        else each
        for each in charges
    ]


def _actual(charges: list[_Charge], parents: list[dict[str, Any]]) -> int:
    total = 0
    for charge in charges:
        if charge.is_certain:
            total += sum(points for _, points in _requested([charge], len(parents)))
            continue
        items: list[Any] = []
        if charge.use.field.below:
            key = charge.use.field.key
            items = [item for parent in parents if (item := parent.get(key)) is not None]
        if charge.is_list:
            items = [item for item in chain.from_iterable(items) if item is not None]
        total += charge.points(len(parents), len(items)) + (_actual(charge.below, items) if items else 0)
    return total


def _depth(use: FieldUse) -> int:
    return 1 + _depth(use.above) if use.above else 0


def _path(use: FieldUse) -> str:
    return f"{_path(use.above)}.{use.field.key}" if use.above else use.field.key
