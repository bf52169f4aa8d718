"""Index seeks: the exact tests of a filter that an index answers. Statements start from one, and prices follow them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import orjson

from gql_server.catalog.profile import SnapshotProfile
from gql_server.database.quoting import quoted
from gql_server.errors import GatewayError
from gql_server.statements.conditions import stored_forms
from gql_server.statements.filters import BodyFilter, PropertyFilter

BODIES_PER_NAME = 50
"""How many bodies one exact value is taken to match, until they are counted."""
FEW_BODIES = 5_000
"""Reading so many takes no longer than a statement that would count or avoid them."""
MAX_SEEKS = 4


class Seek(NamedTuple):
    """A test that a property has one of some values."""

    name: str
    values: tuple[Any, ...]
    expected: int
    """The matches that it is priced for."""


def index_seeks(profile: SnapshotProfile, wanted: BodyFilter, max_scan_rows: int) -> list[Seek]:
    """The most promising first. Empty where all the bodies are few enough to read."""
    if profile.counts.bodies(wanted.kind) <= min(FEW_BODIES, max_scan_rows):
        return []
    seeks = (each for each in _exact_tests(wanted) if _has_index(profile, wanted.kind, each.name))
    return sorted(seeks, key=lambda each: each.expected)[:MAX_SEEKS]


def _exact_tests(wanted: BodyFilter) -> Iterator[Seek]:
    names = PropertyFilter("instance", wanted.instance), PropertyFilter("type", wanted.type)
    for test in (*names, *wanted.properties, PropertyFilter("status", wanted.status)):
        if test.text and test.text.eq is not None:
            yield Seek(test.name, (test.text.eq,), BODIES_PER_NAME)
        elif test.text and test.text.among is not None:
            values = tuple(dict.fromkeys(test.text.among))
            yield Seek(test.name, values, BODIES_PER_NAME * len(values))
        if test.eq_json is not None and not isinstance(value := orjson.loads(test.eq_json), list | dict):
            with suppress(GatewayError):  # The statement's own conditions refuse it, and it is priced as a scan.
                yield Seek(test.name, tuple(stored_forms(test.name, value)), BODIES_PER_NAME)


def _has_index(profile: SnapshotProfile, kind: str, name: str) -> bool:
    """An index that is only presumed will not do, nor will one on a property that others stand in for."""
    is_listed = profile.inventory.indexes is not None and profile.is_indexed(kind, name)
    return is_listed and profile.layout.body_property("n", name) == f"n.{quoted(name)}"
