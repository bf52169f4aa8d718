"""Turns a filter on bodies into Cypher conditions."""

from dataclasses import replace
from typing import Any

import orjson
from neo4j.spatial import CartesianPoint

from gql_server.catalog.derived_tables import Sized
from gql_server.database.quoting import all_of, any_of
from gql_server.database.values import INT64, as_float32, parse_int64
from gql_server.errors import bad_input, shown
from gql_server.statements import roi_counts
from gql_server.statements.boxes import bodies_with_synapses_in, in_box
from gql_server.statements.filters import BodyFilter, PartnerTest, PropertyFilter, Side, TextFilter
from gql_server.statements.properties import body_count, body_property, distinct_texts
from gql_server.statements.property_values import ValueKind, declared_kind, kinds_tested, stands_for_integer
from gql_server.statements.reader import BYTES_PER_ID, Reader, Statement
from gql_server.statements.regexes import matching_regex

_TESTS_FOR = {
    ValueKind.TEXT: "`text`, or `eq` and a string",
    ValueKind.NUMBER: "`min`, `max`, or `eq` and a number without quotes",
    ValueKind.BOOLEAN: "`eq: true` or `eq: false`",
    ValueKind.LIST: "`eq` and the whole list",
    ValueKind.POINT: "`eq` and {x, y, z}",
}


async def body_conditions(statement: Statement, body: str, wanted: BodyFilter, *, start: bool = False) -> list[str]:
    """All but the label, which is `wanted.kind`. Any on `body_ids` comes first.

    `start` says that the match starts here, and so may use an index.
    """
    param = statement.param
    conditions = []
    if wanted.body_ids is not None:
        conditions.append(f"{body}.bodyId IN {param(list(wanted.body_ids))}")
    if wanted.search:
        conditions.append(_search(statement, body, wanted.search))
    for name, text in (("type", wanted.type), ("instance", wanted.instance), ("status", wanted.status)):
        if text:
            conditions += await _property_conditions(statement, body, PropertyFilter(name, text))
    if wanted.cropped is not None:
        conditions.append(f"coalesce({body}.cropped, false) = {param(wanted.cropped)}")
    if wanted.has_soma is not None:
        conditions.append(_nullness(f"{body}.somaLocation", not wanted.has_soma))
    for count, least in (("pre", wanted.min_pre), ("post", wanted.min_post)):
        if least is not None and least > 0:
            conditions.append(f"{body_count(statement, body, count)} >= {param(least)}")
    conditions += _roi_conditions(statement, body, wanted, start)
    if wanted.annotations:
        carried = f"[(note:{statement.label('Annotation')})-[:Annotates]->({body}) | note.name]"
        names = sorted(set(wanted.annotations))
        conditions.append(f"size([name IN {carried} WHERE name IN {param(names)}]) = {param(len(names))}")
    for each in wanted.properties:
        conditions += await _property_conditions(statement, body, each)
        _check_kind(statement, each)
    if wanted.soma_within:
        conditions.append(in_box(statement, f"{body}.somaLocation", wanted.soma_within))
    if wanted.synapses_within:
        conditions.append(f"{body}.bodyId IN {param(await bodies_with_synapses_in(statement, wanted.synapses_within))}")
    if wanted.any_of is not None:
        conditions.append(any_of([await _passes(statement, body, wanted.inside(each)) for each in wanted.any_of]))
    if wanted.excluded:
        conditions.append(f"NOT {await _passes(statement, body, wanted.inside(wanted.excluded))}")
    for test in wanted.connected_to:
        ids = await _connected_ids(statement, replace(wanted, connected_to=()), test)
        if test.min_total_weight > 0:
            conditions.append(f"{body}.bodyId IN {param(ids)}")
    return conditions


async def _passes(statement: Statement, body: str, wanted: BodyFilter) -> str:
    """Never null, as a test of a missing value is: NOT would leave that null, and the body out."""
    return f"coalesce({all_of(await body_conditions(statement, body, wanted))}, false)"


async def _connected_ids(statement: Statement, among: BodyFilter, test: PartnerTest) -> list[int]:
    """They are found beforehand, from whichever end has fewer connections, and not by reading each body's."""

    async def read(reader: Reader) -> Sized[list[int]]:
        assert reader.find_connected
        ids = await reader.find_connected(replace(reader, lenient=statement.lenient), among, test)
        return ids, BYTES_PER_ID * len(ids) + 4 * len(repr((among, test)))

    return await statement.reader.table(("connected ids", among, test, statement.lenient), read)


