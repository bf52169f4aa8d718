"""Measurements of skeletons, by CATMAID's definitions."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gql_server.errors import GatewayError
from gql_server.reads.shapes.outside_files import raise_first
from gql_server.reads.shapes.skeletons import Skeleton, skeletons_or_errors
from gql_server.statements.reader import Reader

Points = NDArray[np.float64]

FLAT = 1e-6
"""Landmarks whose thickness is below this share of their extent lie in one plane, but for rounding."""
ANCHOR_TAGS = frozenset({"soma", "out to nerve"})
CLOSING_TAGS = ANCHOR_TAGS | {
    "ends",
    "really ends",
    "uncertain end",
    "uncertain continuation",
    "not a branch",
    "anterior end",
    "posterior end",
}


@dataclass(frozen=True, slots=True)
class Measurements:
    """The counts and the cable length of one skeleton."""

    nodes: int
    roots: int
    cable_length: float
    ends: int
    open_ends: int | None
    """None without tags, as is the next."""
    is_fragment: bool | None


@dataclass(frozen=True, slots=True)
class CompletenessRule:
    """The thresholds by which a neuron counts as completely traced."""

    max_open_ends: float
    min_nodes: int
    min_cable: float
    ignore_fragments: bool

    def judge(self, measured: Measurements | None) -> bool | None:
        """None where there is no skeleton, or a test that is on needs tags and there are none."""
        tests_ends = self.max_open_ends < 1
        if measured is None or (measured.open_ends is None and (tests_ends or self.ignore_fragments)):
            return None
        return (
            (not tests_ends or (measured.open_ends or 0) / max(measured.ends, 1) < self.max_open_ends)
            and measured.nodes >= self.min_nodes
            and measured.cable_length >= self.min_cable
            and not (self.ignore_fragments and measured.is_fragment)
        )


async def measured_skeletons(reader: Reader, _: None, ids: list[int]) -> list[tuple[Skeleton, Measurements] | None]:
    """Each body's skeleton and its measurements, or None. Raises if any cannot be read."""
    return raise_first(await measured_skeletons_or_errors(reader, None, ids))


async def measured_skeletons_or_errors(
    reader: Reader, _: None, ids: list[int]
) -> list[tuple[Skeleton, Measurements] | GatewayError | None]:
    found = await skeletons_or_errors(reader, ids)
    return await asyncio.to_thread(
        lambda: [(each, measure(each)) if isinstance(each, Skeleton) else each for each in found]
    )


def measure(skeleton: Skeleton) -> Measurements:
    ids, parents = skeleton.node_ids, skeleton.parent_ids
    has_parent = np.isin(parents, ids)
    edges = skeleton.points[has_parent] - skeleton.points[np.searchsorted(ids, parents[has_parent])]
    ends = ids[~has_parent | ~np.isin(ids, parents)]
    open_ends = is_fragment = None
    if (tags := skeleton.tags) is not None:
        closed = [node for tag in CLOSING_TAGS for node in tags.get(tag, ())]
        open_ends = int((~np.isin(ends, closed)).sum())
        is_fragment = not any(tags.get(tag) for tag in ANCHOR_TAGS)
    cable_length = float(np.linalg.norm(edges, axis=1).sum())
    return Measurements(len(ids), int((~has_parent).sum()), cable_length, len(ends), open_ends, is_fragment)


def cable_ratio(a: Measurements, b: Measurements) -> float | None:
    shorter, longer = sorted((a.cable_length, b.cable_length))
    return shorter / longer if longer else None


def affine_fit(start: Mapping[str, list[float]], end: Mapping[str, list[float]]) -> Points | None:
    """The least-squares map between landmarks of the same names. Each side needs four that are not in one plane."""
    names = sorted(start.keys() & end.keys())
    before, after = (np.array([side[name] for name in names], np.float64) for side in (start, end))
    if not (_spans_a_volume(before) and _spans_a_volume(after)):
        return None
    return np.asarray(np.linalg.lstsq(_homogeneous(before), after)[0], np.float64)


def moved(points: Points, fit: Points) -> Points:
    return _homogeneous(points) @ fit


def mean_distance(a: Points, b: Points) -> float:
    """From each node to the nearest of the other skeleton: the mean from a to b, averaged with that from b to a."""
    from scipy.spatial import KDTree  # It takes a third of a second to import, and few requests need it.

    return float(KDTree(b).query(a)[0].mean() + KDTree(a).query(b)[0].mean()) / 2


def _spans_a_volume(points: Points) -> bool:
    return len(points) >= 4 and np.linalg.matrix_rank(points - points[0], rtol=FLAT) == 3


def _homogeneous(points: Points) -> Points:
    return np.column_stack([points, np.ones(len(points))])
