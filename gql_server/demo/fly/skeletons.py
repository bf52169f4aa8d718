"""Grows a branching skeleton from a soma through a neuron's synapses, and tags it as a CATMAID tracer would."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gql_server.demo.fly.anatomy import Floats, Integers
from gql_server.demo.fly.generator import Fly

MOST_TWIGS = 70
STEP_VOXELS = 130
UNFINISHED = 0.25  # The share of skeletons whose tracing stopped early.
SOMA, NEURITE, END = 1, 0, 6  # SWC types.


@dataclass(frozen=True)
class Arbor:
    """A skeleton. Node ids run from 1, and a parent comes before its children."""

    points: Floats
    parents: Integers
    radii: Floats
    swc_types: Integers
    tags: dict[str, list[int]]


def make_skeletons(fly: Fly, synapses: pl.DataFrame) -> tuple[pl.DataFrame, dict[int, dict[str, list[int]]]]:
    """The nodes of every neuron that has a synapse, and the tags of each."""
    primary = [region.name for region in fly.brain.regions() if region.is_primary]
    placed = synapses.explode("rois").filter(pl.col("rois").is_in(primary)).partition_by("bodyId", as_dict=True)
    tables, tags = [], {}
    for body_id, soma, radius in fly.bodies.filter("isNeuron").select("bodyId", "somaLocation", "somaRadius").rows():
        if (own := placed.get((body_id,))) is None:
            continue
        clusters = [cluster.select("x", "y", "z").to_numpy() for cluster in own.partition_by("rois")]
        root = np.array(list(soma.values())) if soma else None
        arbor = _grow(np.random.default_rng([fly.seed, body_id]), root, radius, clusters)
        nodes = {"nodeId": 1 + np.arange(len(arbor.points)), "parentId": arbor.parents, "radius": arbor.radii}
        place = dict(zip("xyz", arbor.points.T, strict=True))
        tables.append(
            pl.DataFrame(nodes | place).with_columns(swcType=arbor.swc_types, bodyId=pl.lit(body_id, pl.Int64))
        )
        tags[body_id] = arbor.tags
    return pl.concat(tables), tags


def _grow(rng: np.random.Generator, soma: Floats | None, soma_radius: float, clusters: list[Floats]) -> Arbor:
    """`clusters` holds the synapses in each ROI. A trunk reaches the middle of each, and twigs spread from there."""
    if soma is not None:
        clusters = sorted(clusters, key=lambda cluster: float(np.linalg.norm(cluster.mean(axis=0) - soma)))
    middles = [cluster.mean(axis=0) for cluster in clusters]
    points = np.array([middles[0] if soma is None else soma])
    parents = np.array([-1])
    share = MOST_TWIGS / sum(map(len, clusters))
    twigs = []
    for cluster, middle in zip(clusters, middles, strict=True):
        tips = rng.permutation(cluster)[: max(1, round(share * len(cluster)))]
        twigs += list(tips[np.argsort(-np.linalg.norm(tips - middle, axis=1), kind="stable")])
    for goal in middles + twigs:
        # Only the trunk may leave the soma, so that the root stays an end.
        first = min(len(points) - 1, 8)
        start = first + int(((points[first:] - goal) ** 2).sum(axis=1).argmin())
        branch = _wander(rng, points[start], goal)
        parents = np.concatenate([parents, [start], len(points) + np.arange(len(branch) - 1)])
        points = np.concatenate([points, branch])

    ends = np.setdiff1d(np.arange(1, len(points)), parents)
    radii = np.round(12 + 70 * np.exp(-np.arange(len(points)) / 150))
    swc_types = np.full(len(points), NEURITE)
    swc_types[ends] = END
    closed = ends[rng.random(len(ends)) < 0.7] if rng.random() < UNFINISHED else ends
    tags = {"ends": closed[1:], "uncertain end": closed[:1]}
    if soma is not None:
        radii[0], swc_types[0], tags["soma"] = soma_radius, SOMA, np.array([0])
    node_tags = {tag: (nodes + 1).tolist() for tag, nodes in tags.items() if len(nodes)}
    return Arbor(points.round(), np.where(parents < 0, -1, parents + 1), radii, swc_types, node_tags)


def _wander(rng: np.random.Generator, start: Floats, goal: Floats) -> Floats:
    """The nodes after `start` of a gently bowed, slightly rough line that ends at `goal`."""
    length = float(np.linalg.norm(goal - start))
    steps = max(1, round(length / STEP_VOXELS))
    progress = np.arange(1, steps + 1)[:, None] / steps
    drift = rng.normal(0, STEP_VOXELS / 4, (steps, 3)).cumsum(axis=0)
    bow = rng.normal(0, length / 14, 3) * np.sin(np.pi * progress)
    return np.asarray(start + progress * (goal - start - drift[-1]) + drift + bow)
