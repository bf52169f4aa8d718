"""Reads one layer of the matrix out of Neo4j."""

import asyncio
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gql_server.matrix.layers import Adjacency, Layer, rows_of
from gql_server.reads.adjacency import neuron_degrees, neuron_partners, neurons_touching
from gql_server.reads.walks import Readers, bounded_runs
from gql_server.statements.filters import ConnectionFilter, Direction

CONNECTIONS_AT_ONCE = 50_000
"""Their values are decoded on the event loop, in a few milliseconds."""


class UnfitData(Exception):
    """The snapshot holds something that the matrix cannot, so it is left to Cypher."""


async def build_layer(
    readers: Readers, wanted: ConnectionFilter, body_ids: NDArray[np.int64] | None, report: Callable[[float], None]
) -> Layer:
    """The weights that `wanted` counts. `body_ids` are those of the first layer, and `report` takes the share done."""
    if wanted.rois is None:
        direction, listed = Direction.OUTPUTS, await neuron_degrees(readers)
    else:
        # A link lies where its postsynapse does, so only the inputs of the neurons that touch the ROI are read.
        direction, listed = Direction.INPUTS, await neurons_touching(readers(), wanted.rois)
    if body_ids is None:
        body_ids = _integers([body_id for body_id, _ in listed], np.int64)
        if (np.diff(body_ids) == 0).any():
            raise UnfitData("two neurons have one id")
    most = sum(degree for _, degree in listed)
    index = np.int32 if most < 2**31 else np.int64
    # Pages that are never written take no memory, and `most` includes the connections with fragments.
    starts, others, weights = np.zeros(len(body_ids) + 1, index), np.empty(most, index), np.empty(most, np.int32)
    filled = done = 0
    for run in bounded_runs(listed, CONNECTIONS_AT_ONCE):
        found = await neuron_partners(readers(), run, direction, wanted)
        lengths = np.array([len(partners) for _, partners, _ in found], index)
        end = filled + int(lengths.sum())
        if end > most:
            raise UnfitData("it changed while its Meta did not")
        starts[_rows(body_ids, [body_id for body_id, _, _ in found]) + 1] = lengths
        others[filled:end] = _rows(body_ids, [each for _, partners, _ in found for each in partners])
        weights[filled:end] = _integers([each for _, _, counted in found for each in counted], np.int32)
        filled, done = end, done + len(run)
        report(done / len(listed))
    near = Adjacency(np.cumsum(starts, dtype=index), others[:filled], weights[:filled])
    far = await asyncio.to_thread(near.transposed)
    return Layer(body_ids, *((near, far) if direction is Direction.OUTPUTS else (far, near)))


def _rows(body_ids: NDArray[np.int64], wanted: list[Any]) -> Any:
    if (rows := rows_of(body_ids, _integers(wanted, np.int64))) is None:
        raise UnfitData("a neuron has no id, or it changed while its Meta did not")
    return rows


def _integers(values: list[Any], dtype: type[np.signedinteger[Any]]) -> Any:
    array = np.array(values) if values else np.empty(0, dtype)
    if array.dtype.kind != "i" or ((narrow := array.astype(dtype)) != array).any():
        raise UnfitData("an id or a weight is not an integer, or is too large")
    return narrow
