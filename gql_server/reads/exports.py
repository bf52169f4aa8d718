"""Whole tables for download, in bounded chunks. They walk the index of body ids, so no statement scans or sorts all."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

from gql_server.catalog.profile import Feature
from gql_server.database.quoting import list_of
from gql_server.database.revisions import content_revision_of
from gql_server.errors import Code, GatewayError
from gql_server.reads.bodies import match_from_id
from gql_server.reads.connections import degree
from gql_server.statements.filters import Kind
from gql_server.statements.projection import Row
from gql_server.statements.properties import property_names
from gql_server.statements.reader import Reader, Statement

BODIES_AT_ONCE = 1000
CONNECTIONS_AT_ONCE = 10_000
"""Or those of one body, if it has more."""

LEADING_COLUMNS = ("bodyId", "type", "instance", "status")

Readers = Callable[[], Reader]
"""A download outlasts any one deadline, so each statement has a reader of its own."""


async def neuron_table(readers: Readers, label: str) -> AsyncIterator[list[Row]]:
    """The header as a chunk of its own, then the bodies by id."""
    names = [*LEADING_COLUMNS, *sorted(await property_names(readers()) - set(LEADING_COLUMNS))]
    has_fragments = label != "Neuron"

    def values(statement: Statement) -> list[str]:
        stored = [statement.layout.body_property("n", name) for name in names[1:]]
        return [*stored, f"n:{statement.label('Neuron')}"] if has_fragments else stored

    yield [[*names, "isNeuron"] if has_fragments else [*names]]
    async for rows in _walk(readers, label, values):
        yield rows


async def connection_table(readers: Readers, label: str) -> AsyncIterator[list[Row]]:
    """The header as a chunk of its own, then the connections between such bodies, by source, target and kind."""
    features = readers().survey.features
    optional = {"weightHP": Feature.WEIGHT_HP, "weightHR": Feature.WEIGHT_HR}
    weights = ["weight", *(name for name, feature in optional.items() if feature in features)]
    yield [["source", "target", "kind", *weights]]
    async for degrees in _walk(readers, label, lambda each: [degree(each, Kind.CHEMICAL, "s")], "s"):
        for ids in _runs(degrees):
            statement = Statement(readers())
            kind = "CASE type(c) WHEN 'ConnectsTo' THEN 'chemical' ELSE 'electrical' END"
            match = [
                statement.match_bodies("s", ids),
                f"MATCH (s)-[c:ConnectsTo|GapJunction]->(t:{statement.label(label)})",
                f"WITH key, t.bodyId AS target, {kind} AS kind, c ORDER BY key, target, kind",
            ]
            yield await _read_chunk(statement, match, ["key", "target", "kind", *(f"c.{name}" for name in weights)])


async def _walk(
    readers: Readers, label: str, values: Callable[[Statement], list[str]], body: str = "n"
) -> AsyncIterator[list[Row]]:
    """Rows of a body's id and these values."""
    rows: list[Row] = []
    while True:
        statement = Statement(readers())
        match = [
            match_from_id(statement, body, label, rows[-1][0] if rows else None),
            f"WITH {body} ORDER BY {body}.bodyId LIMIT {BODIES_AT_ONCE}",
        ]
        rows = await _read_chunk(statement, match, [f"{body}.bodyId", *values(statement)])
        yield rows
        if len(rows) < BODIES_AT_ONCE:
            return


async def _read_chunk(statement: Statement, clauses: list[str], values: list[str]) -> list[Row]:
    """Rows of these values, if they are of the snapshot's revision.

    Meta is read in the same statement, and so on the same replica, just after the rows. `remove` deletes it first and
    `import` writes it last, so rows from a table that is half gone or half written come with none.
    """
    snapshot = statement.reader.snapshot
    rows, meta = await statement.value(
        *clauses,
        f"WITH collect({list_of(values)}) AS rows",
        f"OPTIONAL MATCH (meta:Meta) WHERE meta.dataset = {statement.param(snapshot.dataset)}",
        "RETURN [rows, properties(meta)] LIMIT 1",
    )
    if meta is None:
        raise GatewayError(Code.UNAVAILABLE, f"{snapshot.name} was removed during the download.")
    if meta != statement.survey.meta and content_revision_of(meta) != content_revision_of(statement.survey.meta):
        raise GatewayError(Code.UNAVAILABLE, f"{snapshot.name} was edited during the download. Try again shortly.")
    return list(rows)


def _runs(degrees: list[list[Any]]) -> Iterator[list[int]]:
    ids: list[int] = []
    connections = 0
    for body_id, count in degrees:
        if ids and connections + count > CONNECTIONS_AT_ONCE:
            yield ids
            ids, connections = [], 0
        ids.append(body_id)
        connections += count
    if ids:
        yield ids
