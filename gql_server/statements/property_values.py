"""What kind of value a property of neurons holds, and what kind a test asks for."""

import math
from collections.abc import Iterable
from enum import Enum
from typing import Any, NamedTuple

from neo4j.spatial import Point

from gql_server.catalog.derived_tables import Sized
from gql_server.catalog.profile import SnapshotProfile
from gql_server.database.values import LARGEST_EXACT_DOUBLE, parse_int64
from gql_server.statements.properties import distinct_values
from gql_server.statements.reader import Reader


class ValueKind(Enum):
    """The type of a property's value. Its value completes "The property is"."""

    TEXT = "text"
    NUMBER = "a number"
    BOOLEAN = "true or false"
    LIST = "a list"
    POINT = "a point"
    OTHER = "a date or a time"

    @staticmethod
    def listed(kinds: Iterable["ValueKind"]) -> str:
        return " or ".join(sorted(kind.value for kind in kinds))


class ValueRange(NamedTuple):
    """The kinds of a property's values, and the least and the most of those that are numbers."""

    kinds: frozenset[ValueKind]
    low: float
    high: float


_DECLARED = {
    "string": ValueKind.TEXT,
    "boolean": ValueKind.BOOLEAN,
    "point": ValueKind.POINT,
    **dict.fromkeys(["long", "int", "short", "byte", "float", "double"], ValueKind.NUMBER),
}


def declared_kind(survey: SnapshotProfile, name: str) -> ValueKind | None:
    """By the types of Neo4j's importer, which Meta's `neuronProperties` uses."""
    declared = str(survey.declared_types.get(name)).lower()
    return ValueKind.LIST if declared.endswith("[]") else _DECLARED.get(declared.partition("{")[0])


def kinds_tested(name: str, tests_text: bool, eq: Any, has_bound: bool) -> list[set[ValueKind]]:
    """For each test of a property, the kinds of value that could pass it."""
    tested = [{ValueKind.TEXT}] * tests_text + [{ValueKind.NUMBER}] * has_bound
    if isinstance(eq, str) and stands_for_integer(name, eq):
        tested.append({ValueKind.TEXT, ValueKind.NUMBER})
    elif eq not in (None, {}):
        tested.append({_kind_of(eq)})
    return tested


def stands_for_integer(name: str, text: str) -> bool:
    """Answers give body ids, and integers that a double would round, as strings."""
    number = parse_int64(text)
    return number is not None and (name == "bodyId" or abs(number) > LARGEST_EXACT_DOUBLE)


async def value_range(reader: Reader, name: str) -> ValueRange:
    async def read(reader: Reader) -> Sized[ValueRange]:
        values = await distinct_values(reader, name)
        numbers = [value for value in values if _kind_of(value) is ValueKind.NUMBER and not math.isnan(value)]
        kinds = frozenset(map(_kind_of, values))
        return ValueRange(kinds, min(numbers, default=math.inf), max(numbers, default=-math.inf)), 0

    return await reader.table(("value range", name), read)


def _kind_of(value: Any) -> ValueKind:
    """Of a stored value, or of one in JSON."""
    if isinstance(value, Point | dict):
        return ValueKind.POINT
    by_type = {str: ValueKind.TEXT, bool: ValueKind.BOOLEAN, int: ValueKind.NUMBER, float: ValueKind.NUMBER}
    return ValueKind.LIST if isinstance(value, list) else by_type.get(type(value), ValueKind.OTHER)
