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
from typing import Any, NamedTuple

from graphql import (
    ExecutionResult,
    Executor,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLOutputType,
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

LONG_PAGE = 500
"""A longer one is completed in a thread, so that other callers' requests keep moving."""

# For each scalar, a type whose values graphql-core would pass on as they are, if they pass this test together.
_UNCHANGED: dict[str, tuple[type, Callable[[list[Any]], bool]]] = {
    "String": (str, bool),
    "Boolean": (bool, bool),
    "Int": (int, lambda values: min(values) >= -(2**31) and max(values) < 2**31),
    "Float": (float, lambda values: math.isfinite(sum(values))),
}


class _NotPlain(Exception):
    pass


class _Completed(NamedTuple):
    value: Any


class RowExecutor(Executor[Any]):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._shortcuts: dict[tuple[int, int], Complete | None] = {}

    def complete_value(self, kind: Any, details: list[FieldDetails], info: Any, path: Any, result: Any, at: Any) -> Any:
        if type(result) is _Completed:
            return result.value
        if details[0].node.selection_set and (complete := self._shortcut(kind, details, info)):
            with suppress(Exception):
                return complete([result])[0]
        return super().complete_value(kind, details, info, path, result, at)

    def complete_awaitable_value(
        self, kind: Any, details: list[FieldDetails], info: Any, path: Any, result: Any, at: Any
    ) -> Any:
        if self._selected(info).arguments.get("first", 0) > LONG_PAGE and (
            complete := self._shortcut(kind, details, info)
        ):
            result = _completed_in_thread(complete, result)
        return super().complete_awaitable_value(kind, details, info, path, result, at)

    def _selected(self, info: Any) -> Selected:
        context: Context = self.context_value
        return context.operation.selected(info.parent_type, info.field_nodes)

    def _shortcut(self, kind: GraphQLOutputType, details: list[FieldDetails], info: Any) -> Complete | None:
        key = id(kind), id(details)
        if key not in self._shortcuts:
            self._shortcuts[key] = None
            with suppress(_NotPlain):
                self._shortcuts[key] = _completer(kind, self._selected(info))
        return self._shortcuts[key]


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


async def _completed_in_thread(complete: Complete, pending: Awaitable[Any]) -> Any:
    result = await pending
    with suppress(Exception):
        return _Completed(*await asyncio.to_thread(complete, [result]))
    return result


def _completer(kind: Any, field: Selected) -> Complete:
    required = isinstance(kind, GraphQLNonNull)
    kind = kind.of_type if required else kind
    if isinstance(kind, GraphQLList):
        complete = partial(_lists, _completer(kind.of_type, field))
    elif isinstance(kind, GraphQLObjectType):
        columns = [(each.key, _getter(each), _completer(each.definition.type, each)) for each in field.below]
        complete = partial(_objects, columns)
    elif is_leaf_type(kind):
        complete = partial(_leaves, kind)
    else:
        raise _NotPlain
    return partial(_skipping_nulls, complete, required)


def _getter(field: Selected) -> Callable[[Any], Any]:
    if field.name == "__typename":
        return lambda _: field.type_name
    declared = field.definition.extensions.get("strawberry-definition")
    resolver = declared and declared.base_resolver
    if declared is None or (resolver and (resolver.is_async or resolver.info_parameter)):
        raise _NotPlain
    if resolver is None:
        return attrgetter(declared.python_name)
    given = convert_arguments(
        field.arguments, declared.arguments, schema.schema_converter.scalar_registry, schema.config
    )
    getter: Callable[[Any], Any] = partial(resolver.wrapped_func, **given) if given else resolver.wrapped_func
    return getter


def _skipping_nulls(complete: Complete, required: bool, values: list[Any]) -> list[Any]:
    present = [value for value in values if value is not None]
    if len(present) == len(values):
        return complete(values)
    if required:
        raise _NotPlain
    completed = iter(complete(present))
    return [None if value is None else next(completed) for value in values]


def _objects(columns: list[tuple[str, Callable[[Any], Any], Complete]], sources: list[Any]) -> list[Any]:
    objects: list[dict[str, Any]] = [{} for _ in sources]
    for key, getter, complete in columns:
        for each, value in zip(objects, complete(list(map(getter, sources))), strict=True):
            each[key] = value
    return objects


def _lists(complete_items: Complete, lists: list[Any]) -> list[Any]:
    if set(map(type, lists)) - {list}:
        raise _NotPlain
    items = iter(complete_items(list(chain.from_iterable(lists))))
    return [list(islice(items, len(each))) for each in lists]


def _leaves(kind: Any, values: list[Any]) -> list[Any]:
    usual, in_range = _UNCHANGED.get(kind.name, (None, bool))
    if set(map(type, values)) == {usual} and in_range(values):
        return values
    return list(map(kind.coerce_output_value, values))
