"""Mistakes that show only in a request as it was written: variables that go astray, and ids that were rounded."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from graphql import (
    IntValueNode,
    ListValueNode,
    ObjectValueNode,
    OperationDefinitionNode,
    ValueNode,
    VariableNode,
    get_named_type,
    is_non_null_type,
)

from gql_server.checks.argument import Position
from gql_server.database.values import INT64, LARGEST_EXACT_DOUBLE, parse_int64
from gql_server.errors import near_names, shown
from gql_server.schema.plumbing.warnings import MAX_WARNINGS, Warnings
from gql_server.selection.tree import Operation


def check_as_written(
    operation: Operation, positions: Iterable[Position], sent: Mapping[str, Any], warnings: Warnings
) -> None:
    declared = {each.variable.name.value: each for each in operation.node.variable_definitions or ()}
    if not sent.keys() <= declared.keys():
        _check_declared(operation, sent, warnings)
    # A default, even of null, shows that the variable is meant to be optional.
    empty = {name for name, each in declared.items() if sent.get(name) is None and each.default_value is None}
    rounded = {name: number for name in declared if (number := next(_rounded_in(sent.get(name)), None))}
    for position in positions:
        for argument in position.field.node.arguments or ():
            kind = position.field.definition.args[argument.name.value].type
            for node, optional_part in _leaves(argument.value, kind, None):
                number = None
                if isinstance(node, VariableNode):
                    number = rounded.get(node.name.value)
                    if optional_part and node.name.value in empty:
                        warnings.add(_dropped(node.name.value, optional_part), position.path)
                elif isinstance(node, IntValueNode):
                    number = next(_rounded_in(parse_int64(node.value)), None)
                if number:
                    warnings.add(
                        f"The number {number} looks as if JavaScript rounded it. Send body ids as strings.",
                        position.path,
                    )


def _check_declared(operation: Operation, sent: Mapping[str, Any], warnings: Warnings) -> None:
    """GraphiQL sends one set of variables for all the operations of a document."""
    declared = {
        each.variable.name.value
        for definition in operation.document.definitions
        if isinstance(definition, OperationDefinitionNode)
        for each in definition.variable_definitions or ()
    }
    unsent = sorted(declared - sent.keys())
    for name in sorted(sent.keys() - declared)[:MAX_WARNINGS]:
        message = f"The variable {shown(name)} was sent, but the query does not declare it, so it has no effect."
        warnings.add(message, near_names=near_names(name, unsent))


def _dropped(variable: str, part: str) -> str:
    return (
        f"${variable} has no value, so `{part}` is left out of its filter. "
        "If it is meant to be optional, declare it with `= null`."
    )


def _leaves(node: ValueNode, kind: Any, optional_part: str | None) -> Iterator[tuple[ValueNode, str | None]]:
    """Each value inside a literal, with the name of the part that it fills if null would leave that part out."""
    if isinstance(node, ListValueNode):
        for item in node.values:
            yield from _leaves(item, kind, None)
    elif isinstance(node, ObjectValueNode):
        parts = getattr(get_named_type(kind), "fields", {})  # The JSON scalar has none.
        for field in node.fields:
            part = parts.get(field.name.value)
            name = field.name.value if part and not is_non_null_type(part.type) else None
            yield from _leaves(field.value, part.type if part else kind, name)
    else:
        yield node, optional_part


def _rounded_in(value: Any) -> Iterator[int]:
    """The integers past 2^53 whose digits are just how JavaScript prints the nearest double."""
    if type(value) is int:
        if abs(value) > LARGEST_EXACT_DOUBLE and value in INT64 and Decimal(repr(float(value))) == value:
            yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            if type(item) is not str:
                yield from _rounded_in(item)
