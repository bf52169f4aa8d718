"""Whole tables for download, in bounded chunks. They walk the index of body ids, so no statement scans or sorts all."""

from collections.abc import AsyncIterator

from gql_server.catalog.profile import Feature
from gql_server.reads.walks import Readers, bounded_runs, read_chunk, walk_bodies
from gql_server.statements.filters import Kind
from gql_server.statements.projection import Row
from gql_server.statements.properties import property_names
from gql_server.statements.reader import Statement
from gql_server.statements.weights import degree

BODIES_AT_ONCE = 1000
CONNECTIONS_AT_ONCE = 10_000
"""Or those of one body, if it has more."""

LEADING_COLUMNS = ("bodyId", "type", "instance", "status")


async def neuron_table(readers: Readers, label: str) -> AsyncIterator[list[Row]]:
    """The header as a chunk of its own, then the bodies by id."""
    names = [*LEADING_COLUMNS, *sorted(await property_names(readers()) - set(LEADING_COLUMNS))]
    has_fragments = label != "Neuron"

    def values(statement: Statement) -> list[str]:
        stored = [statement.layout.body_property("n", name) for name in names[1:]]
        return [*stored, f"n:{statement.label('Neuron')}"] if has_fragments else stored

    yield [[*names, "isNeuron"] if has_fragments else [*names]]
    async for rows in walk_bodies(readers, label, values, BODIES_AT_ONCE):
        yield rows


async def connection_table(readers: Readers, label: str) -> AsyncIterator[list[Row]]:
    """The header as a chunk of its own, then the connections between such bodies, by source, target and kind."""
    features = readers().survey.features
    optional = {"weightHP": Feature.WEIGHT_HP, "weightHR": Feature.WEIGHT_HR}
    weights = ["weight", *(name for name, feature in optional.items() if feature in features)]
    yield [["source", "target", "kind", *weights]]
    async for degrees in walk_bodies(
        readers, label, lambda each: [degree(each, Kind.CHEMICAL, "s")], BODIES_AT_ONCE, "s"
    ):
        for ids in bounded_runs(degrees, CONNECTIONS_AT_ONCE):
            statement = Statement(readers())
            kind = "CASE type(c) WHEN 'ConnectsTo' THEN 'chemical' ELSE 'electrical' END"
            match = [
                statement.match_bodies("s", ids),
                f"MATCH (s)-[c:ConnectsTo|GapJunction]->(t:{statement.label(label)})",
                f"WITH key, t.bodyId AS target, {kind} AS kind, c ORDER BY key, target, kind",
            ]
            yield await read_chunk(statement, match, ["key", "target", "kind", *(f"c.{name}" for name in weights)])
