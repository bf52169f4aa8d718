"""A lazy sequence of objects over rows, so that a long page's objects need never be built."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, TypeVar

from gql_server.statements.projection import Row

T = TypeVar("T")


class Rows(Sequence[T]):
    """Objects over rows of one shape. The executor can take a stored field of them all straight from the rows."""

    def __init__(self, rows: Sequence[Row], make: Callable[[Row], T]) -> None:
        self._rows, self._make = rows, make

    def column(self, name: str) -> list[Any]:
        if not self._rows:
            return []
        sample: Any = self._make(self._rows[0])
        return list(map(itemgetter(sample.columns[name]), self._rows))

    def through(self, get: Callable[[T], Any]) -> "Rows[Any]":
        """For a field that gives another object over the same row, as a connection does its ends."""
        return Rows(self._rows, lambda row: get(self._make(row)))

    @cached_property
    def _objects(self) -> list[T]:
        return [self._make(row) for row in self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[T]:
        return iter(self._objects)

    def __getitem__(self, index: Any) -> Any:
        return self._objects[index]
