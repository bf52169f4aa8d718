"""Figures about regions: how they reach each other, how complete they are, and which ones a neuron favours."""

import asyncio
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gql_server.catalog.profile import SnapshotProfile
from gql_server.errors import bad_input
from gql_server.reads.roi_table import RoiTable, bodies_by_count, neurons_by_roi
from gql_server.statements.filters import Side
from gql_server.statements.reader import Reader

CLUSTER_SHARE = Fraction(1, 10)


def records_by_roi(survey: SnapshotProfile, side: Side) -> bool:
    """A list of connections by ROI gives postsynapses but no presynapses, and a figure of 0 would then mislead."""
    return bool(survey.regions) and side.value in survey.body_count_kinds


async def roi_connectivity(reader: Reader, rois: Sequence[str]) -> tuple[list[list[float]], list[list[int]]] | None:
    reader.survey.regions.check_counted(rois)
    if not records_by_roi(reader.survey, Side.PRE):
        return None
    weights, neurons = await asyncio.to_thread(roi_matrix, await neurons_by_roi(reader), rois)
    return weights.tolist(), neurons.tolist()


def roi_matrix(table: RoiTable, rois: Sequence[str]) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """neuPrint's formula: a neuron adds pre(B) * post(A) / (its post in all these ROIs) to A => B, and counts once."""
    from scipy.sparse import csr_array  # Slow to import, and few requests need it.

    shape, columns = (len(table.body_ids), len(table.rois)), [table.rois[name] for name in rois]
    pre, post = (
        csr_array((table.counts[side], (table.rows, table.columns)), shape)[:, columns]
        for side in (Side.PRE, Side.POST)
    )
    shares = post.multiply(1 / np.maximum(post.sum(axis=1), 1)[:, None])
    return (shares.T @ pre).toarray(), (post.sign().T @ pre.sign()).toarray()


class CompletenessArguments(NamedTuple):
    """The batch arguments of `roi_completeness`."""

    side: Side
    statuses: tuple[str, ...]


async def roi_completeness(
    reader: Reader, question: CompletenessArguments, rois: list[str]
) -> list[tuple[int, int] | None]:
    """For each ROI, its synapses in neurons of these statuses, and all its synapses. None where Meta has no total."""
    side, statuses = question
    if not records_by_roi(reader.survey, side):
        return [None] * len(rois)
    table = await neurons_by_roi(reader)

    def sum_by_roi() -> NDArray[np.intp]:
        wanted = set(statuses)
        counted = np.array([status in wanted for status in table.statuses], bool)[table.rows]
        return np.bincount(table.columns[counted], table.counts[side][counted], len(table.rois))

    sums = await asyncio.to_thread(sum_by_roi)
    totals = [reader.survey.regions[roi].totals for roi in rois]
    return [
        (int(sums[table.rois[roi]]), total.get(side.value, 0)) if total else None
        for roi, total in zip(rois, totals, strict=True)
    ]


class CoverageArguments(NamedTuple):
    """The batch arguments of `roi_coverage`."""

    side: Side
    fractions: tuple[float, ...]


async def roi_coverage(reader: Reader, question: CoverageArguments, rois: list[str]) -> list[list[int | None] | None]:
    side, fractions = question
    if not all(0 <= fraction <= 1 for fraction in fractions):
        raise bad_input("Each of `fractions` must be from 0 to 1.")
    if not records_by_roi(reader.survey, side):
        return [None] * len(rois)
    answers: list[list[int | None] | None] = []
    for roi in rois:  # Each reads its own ROI's index, and they would crowd the queue if sent together.
        histogram = await bodies_by_count(reader, roi, side)
        held = sum(synapses * bodies for synapses, bodies in histogram)
        total = reader.survey.regions[roi].totals.get(side.value, held)
        # By its decimal digits: as a binary float, 0.9 of 10 is a little over 9.
        answers.append([fewest_bodies(histogram, math.ceil(Fraction(str(each)) * total)) for each in fractions])
    return answers


def fewest_bodies(histogram: Sequence[tuple[int, int]], wanted: int) -> int | None:
    """How many of the largest bodies hold `wanted` synapses, given each size and its number of bodies."""
    taken = 0
    for synapses, bodies in histogram:
        if wanted <= synapses * bodies:
            return taken + math.ceil(wanted / synapses)
        wanted -= synapses * bodies
        taken += bodies
    return None if wanted else taken


def cluster_name(counts: Mapping[str, Mapping[str, int]], pre: int | None, post: int | None) -> str:
    """Such as "AL(R)-CA(R).LH(R)": the ROIs that hold over a tenth of a neuron's inputs, then of its outputs."""

    def side(kind: str, total: int | None) -> str:
        major = [roi for roi, each in counts.items() if total and each.get(kind, 0) > CLUSTER_SHARE * total]
        return ".".join(sorted(major)) or "none"

    return f"{side('post', post)}-{side('pre', pre)}"
