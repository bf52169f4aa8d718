"""Statements that find bodies."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from gql_server.catalog.profile import Feature
from gql_server.database.quoting import lines, list_of, where
from gql_server.database.values import INT64
from gql_server.errors import bad_input
from gql_server.reads.neuron_ids import are_known_neurons
from gql_server.reads.starts import match_start as match_start
from gql_server.statements import roi_counts, sort_keys
from gql_server.statements.conditions import body_conditions
from gql_server.statements.filters import BodyFilter, BodyOrder, RoiMatch, SortKey
from gql_server.statements.listing import Listing, Sort
from gql_server.statements.paging import KeyShape, Slice, Window, is_integer, is_number, is_text_or_null
from gql_server.statements.projection import Columns, Projection, Row, RowShape
from gql_server.statements.properties import body_count, body_property, check_properties
from gql_server.statements.reader import Reader, Statement


class Among(Enum):
    """What the keys of a batch of body lists are."""

    EVERYTHING = auto()
    ROI = auto()
    ANNOTATION = auto()
    IDS = auto()


@dataclass(frozen=True, slots=True)
class BodyList:
    """Which bodies a list holds, and in what order."""

    among: Among
    wanted: BodyFilter
    order: BodyOrder = BodyOrder.BODY_ID
    sort_by: tuple[SortKey, ...] = ()
    """These come before `order`, which is then by id."""

    @property
    def key_shape(self) -> KeyShape:
        return (*sort_keys.shape_of(self.sort_by), *body_key(self.order))


class BodyGroup(NamedTuple):
    """The bodies that share one value of a property, counted and summed."""

    value: Any
    bodies: int
    pre: int | None
    post: int | None


async def body_columns(statement: Statement, shape: RowShape, body: str, projection: Projection, at: int) -> Columns:
    """Add a body's projection to a row that has its id at `at`."""
    await check_properties(statement.reader, projection.properties)

    def express(name: str) -> str:
        if name == "isNeuron":
            return f"{body}:{statement.label('Neuron')}"
        if name == "annotations":
            annotated = Feature.ANNOTATIONS in statement.survey.features
            return f"[(note)-[:Annotates]->({body}) | note.name]" if annotated else "[]"
        return statement.layout.body_property(body, name)

    return shape.add(body, projection, express, bodyId=at)


async def bodies_by_id(reader: Reader, projection: Projection, ids: list[int]) -> list[tuple[Row, Columns] | None]:
    if projection.is_only_id and are_known_neurons(reader, ids):
        return [*await known_bodies(reader, projection, ids)]
    statement = Statement(reader)
    shape = RowShape(statement, "key")
    columns = await body_columns(statement, shape, "n", projection, at=0)
    rows = await statement.value(statement.match_bodies("n", ids), f"RETURN collect({list_of(shape.expressions)})")
    found = {row[0]: (row, columns) for row in rows}
    return [found.get(body_id) for body_id in ids]


async def known_bodies(reader: Reader, projection: Projection, ids: list[int]) -> list[tuple[Row, Columns]]:
    """The rows of ids that came from this snapshot. If no more than the id is wanted, no statement is needed."""
    if projection.is_only_id or not ids:
        return [([body_id], {"bodyId": 0}) for body_id in ids]
    return reader.snapshot.all_found(await bodies_by_id(reader, projection, ids))


async def require_bodies(reader: Reader, ids: list[int]) -> None:
    for body_id, found in zip(ids, await bodies_by_id(reader, Projection(), ids) if ids else [], strict=True):
        if found is None:
            raise bad_input(f"{reader.snapshot.name} has no body {body_id}.")


async def matching_ids(reader: Reader, wanted: BodyFilter, most: int | None = None) -> list[int]:
    statement = Statement(reader)
    limit = "" if most is None else f"WITH n LIMIT {statement.param(most)}"
    ids: list[int] = await statement.value(await match_start(statement, "n", wanted), limit, "RETURN collect(n.bodyId)")
    return ids


def match_from_id(statement: Statement, body: str, kind: str, last: int | None) -> str:
    """A MATCH of the bodies after an id, which the index gives in order: ORDER BY and LIMIT then read no further."""
    bound = f">= toInteger({statement.param(INT64.start)})" if last is None else f"> toInteger({statement.param(last)})"
    # Neo4j 3.5 takes an index's order only where it can see the type of the bound.
    return f"MATCH ({body}:{statement.label(kind)}) WHERE {body}.bodyId {bound}"


class BodyPageArguments(NamedTuple):
    """The batch arguments of `body_pages`."""

    bodies: BodyList
    window: Window
    projection: Projection


