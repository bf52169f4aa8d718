"""The GraphQL executor: graphql-core's, with a fast path, since that spends several microseconds on each value."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from graphql import ExecutionResult, Executor, GraphQLObjectType, default_field_resolver, default_type_resolver
from graphql.execution.collect_fields import FieldDetails

from gql_server.errors import GatewayError
from gql_server.execution.columnar import Complete, Get, completer, count_items, getter
from gql_server.execution.meter import COVERED_ITEMS, Meter
from gql_server.pricing.prices import price_of
from gql_server.schema.plumbing.context import Context
from gql_server.schema.plumbing.rows import Rows
from gql_server.schema.root import schema
from gql_server.selection.strawberry_internals import async_resolver
from gql_server.selection.tree import Selected

LONG_PAGE_VALUES = 30_000
"""A page that may have more is completed in a thread, so that other callers' requests keep moving."""
VALUES_PER_POINT = 4
ALL_ROIS_ITEMS = 200
"""The length expected of a list with `primaryOnly: false`, in judging whether a page is long."""

_FAILED = object()
# One thread for each caller: more would hold more unfinished answers in memory, and finish none sooner.
_thread_locks: WeakValueDictionary[tuple[asyncio.AbstractEventLoop, str], asyncio.Lock] = WeakValueDictionary()


class _FastPath(NamedTuple):
    get: Get | None
    complete: Complete | None
    is_long: bool
    values_each: int
    """Expected in each of the field's objects, if it holds flat lists or is one. Otherwise 0."""
    field: Selected
    resolve: Callable[[Any, Any], Awaitable[Any]] | None
    """For a field that waits."""


