"""Every use of a name that strawberry does not document. Check these first when upgrading it."""

from collections.abc import Awaitable, Callable, Mapping
from enum import Enum
from functools import partial
from operator import attrgetter
from typing import Any

import strawberry
from graphql import GraphQLField, GraphQLResolveInfo, GraphQLSchema
from strawberry.types.arguments import convert_arguments

_DEFINITION = "strawberry-definition"


def core_schema(schema: strawberry.Schema) -> GraphQLSchema:
    return schema._schema


def core_info(info: strawberry.Info[Any, Any]) -> GraphQLResolveInfo[Any]:
    return info._raw_info


def field_metadata(definition: GraphQLField) -> Mapping[Any, Any]:
    """Empty for a field that strawberry did not declare, as those of introspection are."""
    declared = definition.extensions.get(_DEFINITION)
    return declared.metadata if declared else {}


def converted_arguments(schema: GraphQLSchema, definition: GraphQLField, arguments: dict[str, Any]) -> dict[str, Any]:
    """Coerced arguments as the field's resolver gets them: by their Python names, and with input objects built."""
    owner = schema.extensions[_DEFINITION]
    declared = definition.extensions[_DEFINITION].arguments
    return convert_arguments(arguments, declared, owner.schema_converter.scalar_registry, owner.config)


def describe_enum_values(enum: type[Enum], descriptions: Mapping[str, str]) -> None:
    for value in enum.__strawberry_definition__.values:  # type: ignore[attr-defined]
        value.description = descriptions[value.name]


def plain_resolver(
    schema: strawberry.Schema, definition: GraphQLField, arguments: dict[str, Any]
) -> Callable[[Any], Any] | None:
    """A function from an object to the field's value. None if the field takes `info` or waits."""
    if (declared := definition.extensions.get(_DEFINITION)) is None:
        return None
    if (resolver := declared.base_resolver) is None:
        return attrgetter(declared.python_name)
    if resolver.is_async or resolver.info_parameter:
        return None
    method: Callable[[Any], Any] = resolver.wrapped_func
    given = arguments and converted_arguments(core_schema(schema), definition, arguments)
    return partial(method, **given) if given else method


def async_resolver(
    schema: strawberry.Schema, definition: GraphQLField, arguments: dict[str, Any]
) -> Callable[[Any, GraphQLResolveInfo[Any]], Awaitable[Any]] | None:
    """A method that takes `info` and waits, with its arguments converted once for all parents. Otherwise None."""
    if (declared := definition.extensions.get(_DEFINITION)) is None:
        return None
    resolver = declared.base_resolver
    if not (resolver and resolver.is_async and resolver.info_parameter and resolver.self_parameter):
        return None
    method, info_class = resolver.wrapped_func, schema.config.info_class
    given = converted_arguments(core_schema(schema), definition, arguments)
    return lambda source, info: method(source, info=info_class(_raw_info=info, _field=declared), **given)
