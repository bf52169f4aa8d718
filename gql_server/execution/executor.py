"""graphql-core's executor, which spends several microseconds on each value, and so tries `shortcut` first."""

import asyncio
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any, NamedTuple

from graphql import ExecutionResult, Executor, GraphQLObjectType, default_field_resolver, default_type_resolver
from graphql.execution.collect_fields import FieldDetails

from gql_server.execution.shortcut import Complete, Get, completer, getter
from gql_server.schema.context import Context
from gql_server.schema.declare import traits_of
from gql_server.schema.selection import Selected

LONG_PAGE_VALUES = 30_000
"""A page that may have more is completed in a thread, so that other callers' requests keep moving."""
VALUES_PER_POINT = 4


class _Shortcut(NamedTuple):
    get: Get | None
    complete: Complete | None
    is_long: bool


class RowExecutor(Executor[Any]):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._shortcuts: dict[int, _Shortcut] = {}
        self._keyed: list[list[FieldDetails]] = []

    def execute_field(self, parent: Any, source: Any, details: list[FieldDetails], path: Any, at: Any) -> Any:
        get, complete, _ = self._shortcut(parent, details)
        if get and complete:
            with suppress(Exception):
                return complete([get(source)])[0]
        return super().execute_field(parent, source, details, path, at)

    async def complete_awaitable_value(
        self, kind: Any, details: list[FieldDetails], info: Any, path: Any, pending: Any, at: Any
    ) -> Any:
        _, complete, is_long = self._shortcut(info.parent_type, details)
        if complete is None:
            return await super().complete_awaitable_value(kind, details, info, path, pending, at)
        outcome: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        try:
            outcome.set_result(result := await pending)
            return (await asyncio.to_thread(complete, [result]) if is_long else complete([result]))[0]
        except Exception as error:
            if not outcome.done():
                outcome.set_exception(error)
        return await super().complete_awaitable_value(kind, details, info, path, outcome, at)

    def _shortcut(self, parent: GraphQLObjectType, details: list[FieldDetails]) -> _Shortcut:
        # The executor collects each selection once, so a list of details is known by its id.
        if (shortcut := self._shortcuts.get(id(details))) is None:
            field = self.context_value.operation.selected(parent, [each.node for each in details])
            first = field.arguments.get("first", 0)
            is_long = first > 0 and first * _values_below(field) > LONG_PAGE_VALUES
            shortcut = _Shortcut(getter(field), completer(field.definition.type, field), is_long)
            self._shortcuts[id(details)] = shortcut
            self._keyed.append(details)  # Were it freed, a later list could be given its id.
        return shortcut


def _values_below(field: Selected) -> int:
    weights = sum(traits_of(each.definition).price.weight for each in field.below)
    return len(field.below) + VALUES_PER_POINT * weights + sum(map(_values_below, field.below))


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