def _search(statement: Statement, body: str, search: str) -> str:
    part = statement.param(search)
    tests = [
        f"toLower(toString({statement.layout.body_property(body, name)})) CONTAINS toLower({part})"
        for name in ("type", "instance")
    ]
    if (body_id := parse_int64(search.strip())) is not None:
        tests.append(f"{body}.bodyId = {statement.param(body_id)}")
    return f"({' OR '.join(tests)})"


def _roi_conditions(statement: Statement, body: str, wanted: BodyFilter, start: bool) -> list[str]:
    match, indexed = wanted.roi_match, start and roi_counts.is_worth_an_index(statement, wanted.kind)
    lists = [rois for rois in (wanted.rois, wanted.input_rois, wanted.output_rois) if rois is not None]
    flags = [roi_counts.flagged(statement, body, rois, match, indexed=indexed) for rois in lists]
    counts = []
    for rois, side, least, argument in (
        (wanted.input_rois, Side.POST, wanted.min_roi_inputs, "minRoiInputs"),
        (wanted.output_rois, Side.PRE, wanted.min_roi_outputs, "minRoiOutputs"),
    ):
        if rois:
            if least < 1:
                raise bad_input(f"{argument} must be at least 1.")
            counts.append(roi_counts.reaching(statement, f"{body}.roiInfo", rois, side, least, match))
    if not counts:
        return flags
    # The flags spare most bodies the reading of their roiInfo, but only CASE makes the planner test them first.
    return [*(flags if indexed else ()), f"CASE WHEN {all_of(flags)} THEN {all_of(counts)} ELSE false END"]


async def _property_conditions(statement: Statement, body: str, wanted: PropertyFilter) -> list[str]:
    value = await body_property(statement, body, wanted.name)
    conditions = await _text_conditions(statement, value, wanted.name, wanted.text) if wanted.text else []
    if wanted.eq_json is not None:
        conditions.append(f"{value} IN {statement.param(stored_forms(wanted.name, orjson.loads(wanted.eq_json)))}")
    for operator, bound, outermost in ((">=", wanted.least, min), ("<=", wanted.most, max)):
        if bound is not None:
            conditions.append(f"{value} {operator} {statement.param(outermost(stored_forms(wanted.name, bound)))}")
    if wanted.is_null is not None:
        conditions.append(_nullness(value, wanted.is_null))
    return conditions


def _check_kind(statement: Statement, wanted: PropertyFilter) -> None:
    """In a comparison, another snapshot may hold the property as another kind."""
    if statement.lenient or (stored := declared_kind(statement.survey, wanted.name)) is None:
        return
    tests_text = wanted.text is not None and replace(wanted.text, is_null=None) != TextFilter()
    eq = None if wanted.eq_json is None else orjson.loads(wanted.eq_json)
    tested = kinds_tested(wanted.name, tests_text, eq, (wanted.least, wanted.most) != (None, None))
    if any(stored not in kinds for kinds in tested):
        raise bad_input(f"The property {shown(wanted.name)} is {stored.value}. Test it with {_TESTS_FOR[stored]}.")


async def _text_conditions(statement: Statement, value: str, name: str, text: TextFilter) -> list[str]:
    matches = (
        None if text.regex is None else await matching_regex(text.regex, await distinct_texts(statement.reader, name))
    )
    tests = (
        ("=", text.eq),
        ("IN", None if text.among is None else list(text.among)),
        ("STARTS WITH", text.starts_with),
        ("CONTAINS", text.contains),
        ("IN", matches),
    )
    conditions = [f"{value} {operator} {statement.param(given)}" for operator, given in tests if given is not None]
    return conditions if text.is_null is None else [*conditions, _nullness(value, text.is_null)]


def _nullness(value: str, is_null: bool) -> str:
    return f"{value} IS NULL" if is_null else f"{value} IS NOT NULL"


def stored_forms(name: str, given: Any) -> list[Any]:
    """What a value may be stored as, so that whatever `properties` returned finds its body again."""
    if isinstance(given, str) and stands_for_integer(name, given):
        return [given, int(given)]
    if isinstance(given, float) and not given.is_integer():
        return [given, as_float32(given)]
    if isinstance(given, dict) and given.keys() == set("xyz") and all(type(v) in (int, float) for v in given.values()):
        return [CartesianPoint([given[axis] for axis in "xyz"])]
    items = given if isinstance(given, list) else [given]
    if any(isinstance(item, dict | list) or (isinstance(item, int) and item not in INT64) for item in items):
        raise bad_input("`eq` takes text, a 64-bit number, a boolean, a list of those, or a point as {x, y, z}.")
    if isinstance(given, list):
        return [given, [stored_forms(name, item)[-1] if isinstance(item, str) else item for item in given]]
    return [given]
