"""Neurons by ROI, the derived table behind similarity, completeness and the ROI matrix; and an ROI's bodies by size."""

import asyncio
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gql_server.catalog.derived_tables import Sized
from gql_server.database.values import json_object
from gql_server.reads.bodies import match_from_id
from gql_server.statements import roi_counts
from gql_server.statements.filters import RoiMatch, Side
from gql_server.statements.indexes import needs_index
from gql_server.statements.reader import Reader, Statement

NEURONS_AT_ONCE = 4000


@dataclass(frozen=True, eq=False)
class RoiTable:
    """A sparse matrix, with a cell for each neuron and each ROI that it has synapses in."""

    body_ids: NDArray[np.int64]
    """By row, ascending."""
    statuses: list[str | None]
    rois: dict[str, int]
    """Each ROI's column."""
    rows: NDArray[np.int32]
    """By cell, ascending."""
    columns: NDArray[np.int32]
    counts: dict[Side, NDArray[np.int32]]


async def neurons_by_roi(reader: Reader) -> RoiTable:
    return await reader.table("neurons by ROI", _read_table)


async def bodies_by_count(reader: Reader, roi: str, side: Side) -> list[tuple[int, int]]:
    """Each number of synapses that a body has in this ROI, largest first, with how many bodies have it."""

    async def read(reader: Reader) -> Sized[list[tuple[int, int]]]:
        statement = Statement(reader)
        survey = reader.survey
        for flag in survey.regions.counted([roi]):
            if survey.counts.segments > reader.max_scan_rows and not survey.is_indexed("Segment", flag):
                raise needs_index(reader, "Segment", flag, survey.counts.segments, "bodies")
        rows = await statement.value(
            f"MATCH (n:{statement.label('Segment')})",
            f"WHERE {roi_counts.flagged(statement, 'n', [roi], RoiMatch.ALL, indexed=True)}",
            f"WITH n LIMIT {statement.param(reader.max_scan_rows + 1)}",
            f"WITH {roi_counts.summed(statement, 'n.roiInfo', [roi], side)} AS synapses, count(*) AS bodies",
            "RETURN collect([synapses, bodies])",
        )
        reader.check_scan(sum(bodies for _, bodies in rows), "bodies")
        return sorted(((synapses, bodies) for synapses, bodies in rows if synapses), reverse=True), 128 * len(rows)

    return await reader.table(("bodies by count", roi, side), read)


async def _read_table(reader: Reader) -> Sized[RoiTable]:
    rois = {name: column for column, name in enumerate(reader.survey.regions)}
    ids: list[int] = []
    statuses: list[str | None] = []
    spellings: dict[str | None, str | None] = {}
    parts = [np.empty((0, 4), np.int32)]
    while True:
        statement = Statement(reader)
        neurons = await statement.value(
            match_from_id(statement, "n", "Neuron", ids[-1] if ids else None),
            f"WITH n ORDER BY n.bodyId LIMIT {NEURONS_AT_ONCE}",
            "RETURN collect([n.bodyId, n.status, n.roiInfo])",
        )
        parts.append(await asyncio.to_thread(_cells, neurons, len(ids), rois))
        ids += [neuron[0] for neuron in neurons]
        statuses += [spellings.setdefault(neuron[1], neuron[1]) for neuron in neurons]
        if len(neurons) < NEURONS_AT_ONCE:
            break
    rows, columns, pre, post = cells = np.concatenate(parts).T.copy()
    table = RoiTable(np.array(ids, np.int64), statuses, rois, rows, columns, {Side.PRE: pre, Side.POST: post})
    return table, cells.nbytes + 16 * len(ids)


def _cells(neurons: list[list[Any]], first_row: int, rois: dict[str, int]) -> NDArray[np.int32]:
    cells = [
        (row, rois[name], counts.get("pre") or 0, counts.get("post") or 0)
        for row, (_, _, roi_info) in enumerate(neurons, first_row)
        for name, counts in json_object(roi_info).items()
        if name in rois
    ]
    return np.array(cells, np.int32).reshape(-1, 4)
