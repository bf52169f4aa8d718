"""The snapshots that an answer can depend on, found from the document and its variables before anything is priced.

An operation reaches a snapshot only through a field whose price `enters` it. So the snapshots that those fields'
names stand for, in the caller's view, settle the data, the warnings and the cost. Only errors, which are never cached,
and `cypher`, which is not either, tell of the rest of the view.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import orjson
from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    ListValueNode,
    OperationDefinitionNode,
    SelectionSetNode,
    ValueNode,
    VariableNode,
    value_from_ast_untyped,
)

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView

Resolve = Callable[[CatalogView, str], Sequence[StoredSnapshot]]


def _by_name(view: CatalogView, name: str) -> Sequence[StoredSnapshot]:
    found = view.lookup(name)
    return [found] if found else []


LOOKUPS: dict[tuple[str, str], Resolve] = {
    ("snapshot", "name"): _by_name,
    ("inSnapshot", "name"): _by_name,
    ("compare", "snapshots"): _by_name,
    ("dataset", "name"): CatalogView.versions_of,
    ("node", "id"): CatalogView.in_node_id,
}
"""By a field and its argument. A test holds this and `LISTING` to the schema."""
LISTING = "datasets"


class Resolution(NamedTuple):
    """What an operation's names stand for, in one view."""

    fingerprint: str
    """For the cache's key."""
    snapshots: Collection[StoredSnapshot]


class _Lookup(NamedTuple):
    resolve: Resolve
    variable: str | None
    value: Any
    """The literal, or the variable's default."""


class Dependencies:
    """Where one operation names snapshots. A field counts even if it is skipped, or has no parent."""

    def __init__(self, document: DocumentNode, operation: OperationDefinitionNode) -> None:
        fragments = {each.name.value: each for each in document.definitions if isinstance(each, FragmentDefinitionNode)}
        defaults = {each.variable.name.value: each.default_value for each in operation.variable_definitions or ()}
        self._lists_all = False
        lookups: dict[tuple[Resolve, str | int], _Lookup] = {}
        for field in _fields(operation.selection_set, fragments):
            self._lists_all |= field.name.value == LISTING
            for argument in field.arguments or ():
                if resolve := LOOKUPS.get((field.name.value, argument.name.value)):
                    for item in _items(argument.value):
                        variable = item.name.value if isinstance(item, VariableNode) else None
                        given = defaults[variable] if variable else item
                        lookup = _Lookup(resolve, variable, given and value_from_ast_untyped(given))
                        lookups[resolve, variable or id(item)] = lookup
        self._lookups = list(lookups.values())

    def resolve(self, view: CatalogView, variables: dict[str, Any]) -> Resolution:
        """A private name stands for nothing, just as an unknown one does.

        Callers with different grants share no key. Otherwise a miss, where someone else is known to have asked the
        same, would show that a name means something else to them.
        """
        if self._lists_all:
            return Resolution(repr((view.granted, view.fingerprint)), view.snapshots)
        found: list[Sequence[StoredSnapshot]] = []
        for resolve, variable, value in self._lookups:
            given = variables.get(variable, value) if variable else value
            # What is not text names nothing: it is refused, or it is a number given as an id.
            names = given if isinstance(given, list) else [given]
            found += [resolve(view, name) for name in names if isinstance(name, str)]
        revisions = [[(each.name, each.revision) for each in snapshots] for snapshots in found]
        return Resolution(orjson.dumps((view.granted, revisions)).decode(), set().union(*found))


def _items(value: ValueNode) -> Sequence[ValueNode]:
    return value.values if isinstance(value, ListValueNode) else [value]


def _fields(selections: SelectionSetNode, fragments: dict[str, FragmentDefinitionNode]) -> Iterator[FieldNode]:
    """At any depth. Each fragment is taken out of `fragments` as it is entered, and so is read once."""
    for node in selections.selections:
        if isinstance(node, FieldNode):
            yield node
        holder = fragments.pop(node.name.value, None) if isinstance(node, FragmentSpreadNode) else node
        if below := getattr(holder, "selection_set", None):
            yield from _fields(below, fragments)
