"""Advice that is added to graphql-core's messages about a newcomer's first mistakes."""

import re
from collections.abc import Callable

from graphql import GraphQLInputObjectType, GraphQLObjectType, get_named_type

from gql_server.schema.root import graphql_schema

_PAGING_WORDS = frozenset({"limit", "offset", "skip", "last", "before", "page"})


def with_hint(message: str) -> str:
    """The message in the API's words and not Python's, with what to change where we can tell."""
    message = re.sub(r"not to be None\.$", "not to be null.", message)
    for pattern, hint in _HINTS:
        if (found := pattern.search(message)) and (advice := hint(*found.groups())):
            return f"{message} {advice}"
    return message


def _unknown_field(name: str, type_name: str) -> str | None:
    parent = graphql_schema.type_map.get(type_name)
    if not isinstance(parent, GraphQLObjectType):
        return None
    holders = [holder for holder, field in parent.fields.items() if name in _members(field.type)]
    if type_name == "Query":
        return "Put it inside `snapshot(name:)`." if "snapshot" in holders else None
    if "nodes" in holders:
        return "Select it inside `nodes`."
    advice = []
    if "properties" in parent.fields:
        advice.append(f'A stored property is read with `properties(names: ["{name[:80]}"])`.')
    if 0 < len(holders) <= 2:
        advice.append(f"There is a field of that name inside {' and '.join(f'`{each}`' for each in holders)}.")
    return " ".join(advice)


def _unknown_argument(name: str, type_name: str, field_name: str) -> str | None:
    field = _members(graphql_schema.type_map.get(type_name)).get(field_name)
    arguments = getattr(field, "args", {})
    if name in _PAGING_WORDS and "first" in arguments:
        return "The length of a page is `first`, and `after` takes the `endCursor` of the page before."
    holders = [f"`{holder}`" for holder, argument in arguments.items() if name in _members(argument.type)]
    return f"It goes inside {' or '.join(holders)}." if holders else None


def _unknown_part(name: str) -> str:
    if name in _members(graphql_schema.type_map["StringFilter"]):
        return f"It is a test of one property, as in `type: {{{name}: ...}}`."
    return f'A stored property is tested with `properties: [{{name: "{name[:80]}", eq: ...}}]`.'


def _inside_text_test(name: str) -> str:
    return (
        "It goes around the property, as in `not: {type: {eq: ...}}`."
        if name == "not"
        else "It holds whole filters, as in `anyOf: [{type: ...}, {status: ...}]`."
    )


def _inside_where(name: str) -> str | None:
    return "It goes inside `where`." if name in _members(graphql_schema.type_map["ConnectionFilter"]) else None


def _list_of_filters() -> str:
    return "For any of several filters, use `anyOf: [...]`. For none of them, put that inside `not`."


def _bare_text(found: str) -> str:
    return 'Name the test, as in `{in: ["AIY", "AIZ"]}`.' if found == "[" else 'Name the test, as in `{eq: "AIY"}`.'


def _null() -> str:
    return "Where there is a default, leave the variable or the argument out to get it."


def _members(kind: object) -> dict[str, object]:
    named = get_named_type(kind)  # type: ignore[call-overload]
    return named.fields if isinstance(named, GraphQLObjectType | GraphQLInputObjectType) else {}


_HINTS: list[tuple[re.Pattern[str], Callable[..., str | None]]] = [
    (re.compile(r"^Cannot query field '(\w+)' on type '(\w+)'"), _unknown_field),
    (re.compile(r"^Unknown argument '(\w+)' on field '(\w+)\.(\w+)'"), _unknown_argument),
    (re.compile(r"type 'NeuronFilter' not to include unknown field '(\w+)', found"), _unknown_part),
    (re.compile(r"type 'StringFilter' not to include unknown field '(not|anyOf)'"), _inside_text_test),
    (re.compile(r"type '(?:PartnerTest|MotifConnection)' not to include unknown field '(\w+)'"), _inside_where),
    (re.compile(r"type 'NeuronFilter' to be an object, found: \["), _list_of_filters),
    (re.compile(r"type 'StringFilter' to be an object, found: (.)"), _bare_text),
    (re.compile(r"not to be null\.$"), _null),
]