class RowExecutor(Executor[Any]):
    """An executor that tries `columnar` on each field, and falls back to graphql-core where that cannot be used."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.meter = Meter(2**63, 2**63)
        self._fast_paths: dict[int, _FastPath] = {}
        self._keyed: list[list[FieldDetails]] = []

    def execute_field(self, parent: Any, source: Any, details: list[FieldDetails], path: Any, at: Any) -> Any:
        get, complete, _, values_each, field, resolve = self._fast_path(parent, details)
        if get and complete:
            if values_each:
                stock = partial(super().execute_field, parent, source, details, path, at)
                return self._execute_with_flat_lists(partial(get, source), complete, values_each, stock)
            if (completed := self._attempt(lambda: complete([get(source)])[0])) is not _FAILED:
                return completed
        if self.meter.refusal:
            return None
        if resolve:
            info = self.build_resolve_info(field.definition, [each.node for each in details], parent, path)
            return self.complete_awaitable_value(field.definition.type, details, info, path, resolve(source, info), at)
        return super().execute_field(parent, source, details, path, at)

    async def complete_awaitable_value(
        self, kind: Any, details: list[FieldDetails], info: Any, path: Any, pending: Any, at: Any
    ) -> Any:
        _, complete, is_long, values_each, _, _ = self._fast_path(info.parent_type, details)
        if complete is None:
            return await super().complete_awaitable_value(kind, details, info, path, pending, at)
        outcome: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        try:
            outcome.set_result(result := await pending)
        except Exception as error:
            outcome.set_exception(error)
        else:
            if is_long or (values_each and self.meter.values > LONG_PAGE_VALUES):
                completed = await self._attempt_in_thread(lambda: complete([result])[0])
            else:
                completed = self._attempt(lambda: complete([result])[0])
            if completed is not _FAILED:
                return completed
        return await super().complete_awaitable_value(kind, details, info, path, outcome, at)

    def complete_list_value(
        self, kind: Any, details: list[FieldDetails], info: Any, path: Any, result: Any, at: Any
    ) -> Any:
        field = self._fast_path(info.parent_type, details).field
        if price_of(field).flat:
            count_items(field, self.meter)(result)
        return super().complete_list_value(kind, details, info, path, result, at)

    def _execute_with_flat_lists(
        self, get: Callable[[], Any], complete: Complete, values_each: int, stock: Callable[[], Any]
    ) -> Any:
        """At once while that is quick. Many short lists add up, so all that follow a page's worth go to a thread."""

        async def later(work: Callable[[], Any]) -> Any:
            if (completed := await self._attempt_in_thread(work)) is _FAILED:
                completed = stock()
            return await completed if self.is_awaitable(completed) else completed

        def now() -> Any:
            value = get()
            if isinstance(value, list | Rows) and len(value) * values_each > LONG_PAGE_VALUES:
                return later(lambda: complete([value])[0])
            return complete([value])[0]

        if self.meter.values > LONG_PAGE_VALUES and not self.meter.refusal:
            return later(lambda: complete([get()])[0])
        return stock() if (completed := self._attempt(now)) is _FAILED else completed

    def _attempt(self, work: Callable[[], Any]) -> Any:
        """What the fast path gives, or _FAILED if graphql-core must do the work. None if the answer is refused."""
        meter = self.meter
        if meter.refusal:
            return None
        values, size = meter.values, meter.size
        try:
            return work()
        except Exception as error:
            if meter.refusal:
                return None
            meter.values, meter.size = values, size
            meter.fallbacks += not isinstance(error, GatewayError)
            return _FAILED

    async def _attempt_in_thread(self, work: Callable[[], Any]) -> Any:
        caller = asyncio.get_running_loop(), self.context_value.visit.caller
        async with _thread_locks.setdefault(caller, asyncio.Lock()):
            return None if self.meter.refusal else await asyncio.to_thread(self._attempt, work)

    def _fast_path(self, parent: GraphQLObjectType, details: list[FieldDetails]) -> _FastPath:
        # The executor collects each selection once, so a list of details is known by its id.
        if (fast_path := self._fast_paths.get(id(details))) is None:
            field = self.context_value.operation.selected(parent, [each.node for each in details])
            get, complete = getter(field, self.meter), completer(field.definition.type, field, self.meter)
            resolve = None if get else async_resolver(schema, field.definition, field.arguments)
            fast_path = _FastPath(get, complete, False, 0, field, resolve)
            if complete and field.below:
                values = _values_below(field)
                is_long = _page_size(field) * values > LONG_PAGE_VALUES
                fast_path = _FastPath(get, complete, is_long, values if _has_flat_list(field) else 0, field, resolve)
            self._fast_paths[id(details)] = fast_path
            self._keyed.append(details)  # Were it freed, a later list could be given its id.
        return fast_path


def _page_size(field: Selected) -> int:
    given = field.arguments.get(price_of(field).sliced_by or "", 0)
    return len(given) if isinstance(given, Sequence) else int(given)


def _has_flat_list(field: Selected) -> bool:
    return price_of(field).flat or any(map(_has_flat_list, field.below))


def _values_below(field: Selected) -> int:
    total = len(field.below)
    for each in field.below:
        price, items = price_of(each), 1
        if price.flat:
            items = COVERED_ITEMS if each.arguments.get("primaryOnly", True) else ALL_ROIS_ITEMS
        total += VALUES_PER_POINT * price.weight + (items * _values_below(each) if each.below else 0)
    return total


async def execute(context: Context, meter: Meter | None = None) -> ExecutionResult:
    """Execute the context's operation.

    If the meter has a `refusal` afterwards, the result is incomplete and must not be sent.
    """
    operation = context.operation
    executor = RowExecutor(
        schema=operation.schema,
        fragment_definitions={name: fragment.definition for name, fragment in operation.fragments.items()},
        fragments=operation.fragments,
        root_value=None,
        context_value=context,
        operation=operation.node,
        variable_values=operation.variables,
        field_resolver=default_field_resolver,
        type_resolver=default_type_resolver,
        subscribe_field_resolver=default_field_resolver,
    )
    if meter:
        executor.meter = meter
    result: Any = executor.execute_operation()
    completed: ExecutionResult = await result if isinstance(result, Awaitable) else result
    return completed
