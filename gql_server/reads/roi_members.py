"""The neurons that carry each ROI's flag. They spare a filter by ROI the reading of every neuron.

A snapshot that is often asked so keeps them as a derived table. No request waits for that.
"""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from gql_server.catalog.derived_tables import Sized
from gql_server.statements import roi_counts
from gql_server.statements.filters import BodyFilter, RoiMatch
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.seeks import FEW_BODIES

SCANS_BEFORE_READING = 10
"""About as many as cost what reading the table does."""
_TABLE = "ROI members"

_Ids = NDArray[np.int64]
_NONE: _Ids = np.empty(0, np.int64)


def flagged_neurons(statement: Statement, wanted: BodyFilter) -> list[int] | None:
    """The ids of the neurons that have the flags which a filter asks for. None unless they are known, and few."""
    survey = statement.survey
    lists = [rois for rois in (wanted.rois, wanted.input_rois, wanted.output_rois) if rois]
    is_scan = not roi_counts.is_worth_an_index(statement, wanted.kind) and survey.counts.neurons > FEW_BODIES
    if not (lists and is_scan and survey.is_indexed("Neuron", "bodyId")):
        return None
    if not (members := statement.reader.table_if_built(_TABLE, _read, SCANS_BEFORE_READING)):
        return None

    def in_any(names: tuple[str, ...]) -> _Ids:
        flags = survey.regions.counted(roi_counts.known_rois(statement, names))
        return np.concatenate([_NONE, *(members.get(flag, _NONE) for flag in flags)])

    groups = lists if wanted.roi_match is RoiMatch.ANY else [(roi,) for roi in set(wanted.named_rois)]
    ids = np.unique(reduce(np.intersect1d, map(in_any, groups)))
    return ids.tolist() if len(ids) <= FEW_BODIES else None


async def _read(reader: Reader) -> Sized[dict[str, _Ids]]:
    statement = Statement(reader)
    found = await statement.value(
        f"MATCH (n:{statement.label('Neuron')})",
        "UNWIND [name IN keys(n) WHERE n[name] = true] AS flag",
        "WITH flag, collect(n.bodyId) AS ids",
        "RETURN collect([flag, ids])",
    )
    members = {flag: np.array(ids, np.int64) for flag, ids in found if flag in reader.survey.regions}
    return members, sum(ids.nbytes for ids in members.values())
