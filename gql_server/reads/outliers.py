"""Outliers: hubs, and values that many neurons share. A price assumes the usual, so their further rows are counted.

A snapshot that is asked often keeps its outliers as a derived table. Until then each batch looks up its own.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gql_server.catalog.derived_tables import Sized
from gql_server.database.quoting import quoted
from gql_server.database.request_state import RowKind
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.seeks import BODIES_PER_NAME, FEW_BODIES

HUB_FACTOR = 2
"""A neuron is a hub if it has over so many times the mean."""
FEW_SYNAPSES = 100_000
LOOKUPS_BEFORE_READING = 20
_BYTES_PER_OUTLIER = 200

_Key = int | str


class _Tally(NamedTuple):
    """The sum of `rows`, an expression in `n`, over the neurons that have each value of the property `by`."""

    by: str
    rows: str
    usual: int


async def count_hub_connections(statement: Statement, ids: Sequence[int], pattern: str, mean: float) -> None:
    """Add to a statement's excess the connections of these bodies that match a one-hop pattern from `n`."""
    if statement.survey.counts.segments > FEW_BODIES:
        tally = _Tally("bodyId", statement.dialect.degree(pattern), math.ceil(HUB_FACTOR * mean))
        statement.excess[RowKind.CONNECTION] = await _excess(statement.reader, tally, ids)


async def count_hub_synapses(reader: Reader, ids: Sequence[int], passes: int) -> None:
    """Charge for reading the synapses of these bodies so many times."""
    counts = reader.survey.counts
    if passes and counts.synapses > FEW_SYNAPSES:
        usual = math.ceil(HUB_FACTOR * counts.synapses_per_neuron)
        tally = _Tally("bodyId", "coalesce(n.pre, 0) + coalesce(n.post, 0)", usual)
        reader.report_excess(RowKind.SYNAPSE, passes * await _excess(reader, tally, ids))


def may_have_many_links(reader: Reader) -> bool:
    return reader.survey.counts.synapses > min(FEW_SYNAPSES, reader.max_scan_rows)


def count_links(reader: Reader, links: int, passes: int) -> None:
    """Charge for reading the links of a list so many times, or refuse to."""
    reader.check_scan(links, "links")
    reader.report_excess(RowKind.SYNAPSE, passes * (links - FEW_SYNAPSES))


async def excess_neurons(reader: Reader, name: str, texts: Sequence[str]) -> int:
    """How many more neurons than usual have these values of an indexed property."""
    return await _excess(reader, _Tally(name, "1", BODIES_PER_NAME), texts)


async def _excess(reader: Reader, tally: _Tally, keys: Sequence[_Key]) -> int:
    """The same with the table and without it, as it ends up in a cached answer's cost."""
    outliers = reader.table_if_built(("outliers", tally), lambda each: _read(each, tally), LOOKUPS_BEFORE_READING)
    if outliers is None:
        outliers, _ = await _read(reader, tally, keys)
    return sum(outliers.get(key, 0) for key in set(keys))


async def _read(reader: Reader, tally: _Tally, keys: Sequence[_Key] | None = None) -> Sized[dict[_Key, int]]:
    statement = Statement(reader)
    key = f"n.{quoted(tally.by)}"
    found = await statement.value(
        f"MATCH (n:{statement.label('Neuron')})",
        "" if keys is None else f"WHERE {key} IN {statement.param(list(keys))}",
        f"WITH {key} AS key, sum({tally.rows}) AS rows WHERE rows > {statement.param(tally.usual)}",
        "RETURN collect([key, rows])",
    )
    outliers = {key: int(rows) - tally.usual for key, rows in found if isinstance(key, int | str)}
    return outliers, _BYTES_PER_OUTLIER * len(outliers)
