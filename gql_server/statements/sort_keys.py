"""Cypher for sorting bodies by any property, whatever kinds of value it mixes."""

import sys
from collections.abc import Sequence

from gql_server.catalog.profile import BODY_COUNT_KINDS
from gql_server.errors import bad_input, shown
from gql_server.statements import roi_counts
from gql_server.statements.filters import LINK_COUNTS, SortKey
from gql_server.statements.listing import Sort
from gql_server.statements.paging import KeyShape, is_integer, is_number_or_text
from gql_server.statements.properties import body_property
from gql_server.statements.property_values import ValueKind, declared_kind, value_range
from gql_server.statements.reader import Statement

_SORTABLE = frozenset({ValueKind.NUMBER, ValueKind.TEXT, ValueKind.BOOLEAN})


def shape_of(keys: Sequence[SortKey]) -> KeyShape:
    return (is_integer, is_number_or_text) * len(keys)


async def sorts_for(statement: Statement, body: str, key: SortKey) -> list[Sort]:
    """Two terms, the kind of the value and then the value: `<` gives null between kinds, and a cursor needs it."""
    value = await _value(statement, body, key)
    # A comparison is true only within one kind. What JSON cannot carry, as NaN, counts as missing.
    most = statement.param(sys.float_info.max)
    is_number, is_text, is_boolean = f"-{most} <= {value} <= {most}", f"{value} >= ''", f"{value} IN [true, false]"
    of_number, of_text = (1, 0) if key.descending else (0, 1)
    kind = f"CASE WHEN {is_number} THEN {of_number} WHEN {is_text} OR {is_boolean} THEN {of_text} ELSE 2 END"
    plain = f"CASE WHEN {is_number} OR {is_text} THEN {value} WHEN {is_boolean} THEN toString({value}) ELSE 0 END"
    return [Sort(kind), Sort(plain, key.descending)] if key.rois is None else [Sort("0"), Sort(value, key.descending)]


async def _value(statement: Statement, body: str, key: SortKey) -> str:
    if key.rois is not None:
        if key.name not in BODY_COUNT_KINDS:
            counts = ", ".join(BODY_COUNT_KINDS)
            raise bad_input(f"With `rois`, the property to sort by must be one of {counts}, not {shown(key.name)}.")
        return roi_counts.summed(statement, f"{body}.roiInfo", roi_counts.known_rois(statement, key.rois), key.name)
    if key.name in LINK_COUNTS and statement.survey.lacks(key.name):
        name, links = statement.reader.snapshot.name, LINK_COUNTS[key.name]
        raise bad_input(f"{name} does not count `{key.name}` sites. Sort by `{links}`, which counts their links.")
    value = await body_property(statement, body, key.name)
    declared = declared_kind(statement.survey, key.name)
    kinds = {declared} if declared else (await value_range(statement.reader, key.name)).kinds
    if unsortable := kinds - _SORTABLE:
        raise bad_input(f"The property {shown(key.name)} is {ValueKind.listed(unsortable)}, and cannot be sorted by.")
    return value
