"""graphql-core's executor, with a shortcut for plain rows.

The stock executor spends several microseconds on each value. Where nothing below a field needs `info` or has to wait,
the shortcut completes all its objects a column at a time instead. If anything is amiss it gives up, and the stock
executor does the same work again and reports the error in its own way.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any

from graphql import (
    ExecutionResult,
    Executor,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    default_field_resolver,
    default_type_resolver,
    is_leaf_type,
)
from graphql.execution.collect_fields import FieldDetails
from strawberry.types.arguments import convert_arguments

from gql_server.schema.context import Context
from gql_server.schema.root import schema
from gql_server.schema.selection import Selected

Complete = Callable[[list[Any]], list[Any]]
"""From what many parents gave for one field, to what the answer holds for each."""
Get = Callable[[Any], Any]
_Shortcut = tuple[Selected, Get | None, Complete | None]

LONG_PAGE = 500
"""A longer one is completed in a thread, so that other callers' requests keep moving."""

# For each scalar, a type whose values graphql-core would pass on as they are, if they pass this test together.
_UNCHANGED: dict[str, tuple[type, Callable[[list[Any]], bool]]] = {
    "String": (str, bool),
    "Boolean": (bool, bool),
    "Int": (int, lambda values: min(values) >= -(2**31) and max(values) < 2**31),
    "Float": (float, lambda values: math.isfinite(sum(values))),
}


class RowExecutor(Executor[Any]):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._shortcuts: dict[int, _Shortcut] = {}

    def execute_field(self, parent: Any, source: Any, details: list[FieldDetails], path: Any, at: Any) -> Any:
        _, get, complete = self._shortcut(parent, details)
        if get and complete:
            with suppress(Exception):
                return complete([get(source)])[0]
        return super().execute_field(parent, source, details, path, at)

    async def complete_awaitable_value(
        self, kind: Any, details: list[FieldDetails], info: Any, path: Any, pending: Any, at: Any
    ) -> Any:
        field, _, complete = self._shortcut(info.parent_type, details)
        if complete is None:
            return await super().complete_awaitable_value(kind, details, info, path, pending, at)
        outcome: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        try:
            outcome.set_result(result := await pending)
            is_long = field.arguments.get("first", 0) > LONG_PAGE
            return (await asyncio.to_thread(complete, [result]) if is_long else complete([result]))[0]
        except Exception as error:
            if not outcome.done():
                outcome.set_exception(error)
        return await super().complete_awaitable_value(kind, details, info, path, outcome, at)

    def _shortcut(self, parent: GraphQLObjectType, details: list[FieldDetails]) -> _Shortcut:
        # The executor collects each selection once and keeps it, so a list of details is known by its id.
        if (shortcut := self._shortcuts.get(id(details))) is None:
            field = self.context_value.operation.selected(parent, [each.node for each in details])
            shortcut = self._shortcuts[id(details)] = field, _getter(field), _completer(field.definition.type, field)
        return shortcut


async def execute(context: Context) -> ExecutionResult:
    operation = context.operation
    result: Any = RowExecutor(
        operation.schema,
        {name: fragment.definition for name, fragment in operation.fragments.items()},
        operation.fragments,
        None,
        context,
        operation.node,
        operation.variables,
        default_field_resolver,
        default_type_resolver,
        default_field_resolver,
    ).execute_operation()
    completed: ExecutionResult = await result if isinstance(result, Awaitable) else result
    return completed


def _completer(kind: Any, field: Selected) -> Complete | None:
    """None unless all that is selected below the field is plain."""
    required = isinstance(kind, GraphQLNonNull)
    kind = kind.of_type if required else kind
    if is_leaf_type(kind):
        return partial(_skipping_nulls, partial(_leaves, kind), required)
    if isinstance(kind, GraphQLList):
        complete_items = _completer(kind.of_type, field)
        return complete_items and partial(_skipping_nulls, partial(_lists, complete_items), required)
    if not isinstance(kind, GraphQLObjectType):
        return None
    columns = []
    for each in field.below:
        if not ((get := _getter(each)) and (complete := _completer(each.definition.type, each))):
            return None
        columns.append((each.key, get, complete))
    return partial(_skipping_nulls, partial(_objects, columns), required)


def _getter(field: Selected) -> Get | None:
    """None unless the field is an attribute, or a method that neither takes `info` nor waits."""
    if field.name == "__typename":
        return lambda _: field.type_name
    if (declared := field.definition.extensions.get("strawberry-definition")) is None:
        return None
    if (resolver := declared.base_resolver) is None:
        return attrgetter(declared.python_name)
    if resolver.is_async or resolver.info_parameter:
        return None
    method: Get = resolver.wrapped_func
    scalars = schema.schema_converter.scalar_registry
    given = field.arguments and convert_arguments(field.arguments, declared.arguments, scalars, schema.config)
    return partial(method, **given) if given else method


def _skipping_nulls(complete: Complete, required: bool, values: list[Any]) -> list[Any]:
    present = [value for value in values if value is not None]
    if len(present) == len(values):
        return complete(values)
    if required:
        raise TypeError("null for a field that is not nullable")
    completed = iter(complete(present))
    return [None if value is None else next(completed) for value in values]


def _objects(columns: list[tuple[str, Get, Complete]], sources: list[Any]) -> list[Any]:
    objects: list[dict[str, Any]] = [{} for _ in sources]
    for key, getter, complete in columns:
        for each, value in zip(objects, complete(list(map(getter, sources))), strict=True):
            each[key] = value
    return objects


def _lists(complete_items: Complete, lists: list[Any]) -> list[Any]:
    if set(map(type, lists)) - {list}:
        raise TypeError("not a list")
    items = iter(complete_items(list(chain.from_iterable(lists))))
    return [list(islice(items, len(each))) for each in lists]


def _leaves(kind: Any, values: list[Any]) -> list[Any]:
    usual, in_range = _UNCHANGED.get(kind.name, (None, bool))
    if set(map(type, values)) == {usual} and in_range(values):
        return values
    return list(map(kind.coerce_output_value, values))
