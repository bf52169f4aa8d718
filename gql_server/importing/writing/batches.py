"""Sends tables to Neo4j as nodes and relationships: a batch at a time, and a list for each column."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import polars as pl

from gql_server.database.quoting import quoted
from gql_server.importing.report import progress
from gql_server.importing.writing.database import labels
from gql_server.importing.writing.in_progress import ImportLock

# Small enough for a server with a few hundred megabytes of heap.
_MAX_ROWS = 20_000
_MAX_BYTES = 1_500_000
_EACH_ROW = "UNWIND range(0, $rows - 1) AS i"


def create_nodes(
    claim: ImportLock, title: str, kinds: Sequence[str], properties: pl.DataFrame, flags: pl.Series | None = None
) -> pl.Series:
    """Gives the server's id of each new node. `flags` lists, for each, the properties to set to true."""
    literal, columns = _property_map(properties)
    statement = f"{_EACH_ROW} CREATE (n{labels(claim.mark.name.dataset, *kinds)} {literal})"
    if flags is not None and flags.list.len().sum():
        columns["flags"] = flags
        statement += " SET n += $flags[i]"
    statement += " WITH mark, collect(id(n)) AS ids RETURN ids"
    batches = [pl.Series(ids, dtype=pl.Int64) for ids in _send(claim, title, statement, columns, properties.height)]
    return pl.concat([pl.Series(dtype=pl.Int64), *batches]).alias("node")


def create_relationships(
    claim: ImportLock, title: str, kind: str, starts: pl.Series, ends: pl.Series, properties: pl.DataFrame | None = None
) -> None:
    """`starts` and `ends` are ids that `create_nodes` gave."""
    literal, columns = _property_map(pl.DataFrame() if properties is None else properties)
    statement = (
        f"{_EACH_ROW} MATCH (a) WHERE id(a) = $starts[i] WITH mark, i, a MATCH (b) WHERE id(b) = $ends[i] "
        f"CREATE (a)-[:{kind} {literal}]->(b) WITH mark, count(*) AS created RETURN created"
    )
    created = sum(_send(claim, title, statement, columns | {"starts": starts, "ends": ends}, starts.len()))
    if created != starts.len():
        raise RuntimeError(f"wrote {created} of {starts.len()} {title}")


def set_property(lock: ImportLock, nodes: pl.Series, values: pl.Series) -> None:
    """Gives each node its value, under the name of `values`."""
    literal, columns = _property_map(values.to_frame())
    statement = (
        f"{_EACH_ROW} MATCH (n) WHERE id(n) = $nodes[i] SET n += {literal} "
        "WITH mark, count(*) AS changed RETURN changed"
    )
    if (changed := sum(_send(lock, values.name, statement, columns | {"nodes": nodes}, nodes.len()))) != nodes.len():
        raise RuntimeError(f"set {values.name} on {changed} of {nodes.len()} nodes")


class BoltWriter:
    """A `GraphWriter` onto a running server."""

    def __init__(self, lock: ImportLock) -> None:
        self.nodes = partial(create_nodes, lock)
        self.relationships = partial(create_relationships, lock)


def _property_map(properties: pl.DataFrame) -> tuple[str, dict[str, pl.Series]]:
    columns = {f"c{position}": column for position, column in enumerate(properties) if column.count()}
    entries = [
        f"{quoted(column.name)}: " + (f"point(${name}[i])" if column.dtype == pl.Struct else f"${name}[i]")
        for name, column in columns.items()
    ]
    return "{" + ", ".join(entries) + "}", columns


def _send(claim: ImportLock, title: str, statement: str, columns: dict[str, pl.Series], rows: int) -> Iterator[Any]:
    if not rows:
        return
    row_bytes = sum(max(8, column.estimated_size() / rows) for column in columns.values())
    batch_rows = max(1, min(_MAX_ROWS, int(_MAX_BYTES / row_bytes)))
    with progress(f"{claim.mark.name} {title}", rows) as advance:
        for batch in pl.DataFrame(columns).iter_slices(batch_rows):
            lists = batch.to_dict(as_series=False)
            if "flags" in lists:
                lists["flags"] = [dict.fromkeys(names or (), True) for names in lists["flags"]]
            yield claim.run(statement, rows=batch.height, **lists)
            advance(batch.height)
