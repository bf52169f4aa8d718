"""The names and values that a snapshot's neurons have."""

from collections.abc import Iterable
from typing import Any

from gql_server.catalog.derived_tables import Sized
from gql_server.errors import Code, unknown_name
from gql_server.statements.filters import LINK_COUNTS
from gql_server.statements.reader import Reader, Statement

ALWAYS_KNOWN = frozenset({"bodyId", "type", "instance", "status", "neurotransmitter"})
KEY_SAMPLE_SIZE = 10_000


async def property_names(reader: Reader) -> frozenset[str]:
    return await reader.table("property names", _read_names)


async def check_properties(reader: Reader, names: Iterable[str]) -> None:
    for name in names:
        if name not in ALWAYS_KNOWN and name not in (known := await property_names(reader)):
            raise unknown_name(Code.BAD_USER_INPUT, "property", name, known)


async def body_property(statement: Statement, body: str, name: str) -> str:
    """The expression for a property that a caller named."""
    if not statement.lenient:
        await check_properties(statement.reader, [name])
    elif name not in await property_names(statement.reader):
        return "null"
    return statement.layout.body_property(body, name)


def body_count(statement: Statement, body: str, name: str) -> str:
    """The expression for `pre`, `post` or `size`, with what stands in where the snapshot lacks it."""
    if name in LINK_COUNTS and statement.survey.lacks(name):
        return f"coalesce({body}.{name}, {body}.{LINK_COUNTS[name]})"
    return f"{body}.{name}"


async def distinct_values(reader: Reader, name: str, kind: str = "Neuron") -> list[Any]:
    """Among neurons, by default: reading every fragment's scans all Segments."""
    statement = Statement(reader, lenient=True)
    expression = await body_property(statement, "n", name)
    values: list[Any] = await statement.value(
        f"MATCH (n:{statement.label(kind)}) RETURN collect(DISTINCT {expression})"
    )
    return values


async def any_neuron_has(reader: Reader, name: str) -> bool:
    async def read(reader: Reader) -> Sized[bool]:
        statement = Statement(reader, lenient=True)
        match = f"MATCH (n:{statement.label('Neuron')}) WHERE {await body_property(statement, 'n', name)} IS NOT NULL"
        return await statement.value(match, "WITH n LIMIT 1 RETURN count(n) > 0"), 0

    return await reader.table(("any neuron has", name), read)


async def distinct_texts(reader: Reader, name: str, kind: str = "Neuron") -> list[str]:
    """Those of `distinct_values` that are text, as a derived table."""

    async def read(reader: Reader) -> Sized[list[str]]:
        texts = [value for value in await distinct_values(reader, name, kind) if isinstance(value, str)]
        return texts, sum(len(text) + 64 for text in texts)

    return await reader.table(("distinct texts", name, kind), read)


async def sampled_keys(reader: Reader, holder: str) -> frozenset[str]:
    """The properties of some of the snapshot's "connection"s, "synapse"s or "element"s. Nothing lists them all."""

    async def read(reader: Reader) -> Sized[frozenset[str]]:
        statement = Statement(reader)
        label = statement.label
        match = {
            "connection": f"MATCH (:{label('Neuron')})-[item:ConnectsTo]->()",
            "synapse": f"MATCH (item:{label('Synapse')})",
            "element": f"MATCH (item:{label('Element')})",
        }[holder]
        stored = await statement.value(
            match, f"WITH item LIMIT {KEY_SAMPLE_SIZE}", "UNWIND keys(item) AS name RETURN collect(DISTINCT name)"
        )
        names = frozenset(stored).difference(reader.survey.regions, ["roiInfo"])
        return names, 128 * len(names)

    return await reader.table(("sampled keys", holder), read)


async def _read_names(reader: Reader) -> Sized[frozenset[str]]:
    """As Meta declares them. Before G3 it does not, and the neurons themselves are read."""
    statement = Statement(reader)
    stored: Iterable[str] = reader.survey.declared_types or await statement.value(
        f"MATCH (n:{statement.label('Neuron')}) UNWIND keys(n) AS name RETURN collect(DISTINCT name)"
    )
    names = ALWAYS_KNOWN.union(stored).difference(reader.survey.regions, ["roiInfo"])
    return names, 128 * len(names)
