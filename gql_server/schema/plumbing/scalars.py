"""The scalars that GraphQL's own cannot stand for: its Int has 32 bits, and its ID takes a float and rounds it."""

from typing import TYPE_CHECKING, Any, NewType

import strawberry
from graphql import IntValueNode, StringValueNode, ValueNode, print_ast
from strawberry.types.scalar import ScalarDefinition

from gql_server.database.values import INT64, parse_int64
from gql_server.errors import GatewayError, bad_input, shown

if TYPE_CHECKING:
    BodyId = int
    Long = int
    JSON = Any
else:
    BodyId = NewType("BodyId", int)
    Long = NewType("Long", int)
    JSON = NewType("JSON", object)


def _parse_body_id(given: object) -> int:
    body_id = parse_int64(given) if isinstance(given, str) else given
    if type(body_id) is not int or body_id not in INT64:
        raise _not_a_body_id(str(given), is_name=isinstance(given, str) and any(map(str.isalpha, given[:80])))
    return body_id


def _parse_body_id_literal(node: ValueNode, _variables: object = None) -> int:
    if not isinstance(node, IntValueNode | StringValueNode):
        raise _not_a_body_id(print_ast(node))
    return _parse_body_id(node.value)


def _not_a_body_id(text: str, is_name: bool = False) -> GatewayError:
    if is_name:
        return bad_input(f"{shown(text)} is not a body id. To find a neuron by its name, use `neurons(where:)`.")
    return bad_input(f'{shown(text)} is not a body id. Send a 64-bit integer in plain digits, best as a string: "123".')


SCALARS: dict[object, ScalarDefinition] = {
    BodyId: strawberry.scalar(
        name="BodyId",
        description="The 64-bit id of a body. It is sent as a string of digits, since JavaScript would round the "
        "number. Give it as such a string or as an integer; a float is refused.",
        serialize=str,
        parse_value=_parse_body_id,
        parse_literal=_parse_body_id_literal,
    ),
    Long: strawberry.scalar(name="Long", description="A whole number that may not fit 32 bits.", serialize=int),
    JSON: strawberry.scalar(
        name="JSON",
        description="Any JSON. In an answer, body ids and integers past 2^53 are strings, points are {x, y, z}, "
        "times are ISO 8601, and NaN and the infinities are null.",
    ),
}
