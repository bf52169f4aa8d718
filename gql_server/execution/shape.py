"""Limits on the shape of a request. They are checked before validation, whose time they bound."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from graphql import (
    ArgumentNode,
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    InlineFragmentNode,
    ListValueNode,
    ObjectValueNode,
    OperationDefinitionNode,
    SelectionSetNode,
)

from gql_server.errors import Code, GatewayError, over_limit, shown
from gql_server.settings import Settings

# The depth of the standard introspection query, which must pass however low max_depth is.
INTROSPECTION_DEPTH = 15
MAX_VARIABLE_DEPTH = 32


def check_document(document: DocumentNode, settings: Settings) -> None:
    """Refuse a document that is too deep or too wide. It may be invalid in any way."""
    fragments = [node for node in document.definitions if isinstance(node, FragmentDefinitionNode)]
    if (count := len(fragments)) > settings.max_fragments:
        raise over_limit(f"The document has {count} fragments", "max_fragments", settings.max_fragments, count)
    walk = _Walk(fragments, settings)
    for definition in document.definitions:
        if isinstance(definition, OperationDefinitionNode):
            walk.check_definition(definition.selection_set)
    for fragment in fragments:
        if id(fragment) not in walk.reached:  # Validation reads unused fragments too.
            walk.check_definition(fragment.selection_set)


def check_variables(variables: dict[str, Any], settings: Settings) -> None:
    level: list[Any] = [variables]
    for _ in range(MAX_VARIABLE_DEPTH + 1):
        for value in level:
            if isinstance(value, list):
                _check_length(len(value), settings)
        level = [
            item
            for value in level
            for item in (value.values() if isinstance(value, dict) else value)
            if isinstance(item, dict | list)
        ]
        if not level:
            return
    raise _too_deep("A variable")


def _too_deep(what: str) -> GatewayError:
    message = f"{what} is nested too deeply; the limit is {MAX_VARIABLE_DEPTH} levels."
    return GatewayError(Code.LIMIT_EXCEEDED, message, limit=MAX_VARIABLE_DEPTH)


def _check_length(length: int, settings: Settings) -> None:
    if length > settings.max_list_length:
        advice = "Send it in several requests."
        raise over_limit(f"A list has {length} items", "max_list_length", settings.max_list_length, length, advice)


class _Walk:
    """Goes through selections as the executor merges them. `max_fields` bounds its steps, whatever fragments do."""

    def __init__(self, fragments: Iterable[FragmentDefinitionNode], settings: Settings) -> None:
        self.reached: set[int] = set()
        self._fragments = {fragment.name.value: fragment for fragment in fragments}
        self._settings = settings
        self._selections = 0
        self._aliases = 0
        self._checked_arguments: set[int] = set()

    def check_definition(self, selection_set: SelectionSetNode) -> None:
        self._aliases = 0
        levels = [([selection_set], 1, self._settings.max_depth)]
        while levels:
            selection_sets, depth, max_depth = levels.pop()
            if depth > max_depth:
                raise over_limit(f"The selection is at least {depth} levels deep", "max_depth", max_depth, depth)
            for name, fields in self._merge(selection_sets).items():
                self._check_field(name, fields)
                if below := [field.selection_set for field in fields if field.selection_set]:
                    introspects = all(field.name.value in ("__schema", "__type") for field in fields)
                    levels.append((below, depth + 1, max(max_depth, INTROSPECTION_DEPTH) if introspects else max_depth))
        if (count := self._aliases) > (limit := self._settings.max_aliases):
            advice = "For many bodies, use neuronsById."
            raise over_limit(f"The operation has {count} aliases", "max_aliases", limit, count, advice)

    def _merge(self, selection_sets: Sequence[SelectionSetNode]) -> dict[str, list[FieldNode]]:
        merged: dict[str, list[FieldNode]] = defaultdict(list)
        spread: set[str] = set()
        pending = list(selection_sets)
        while pending:
            selections = pending.pop().selections
            self._count(len(selections))
            for node in selections:
                if isinstance(node, FieldNode):
                    merged[(node.alias or node.name).value].append(node)
                elif isinstance(node, InlineFragmentNode):
                    pending.append(node.selection_set)
                elif isinstance(node, FragmentSpreadNode) and node.name.value not in spread:
                    spread.add(node.name.value)
                    if fragment := self._fragments.get(node.name.value):
                        self.reached.add(id(fragment))
                        pending.append(fragment.selection_set)
        return merged

    def _count(self, selections: int) -> None:
        self._selections += selections
        if self._selections > (limit := self._settings.max_fields):
            fault = f"With its fragments written out, the document has at least {self._selections} selections"
            raise over_limit(fault, "max_fields", limit, self._selections)

    def _check_field(self, name: str, fields: Sequence[FieldNode]) -> None:
        if (count := len(fields)) > (limit := self._settings.max_field_repeats):
            fault = f"The field {shown(name)} is selected {count} times on one object"
            raise over_limit(fault, "max_field_repeats", limit, count)
        self._aliases += any(field.alias for field in fields)
        for field in fields:
            if field.arguments and id(field) not in self._checked_arguments:
                self._checked_arguments.add(id(field))
                self._check_arguments(field.arguments)

    def _check_arguments(self, arguments: Iterable[ArgumentNode]) -> None:
        values = [(argument.value, 1) for argument in arguments]
        while values:
            value, depth = values.pop()
            if isinstance(value, ListValueNode):
                _check_length(len(value.values), self._settings)
                values.extend((item, depth + 1) for item in value.values)
            elif isinstance(value, ObjectValueNode):
                if depth > MAX_VARIABLE_DEPTH:  # Filters nest, and validation follows them by recursion.
                    raise _too_deep("An argument")
                values.extend((field.value, depth + 1) for field in value.fields)
