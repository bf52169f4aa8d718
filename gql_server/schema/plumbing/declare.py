"""How types and fields are declared: strawberry's own decorators, with docstrings as descriptions.

A field also says what it costs, and which stored values it reads, so that a statement returns only those.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import MISSING, dataclass
from enum import Enum
from typing import Any, TypeVar, dataclass_transform

import strawberry
from graphql import GraphQLField

from gql_server.pricing.prices import FREE, Price
from gql_server.schema.plumbing.rows import Rows
from gql_server.selection.strawberry_internals import describe_enum_values, field_metadata

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Traits:
    """What a field declares beyond its type: its price, and the stored values that it reads."""

    price: Price = FREE
    reads: tuple[str, ...] = ()
    of_rows: Callable[[Rows[Any]], Sequence[Any]] | None = None
    """The field's value for every object of a page, without building them."""


_NO_TRAITS = Traits()


def traits_of(definition: GraphQLField) -> Traits:
    traits: Traits = field_metadata(definition).get(Traits, _NO_TRAITS)
    return traits


def described(description: str, price: Price = FREE, *, name: str | None = None, default: Any = MISSING) -> Any:
    """A field that is an attribute."""
    metadata = {Traits: Traits(price), Price: price}
    return strawberry.field(
        name=name, description=description, default=default, metadata=metadata, directives=price.directives()
    )


def field(
    price: Price = FREE, *, reads: tuple[str, ...] = (), name: str | None = None
) -> Callable[[Callable[..., Any]], Any]:
    """A field that is a method. One that takes no `info` must be pure: the executor may run it twice."""

    def declare(resolver: Callable[..., Any]) -> Any:
        metadata = {Traits: Traits(price, reads), Price: price}
        return strawberry.field(
            resolver, name=name, description=_docstring(resolver), metadata=metadata, directives=price.directives()
        )

    return declare


def stored(column: str, description: str, convert: Callable[[Any], Any] | None = None) -> Any:
    """A field that is one value of its object's `row`, under the name that it is stored by."""

    def read(root: Any) -> Any:
        return root.row[root.columns[column]]

    def read_converted(root: Any) -> Any:
        return convert and convert(root.row[root.columns[column]])

    metadata = {Traits: Traits(reads=(column,), of_rows=None if convert else lambda rows: rows.column(column))}
    return strawberry.field(
        read_converted if convert else read, name=column, description=description, metadata=metadata
    )


def same_row(resolver: Callable[[Any], Any]) -> Any:
    """A field that gives another object over its own object's `row`, and never null."""
    metadata = {Traits: Traits(of_rows=lambda rows: rows.through(resolver))}
    return strawberry.field(resolver, description=_docstring(resolver), metadata=metadata)


@dataclass_transform(kw_only_default=True)
def object_type(cls: type[T]) -> type[T]:
    return strawberry.type(cls, description=_docstring(cls))


@dataclass_transform(kw_only_default=True)
def input_type(cls: type[T]) -> type[T]:
    return strawberry.input(cls, description=_docstring(cls))


def expose_enum(enum: type[Enum], name: str, description: str, **values: str) -> None:
    """Put one of the lower layers' enums in the schema, with a description for each value."""
    strawberry.enum(enum, name=name, description=description)
    describe_enum_values(enum, values)


def _docstring(declared: object) -> str:
    return " ".join((inspect.getdoc(declared) or "").split())
