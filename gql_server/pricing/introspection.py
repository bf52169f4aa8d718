"""The price of `__schema` and `__type`. Their lists have no `first`, and aliases can multiply them all the same."""

import math
from collections.abc import Callable
from functools import cache

from graphql import GraphQLObjectType, GraphQLSchema

from gql_server.selection.tree import Selected

VALUES_PER_POINT = 2
_MEMBERS = frozenset({"fields", "inputFields", "enumValues", "interfaces", "possibleTypes"})


def introspection_cost(field: Selected, width: Callable[[Selected], int] = lambda _: 1) -> int:
    """The points for an introspection field. `width` gives the number of values that a field counts as."""
    longest, averages = _list_lengths(field.schema)

    def values(field: Selected, above: str = "") -> float:
        # An average holds over all the types. One that was reached some other way may be the largest.
        size = longest if field.name in _MEMBERS and above != "types" else averages.get(field.name, 1)
        return width(field) + size * sum(values(each, field.name) for each in field.below)

    return math.ceil(values(field) / VALUES_PER_POINT)


@cache
def _list_lengths(schema: GraphQLSchema) -> tuple[int, dict[str, float]]:
    """The most members of any type, and the average length of each of introspection's lists."""
    types = list(schema.type_map.values())
    fields = [field for named in types if isinstance(named, GraphQLObjectType) for field in named.fields.values()]
    return max(len(getattr(named, "fields", ())) for named in types), {
        "types": len(types),
        "directives": len(schema.directives),
        "fields": len(fields) / len(types),
        "args": sum(len(field.args) for field in fields) / len(fields),
        "ofType": 0.7,
    }
