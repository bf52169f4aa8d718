"""An operation as a tree of fields, with fragments written out, @skip and @include applied and arguments coerced.

Pricing walks it before anything runs, and resolvers look ahead in it.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    GraphQLField,
    GraphQLObjectType,
    GraphQLSchema,
    OperationDefinitionNode,
    get_argument_values,
    get_named_type,
)
from graphql.execution.collect_fields import FieldDetails, FragmentDetails, collect_fields, collect_subfields
from graphql.execution.values import VariableValues

from gql_server.selection.strawberry_internals import converted_arguments

T = TypeVar("T")

ITEM_FIELDS = frozenset({"nodes", "edges", "pageInfo", "neuroglancerUrl"})
TOTAL_FIELDS = frozenset({"totalCount", "totalWeight"})
"""The fields of a page that need its items, and those that need its totals."""


class Selected:
    """One field of the answer. Several nodes of the document may have merged into it."""

    def __init__(self, operation: "Operation", parent: GraphQLObjectType, details: list[FieldDetails]) -> None:
        self.node = node = details[0].node
        self.schema = operation.schema
        self.type_name, self.name = parent.name, node.name.value
        self.key = node.alias.value if node.alias else self.name
        self.definition: GraphQLField = operation.schema.get_field(parent, self.name)  # type: ignore[assignment]
        self.arguments = get_argument_values(self.definition, node, operation.variables)
        self.below = operation.fields_below(self.definition, details) if node.selection_set else []
        self.derived: dict[Any, Any] = {}
        """For what is worked out once, though the field resolves for many parents."""

    def frozen(self, name: str) -> Any:
        """An argument that is an input object, as the frozen value that its resolver works with. None if left out.

        A list of them gives a tuple. Raises GatewayError where the resolver will.
        """
        if (given := self.arguments.get(name)) is None:
            return None
        if name not in self.derived:
            [converted] = converted_arguments(self.schema, self.definition, {name: given}).values()
            is_list = isinstance(converted, list)
            self.derived[name] = tuple(each.frozen() for each in converted) if is_list else converted.frozen()
        return self.derived[name]

    def filters(self, kind: type[T]) -> Iterator[T]:
        """Those of its arguments, and of their items, that freeze to this class."""
        for name, given in self.arguments.items():
            if isinstance(given, dict | list) and get_named_type(self.definition.args[name].type).name.endswith(
                "Filter"
            ):
                frozen = self.frozen(name)
                yield from (
                    each for each in (frozen if isinstance(given, list) else [frozen]) if isinstance(each, kind)
                )


class Operation:
    """One operation's tree of selected fields.

    Building one raises GraphQLError for an argument that cannot be coerced, such as null for `first`.
    """

    def __init__(
        self, schema: GraphQLSchema, document: DocumentNode, node: OperationDefinitionNode, variables: VariableValues
    ) -> None:
        self.schema, self.document, self.node, self.variables = schema, document, node, variables
        self.fragments = {
            each.name.value: FragmentDetails(each, None)
            for each in document.definitions
            if isinstance(each, FragmentDefinitionNode)
        }
        self._known: dict[tuple[int, ...], Selected] = {}
        assert schema.query_type
        collected = collect_fields(schema, self.fragments, variables, schema.query_type, node)
        self.fields = self._select(schema.query_type, collected.grouped_field_set.values())

    def selected(self, parent: GraphQLObjectType, nodes: Sequence[FieldNode]) -> Selected:
        return self._known[id(parent), *map(id, nodes)]

    def fields_below(self, field: GraphQLField, details: list[FieldDetails]) -> list[Selected]:
        """Below an interface, those of every type that it may turn out to be."""
        named: Any = get_named_type(field.type)
        below = []
        for kind in [named] if isinstance(named, GraphQLObjectType) else self.schema.get_possible_types(named):
            collected = collect_subfields(self.schema, self.fragments, self.variables, self.node, kind, details)
            below += self._select(kind, collected.grouped_field_set.values())
        return below

    def _select(self, parent: GraphQLObjectType, groups: Iterable[list[FieldDetails]]) -> list[Selected]:
        fields = []
        for details in groups:
            key = (id(parent), *(id(each.node) for each in details))
            if key not in self._known:
                self._known[key] = Selected(self, parent, details)
            fields.append(self._known[key])
        return fields


def item_fields(field: Selected, *type_names: str) -> list[Selected]:
    """What is selected on the objects that a field gives, directly or in a page."""
    is_page = "after" in field.definition.args
    fields = below(field.below, "nodes") + below(below(field.below, "edges"), "node") if is_page else field.below
    return [each for each in fields if each.type_name in type_names]


def below(fields: Iterable[Selected], name: str) -> list[Selected]:
    """What is selected below those of these fields that have this name, under whatever aliases."""
    return [each for field in fields if field.name == name for each in field.below]
