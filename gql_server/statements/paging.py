"""Pagination: what a caller wants of a long list, and the part of it that comes back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gql_server.database.values import INT64, LARGEST_EXACT_DOUBLE

T = TypeVar("T")
U = TypeVar("U")
Key = tuple[Any, ...]
"""The values that a list is sorted by, at one item."""
KeyShape = tuple[Callable[[Any], bool], ...]
"""A test for each value of a list's keys."""


def is_integer(value: Any) -> bool:
    return type(value) is int and value in INT64


def is_number(value: Any) -> bool:
    return type(value) is float or is_integer(value)


def is_text(value: Any) -> bool:
    return type(value) is str


def is_number_or_text(value: Any) -> bool:
    return is_number(value) or is_text(value)


def is_text_or_null(value: Any) -> bool:
    return value is None or is_text(value)


def is_position(value: Any) -> bool:
    return type(value) is int and 0 <= value < LARGEST_EXACT_DOUBLE


BY_POSITION: KeyShape = (is_position,)


def fits(key: Sequence[Any], shape: KeyShape) -> bool:
    return len(key) == len(shape) and all(test(value) for test, value in zip(shape, key, strict=True))


@dataclass(frozen=True, slots=True)
class Window:
    """The page that is asked for: its length, the key that it follows, and whether items and totals are wanted."""

    first: int
    after: Key | None = None
    items: bool = True
    totals: bool = False

    @property
    def offset(self) -> int:
        """For a list that has to be computed whole for any page of it. There, an item's position is its key."""
        return 0 if self.after is None else int(self.after[0]) + 1


@dataclass(slots=True)
class Slice(Generic[T]):
    """One page of a list, with each item's sort key and the whole list's totals."""

    items: Sequence[T]
    key_at: Callable[[int], Key]
    has_more: bool = False
    total: int = 0
    total_weight: int = 0

    def holding(self, items: Sequence[U]) -> "Slice[U]":
        return Slice(items, self.key_at, self.has_more, self.total, self.total_weight)


def slice_from_page(items: list[T], total: int, window: Window) -> Slice[T]:
    """A slice from a page that is already cut, by position, from a list of `total` items."""
    offset = window.offset
    return Slice(items, lambda index: (offset + index,), offset + len(items) < total, total)


def slice_from_all(everything: Sequence[T], window: Window) -> Slice[T]:
    """A slice that is cut here from the whole list."""
    return slice_from_page(list(everything[window.offset : window.offset + window.first]), len(everything), window)
