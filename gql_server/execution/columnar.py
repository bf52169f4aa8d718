"""The executor's fast path: completes objects a column at a time, where nothing selected waits or needs `info`.

It never reports an error. It raises for anything amiss, and `executor` then has graphql-core do the work.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

import orjson
from graphql import GraphQLList, GraphQLNonNull, GraphQLObjectType, get_nullable_type, is_leaf_type

from gql_server.execution.meter import Meter
from gql_server.pricing.estimate import count_fields
from gql_server.pricing.prices import price_of
from gql_server.schema.plumbing.declare import traits_of
from gql_server.schema.plumbing.rows import Rows
from gql_server.schema.root import schema
from gql_server.selection.strawberry_internals import plain_resolver
from gql_server.selection.tree import Selected

Get = Callable[[Any], Any]
Complete = Callable[[Sequence[Any]], Sequence[Any]]
"""From what many parents gave for one field, to what the answer holds for each."""

# For each scalar, a type whose values graphql-core would pass on as they are, if they pass this test together.
_UNCHANGED: dict[str, tuple[type, Callable[[Sequence[Any]], bool]]] = {
    "String": (str, bool),
    "Boolean": (bool, bool),
    "Int": (int, lambda values: min(values) >= -(2**31) and max(values) < 2**31),
    "Float": (float, lambda values: math.isfinite(sum(values))),
}


def completer(kind: Any, field: Selected, meter: Meter | None = None) -> Complete | None:
    """None unless all that is selected below the field is plain."""
    required = isinstance(kind, GraphQLNonNull)
    kind = kind.of_type if required else kind
    if is_leaf_type(kind):
        return partial(_skipping_nulls, partial(_leaves, kind, meter), required)
    if isinstance(kind, GraphQLList):
        complete_items = completer(kind.of_type, field, meter)
        return complete_items and partial(_skipping_nulls, partial(_lists, complete_items), required)
    if not isinstance(kind, GraphQLObjectType):
        return None
    columns = []
    for each in field.below:
        if not ((get := getter(each, meter)) and (complete := completer(each.definition.type, each, meter))):
            return None
        columns.append((each.key, get, traits_of(each.definition).of_rows, complete))
    key_bytes = sum(len(each.key) + len('"":0,') for each in field.below)
    return partial(_skipping_nulls, partial(_objects, columns, key_bytes, meter), required)


def getter(field: Selected, meter: Meter | None = None) -> Get | None:
    """None unless the field is an attribute, or a method that neither takes `info` nor waits."""
    if field.name == "__typename":
        return lambda _: field.type_name
    get = plain_resolver(schema, field.definition, field.arguments)
    count = _counter(field, meter) if get and meter else None
    return partial(_counted, get, count) if get and count else get


def count_items(field: Selected, meter: Meter) -> Callable[[Any], None]:
    """A function that meters one of a flat field's lists."""
    values_each = count_fields(field)
    return lambda items: meter.add_list(field.name, len(items), values_each)


def _counter(field: Selected, meter: Meter) -> Callable[[Any], None] | None:
    """Values of no fixed size are metered one by one, since a whole column of them may not fit in memory."""
    kind: Any = get_nullable_type(field.definition.type)
    if not isinstance(kind, GraphQLList):
        return (lambda value: meter.add_bytes(len(orjson.dumps(value)))) if kind.name == "JSON" else None
    if price_of(field).flat:
        return count_items(field, meter)
    return None if field.below else lambda items: meter.add_bytes(len(items))


def _counted(get: Get, count: Callable[[Any], None], source: Any) -> Any:
    if (value := get(source)) is not None:
        count(value)
    return value


def _skipping_nulls(complete: Complete, required: bool, values: Sequence[Any]) -> Sequence[Any]:
    present = values if type(values) is Rows else [value for value in values if value is not None]
    if len(present) == len(values):
        return complete(values)
    if required:
        raise TypeError("null for a field that is not nullable")
    completed = iter(complete(present))
    return [None if value is None else next(completed) for value in values]


def _objects(
    columns: list[tuple[str, Get, Get | None, Complete]], key_bytes: int, meter: Meter | None, sources: Sequence[Any]
) -> Sequence[Any]:
    if meter:
        meter.add_bytes(len(sources) * key_bytes)
    completed = [
        (key, complete(of_rows(sources) if of_rows and type(sources) is Rows else list(map(get, sources))))
        for key, get, of_rows, complete in columns
    ]
    # A display makes an object in half the time that assignments do.
    objects: list[dict[str, Any]]
    if len(completed) >= 2:
        (first, firsts), (second, seconds), *completed = completed
        objects = [{first: one, second: other} for one, other in zip(firsts, seconds, strict=True)]
    else:
        objects = [{} for _ in range(len(sources))]
    for key, values in completed:
        for each, value in zip(objects, values, strict=True):
            each[key] = value
    return objects


def _lists(complete_items: Complete, lists: Sequence[Any]) -> Sequence[Any]:
    if set(map(type, lists)) - {list, Rows}:
        raise TypeError("not a list")
    if len(lists) == 1:
        return [list(complete_items(lists[0]))]
    items = iter(complete_items(list(chain.from_iterable(lists))))
    return [list(islice(items, len(each))) for each in lists]


def _leaves(kind: Any, meter: Meter | None, values: Sequence[Any]) -> Sequence[Any]:
    usual, in_range = _UNCHANGED.get(kind.name, (None, bool))
    if usual is None or set(map(type, values)) != {usual} or not in_range(values):
        values = list(map(kind.coerce_output_value, values))
    if meter and usual is str:
        meter.add_bytes(sum(map(len, values)))
    return values