async def body_pages(reader: Reader, question: BodyPageArguments, keys: list[Any]) -> list[tuple[Slice[Row], Columns]]:
    bodies, window, projection = question
    if bodies.among is Among.EVERYTHING and bodies.wanted.tests_nothing and window.items and window.totals:
        # Each half is cheap when asked alone.
        items, totals = replace(window, totals=False), replace(window, items=False)
        [(page, columns)] = await body_pages(reader, BodyPageArguments(bodies, items, projection), keys)
        [(counted, _)] = await body_pages(reader, BodyPageArguments(bodies, totals, projection), keys)
        return [(replace(page, total=counted.total), columns)]
    statement = Statement(reader)
    listing = await _listing(statement, bodies, keys, window)
    order = [sort for key in bodies.sort_by for sort in await sort_keys.sorts_for(statement, "n", key)]
    order += _order(statement, bodies.order)
    shape = RowShape(statement, *listing.sort_columns(order))
    columns = await body_columns(statement, shape, "n", projection, at=len(order) - 1)
    return [(page, columns) for page in await listing.slices(order, shape.expressions, window)]


class BodyGroupArguments(NamedTuple):
    """The batch arguments of `body_groups`."""

    bodies: BodyList
    by: str
    window: Window


async def body_groups(reader: Reader, question: BodyGroupArguments, keys: list[Any]) -> list[Slice[BodyGroup]]:
    bodies, by, window = question
    statement = Statement(reader)
    value = await body_property(statement, "n", by)
    sums = {"count": "count(*)"} | {
        side: f"CASE WHEN count(n.{side}) > 0 THEN sum(n.{side}) END" for side in ("pre", "post")
    }
    pages = await (await _listing(statement, bodies, keys)).groups([value], sums, "count", window)
    return [page.holding([BodyGroup(*row) for row in page.items]) for page in pages]


def body_key(order: BodyOrder) -> KeyShape:
    if order is BodyOrder.BODY_ID:
        return (is_integer,)
    return is_text_or_null if order in (BodyOrder.TYPE, BodyOrder.INSTANCE) else is_number, is_integer


def _order(statement: Statement, order: BodyOrder) -> list[Sort]:
    by_id = Sort("n.bodyId")
    if order is BodyOrder.BODY_ID:
        return [by_id]
    if order in (BodyOrder.TYPE, BodyOrder.INSTANCE):
        return [Sort(f"toString({statement.layout.body_property('n', order.value)})", nullable=True), by_id]
    return [Sort(f"coalesce({body_count(statement, 'n', order.value)}, -1)", descending=True), by_id]


async def _listing(statement: Statement, bodies: BodyList, keys: list[Any], window: Window | None = None) -> Listing:
    wanted, param = bodies.wanted, statement.param
    if bodies.among is Among.EVERYTHING:
        return Listing(statement, await _match_everything(statement, bodies, window), ("n",))
    if bodies.among is Among.ROI:
        if len(keys) == 1:
            indexed = roi_counts.is_worth_an_index(statement, wanted.kind)
            flag = roi_counts.flagged(statement, "n", keys, RoiMatch.ALL, indexed=indexed)
            return Listing(statement, await match_start(statement, "n", wanted, flag), ("n",))
        # One pass over the bodies serves every ROI.
        each_roi = f"UNWIND {roi_counts.touched(statement, 'n', keys)} AS key"
        return Listing(statement, "", ("n",), keys, lines(await match_start(statement, "n", wanted), each_roi))

    label = statement.label(wanted.kind)
    conditions = where(*await body_conditions(statement, "n", wanted))
    if bodies.among is Among.ANNOTATION:
        anchor = f"UNWIND {param(keys)} AS key\nMATCH (annotation:{statement.label('Annotation')} {{name: key}})"
        match = lines(f"MATCH (annotation)-[:Annotates]->(n:{label})", conditions)
        return Listing(statement, match, ("n",), keys, anchor, parent="annotation")
    positions: list[Hashable] = list(range(len(keys)))
    anchor = f"UNWIND {param(positions)} AS key\nUNWIND {param([list(ids) for ids in keys])}[key] AS id"
    return Listing(statement, lines(f"MATCH (n:{label} {{bodyId: id}})", conditions), ("n",), positions, anchor)


async def _match_everything(statement: Statement, bodies: BodyList, window: Window | None) -> str:
    """Unfiltered, a count is stored and a page by id is a walk along the index, however many bodies there are."""
    wanted = bodies.wanted
    if window and wanted.tests_nothing and not window.items:
        return f"MATCH (n:{statement.label(wanted.kind)})"
    by_id = bodies.order is BodyOrder.BODY_ID and not bodies.sort_by
    by_index = by_id and statement.survey.is_indexed(wanted.kind, "bodyId")
    if window and wanted.tests_nothing and by_index:
        return match_from_id(statement, "n", wanted.kind, window.after[0] if window.after else None)
    return await match_start(statement, "n", wanted)
