"""What a rule is given: one argument at one place in an operation, and the ways to object to it."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from graphql import get_named_type

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView
from gql_server.errors import bad_input
from gql_server.pricing.prices import FieldUse, price_of
from gql_server.schema.plumbing.warnings import FieldPath, Warnings
from gql_server.selection.tree import Selected
from gql_server.statements.reader import Reader

_SIGNS_OF_ITEMS = frozenset({"nodes", "edges", "groups", "totalCount", "totalWeight", "count", "fraction"})


class Finding(NamedTuple):
    """The text of a warning."""

    message: str
    near_names: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Answered:
    """What one field gave, for a check that waits until the operation has run."""

    readers: Sequence[Reader]
    """One for each snapshot that the field may have read."""
    values: Sequence[Any]
    """The field's value in each of its parents."""
    matched: bool
    """Whether those show that something passed the argument, so that a name in it needs no looking up."""

    @property
    def place(self) -> str:
        """The snapshots, for a message."""
        return self.readers[0].snapshot.name if len(self.readers) == 1 else "any of these snapshots"


Check = Callable[[Answered], AsyncIterator[Finding]]


@dataclass(slots=True)
class Position:
    """A field of an operation, with the fields above it."""

    field: Selected
    above: Position | None

    @property
    def path(self) -> FieldPath:
        return (*self.above.path, self.field.key) if self.above else (self.field.key,)

    def use(self, view: CatalogView) -> FieldUse:
        """With the snapshots that it may read, of those in the caller's view."""
        if self.above is None:
            return FieldUse(self.field, None, view, ())
        above = self.above.use(view)
        enters = price_of(above.field).enters
        return FieldUse(self.field, above, view, enters(above) if enters else above.snapshots)

    def snapshots(self, view: CatalogView) -> list[StoredSnapshot]:
        return [snapshot for snapshot in dict.fromkeys(self.use(view).snapshots) if snapshot.found]

    def values(self, data: Any) -> list[Any]:
        """What the answer has here. Nothing, if no parent was found."""
        parents = _objects(self.above.values(data)) if self.above else _objects([data])
        return [parent[self.field.key] for parent in parents if self.field.key in parent]


class Deferred(NamedTuple):
    """A check that is still to be made."""

    position: Position
    check: Check
    is_binding: bool


@dataclass(slots=True)
class Argument:
    """An argument of a field, or a part of an input object. It is not null."""

    name: str
    value: Any
    default: Any
    siblings: Mapping[str, Any]
    """The field's arguments, or the object's parts."""
    position: Position
    warnings: Warnings
    deferred: list[Deferred]
    is_binding: bool = True
    """Whether every item of the answer must pass it. A rule clears this for the parts inside the argument too."""
    outer: Argument | None = None
    """The argument or part that it is a part of."""

    def refuse(self, message: str) -> NoReturn:
        raise bad_input(f"On {'.'.join(self.position.path)}: {message}")

    def warn(self, message: str) -> None:
        self.warnings.add(message, self.position.path)

    def afterwards(self, check: Check) -> None:
        self.deferred.append(Deferred(self.position, check, self.is_binding))


Rule = Callable[[Argument], None]


def has_items(field: Selected, value: Any) -> bool:
    """Whether a field's value shows that it found anything. A page may be selected in a way that does not."""
    if not isinstance(value, dict):
        return bool(value)
    members = getattr(get_named_type(field.definition.type), "fields", {})
    if "totalCount" not in members and "fraction" not in members:
        return True
    return any(has_items(each, value.get(each.key)) for each in field.below if each.name in _SIGNS_OF_ITEMS)


def _objects(values: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for value in values:
        if isinstance(value, list):
            yield from _objects(value)
        elif value is not None:
            yield value
