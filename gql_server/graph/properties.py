"""The names and values that a snapshot's neurons have."""

from collections.abc import Iterable

from gql_server.errors import Code, unknown_name
from gql_server.graph.reader import Reader, Statement
from gql_server.graph.tables import Sized
from gql_server.graph.values import json_object

ALWAYS_KNOWN = frozenset({"bodyId", "type", "instance", "status", "neurotransmitter"})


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


async def distinct_texts(reader: Reader, name: str) -> list[str]:
    """Among neurons: reading every fragment's would scan all Segments."""

    async def read(reader: Reader) -> Sized[list[str]]:
        statement = Statement(reader, lenient=True)
        expression = await body_property(statement, "n", name)
        values = await statement.value(f"MATCH (n:{statement.label('Neuron')}) RETURN collect(DISTINCT {expression})")
        texts = [value for value in values if isinstance(value, str)]
        return texts, sum(len(text) + 64 for text in texts)

    return await reader.table(("distinct texts", name), read)


async def _read_names(reader: Reader) -> Sized[frozenset[str]]:
    """As Meta declares them. Before G3 it does not, and the neurons themselves are read."""
    statement = Statement(reader)
    stored: Iterable[str] = json_object(reader.survey.meta.get("neuronProperties")) or await statement.value(
        f"MATCH (n:{statement.label('Neuron')}) UNWIND keys(n) AS name RETURN collect(DISTINCT name)"
    )
    names = ALWAYS_KNOWN.union(stored).difference(reader.survey.regions, ["roiInfo"])
    return names, 128 * len(names)
