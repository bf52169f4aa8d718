"""The price of `__schema` and `__type`. Their lists have no `first`, and aliases can multiply them all the same."""

import math
from collections.abc import Callable

from graphql import GraphQLObjectType

from gql_server.schema.root import graphql_schema
from gql_server.selection.tree import Selected

VALUES_PER_POINT = 2

_TYPES = list(graphql_schema.type_map.values())
_FIELDS = [field for named in _TYPES if isinstance(named, GraphQLObjectType) for field in named.fields.values()]
_LONGEST_LIST = max(len(getattr(named, "fields", ())) for named in _TYPES)
_MEMBERS = frozenset({"fields", "inputFields", "enumValues", "interfaces", "possibleTypes"})
_AVERAGES = {
    "types": len(_TYPES),
    "directives": len(graphql_schema.directives),
    "fields": len(_FIELDS) / len(_TYPES),
    "args": sum(len(field.args) for field in _FIELDS) / len(_FIELDS),
    "ofType": 0.7,
}


def introspection_cost(field: Selected, width: Callable[[Selected], int] = lambda _: 1) -> int:
    """`width` gives the number of values that a field counts as."""
    return math.ceil(_values(field, width) / VALUES_PER_POINT)


def _values(field: Selected, width: Callable[[Selected], int], above: str = "") -> float:
    # An average holds over all the types. One that was reached some other way may be the largest.
    size = _LONGEST_LIST if field.name in _MEMBERS and above != "types" else _AVERAGES.get(field.name, 1)
    return width(field) + size * sum(_values(each, width, field.name) for each in field.below)
