"""Filters and properties of neurons as arrays over the matrix's rows. Neo4j works each out, once for a revision."""

import asyncio
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gql_server.catalog.derived_tables import Sized
from gql_server.errors import Code, GatewayError
from gql_server.matrix.layers import Ids, Indexes, Layer, Reals, rows_of
from gql_server.reads.adjacency import NEURONS_AT_ONCE, bodies_by_value
from gql_server.reads.bodies import matching_ids
from gql_server.reads.totals import Total, totals_of_bodies
from gql_server.statements.filters import ALL_NEURONS, BodyFilter
from gql_server.statements.reader import Reader

_BYTES_PER_VALUE = 80


class NotInMatrix(GatewayError):
    """A question is about a body that the matrix lacks: a fragment, or a neuron from an edit not yet noticed.

    The provider then asks Cypher. Only an edit can raise it later than that.
    """

    def __init__(self) -> None:
        super().__init__(Code.UNAVAILABLE, "The snapshot was edited while this request ran. Try again.")


class Column(NamedTuple):
    """One property of some bodies."""

    values: Sequence[Any]
    """The distinct ones, in the order in which Neo4j sorts them."""
    codes: Indexes
    """For each row, the place of its value."""


async def rows_passing(reader: Reader, core: Layer, wanted: BodyFilter) -> Indexes | None:
    """Ascending. None stands for every neuron."""

    async def read(reader: Reader) -> Sized[Indexes | None]:
        ids = await matching_ids(reader, wanted)
        rows = rows_of(core.body_ids, ids)
        # The filter is the table's key, and can be the larger of the two.
        return None if rows is None else np.sort(rows).astype(np.int32), 4 * (len(ids) + len(repr(wanted)))

    if wanted == ALL_NEURONS:
        return None
    if (rows := await reader.table(("matrix rows", wanted, reader.lenient), read)) is None:
        raise NotInMatrix
    return rows


async def column_of(reader: Reader, core: Layer, name: str) -> Column:
    async def read(reader: Reader) -> Sized[Column | None]:
        found = await bodies_by_value(reader, name)
        size = 4 * len(core.body_ids) + _BYTES_PER_VALUE * len(found)
        return await asyncio.to_thread(as_column, core.body_ids, found), size

    if (column := await reader.table(("matrix column", name), read)) is None:
        raise NotInMatrix
    return column


async def totals_of(reader: Reader, core: Layer, total: Total) -> Reals:
    """For each row. 0 where it is missing."""

    async def read(reader: Reader) -> Sized[Reals]:
        runs = np.split(core.body_ids, range(NEURONS_AT_ONCE, len(core.body_ids), NEURONS_AT_ONCE))
        totals = np.concatenate([await totals_of_bodies(reader, total, run.tolist()) for run in runs], dtype=float)
        return totals, totals.nbytes

    return await reader.table(("matrix totals", total, reader.lenient), read)


def as_column(body_ids: Ids, found: Sequence[tuple[Any, list[int]]]) -> Column | None:
    """None unless the bodies that were found are just these."""
    rows = rows_of(body_ids, list(chain.from_iterable(ids for _, ids in found)))
    if rows is None or len(rows) != len(body_ids):
        return None
    codes = np.empty(len(rows), np.int32)
    codes[rows] = np.repeat(np.arange(len(found)), [len(ids) for _, ids in found])
    return Column([value for value, _ in found], codes)
