"""The synthetic fly's cell types, and its bodies."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gql_server.demo.fly.anatomy import SIDES, Brain, Floats, Integers
from gql_server.demo.fly.sizes import Size

HUB = 0  # The hub's row among the bodies, and its type's among the types.
HUB_TYPE = "Giant"
ARBORS = 3  # A dendrite, an axon and a side branch.
TYPES_IN_A_LINEAGE = 3
FIRST_LONG_ID = 720_575_940_600_000_001  # Beyond 2**53: neighbouring ids are one and the same float.
TRANSMITTERS = {"acetylcholine": 0.5, "gaba": 0.2, "glutamate": 0.18, "dopamine": 0.06, "unclear": 0.06}
STATUSES = {"Traced": 0.84, "Anchor": 0.08, "Orphan": 0.05, "": 0.03}


@dataclass(frozen=True)
class Cells:
    """The cell types and bodies that the wiring follows. Members of a type share their arbors, on their own side."""

    neuropils: Integers  # By type and arbor.
    slices: Integers  # By type and arbor.
    kinds: Integers  # Each neuron's type, whether or not the body table names it.
    sides: Integers  # Each neuron's index into SIDES.
    ranks: Integers  # Each neuron's number within its type and side. Twins have the same.

    def places(self, brain: Brain, neurons: Integers, arbors: Integers) -> Integers:
        kinds = self.kinds[neurons]
        blobs = brain.blob_of[self.neuropils[kinds, arbors], self.sides[neurons]]
        return blobs * brain.slices + self.slices[kinds, arbors]


def make_cells(rng: np.random.Generator, size: Size, brain: Brain) -> Cells:
    members = [(HUB, SIDES.index("R"), 0)]
    while len(members) < size.neurons:
        kind, on_each_side = members[-1][0] + 1, 1 + rng.poisson(size.members - 1)
        members += [(kind, side, rank) for rank in range(on_each_side) for side in range(len(SIDES))]
    kinds, sides, ranks = np.array(members[: size.neurons]).T
    type_count, neuropil_count = int(kinds.max()) + 1, len(brain.neuropils)
    dendrites = (np.arange(type_count) // TYPES_IN_A_LINEAGE) % neuropil_count
    others = [_nearby_neuropils(rng, brain, dendrite) for dendrite in dendrites.tolist()]
    neuropils = np.column_stack([dendrites, others])
    return Cells(neuropils, rng.integers(0, brain.slices, (type_count, ARBORS)), kinds, sides, ranks)


def _nearby_neuropils(rng: np.random.Generator, brain: Brain, home: int) -> Integers:
    centres = np.array([neuropil.centre for neuropil in brain.neuropils])
    appeal = np.exp(-np.linalg.norm(centres - centres[home], axis=1) / 70)
    appeal[home] = 0
    return rng.choice(len(centres), ARBORS - 1, replace=False, p=appeal / appeal.sum())


def make_bodies(rng: np.random.Generator, size: Size, brain: Brain, cells: Cells) -> pl.DataFrame:
    """A row for each body: the hub, the other neurons, then the fragments."""
    count = size.neurons
    ordinary = np.arange(count) != HUB

    def some(fraction: float) -> pl.Series:
        return pl.Series(ordinary & (rng.random(count) < fraction))

    def drawn(shares: dict[str, float], draws: int) -> pl.Series:
        return pl.Series(rng.choice(list(shares), draws, p=list(shares.values())))

    side, status = pl.col("side"), pl.col("status")
    neurons = pl.DataFrame(
        {
            "type": _type_names(brain, cells).gather(cells.kinds),
            "side": pl.Series(SIDES).gather(cells.sides),
            "status": drawn(STATUSES, count).scatter(HUB, "Traced").replace("", None),
            "predictedNt": drawn(TRANSMITTERS, len(cells.neuropils)).scatter(HUB, "gaba").gather(cells.kinds),
            "predictedNtConfidence": rng.uniform(0.4, 0.99, count).round(2),
            "somaRadius": rng.uniform(220, 380, count).round(),
            "lineage": cells.kinds // TYPES_IN_A_LINEAGE + 1,
            "twins": cells.kinds * 100 + cells.ranks,
        }
    ).hstack(pl.DataFrame(_somas(rng, brain, cells), schema=["somaX", "somaY", "somaZ"], orient="row"))
    cropped = some(0.1) & (status == "Traced")
    is_paired = pl.Series(rng.random(cells.kinds.max() * 100 + 100) < 0.7).gather(neurons["twins"])
    neurons = neurons.with_columns(
        pl.when(~some(0.08)).then("type").alias("type"),
        pl.when(~(cropped | some(0.05)).fill_null(False)).then(pl.col("^soma.*$")).name.keep(),
        isNeuron=True,
        cropped=pl.when(status == "Traced").then(cropped),
        statusLabel=pl.when(cropped).then(pl.lit("Leaves")).otherwise(status.replace("Traced", "Roughly traced")),
        lineage=pl.format("lineage{}_{}", pl.col("lineage").cast(pl.String).str.zfill(2), side.str.to_lowercase()),
        pair=pl.when(is_paired & (pl.len().over("twins") == 2)).then(pl.format("pair {}", "twins")),
    ).with_columns(instance=pl.format("{}_{}", "type", side))
    fragments = pl.DataFrame({"isNeuron": np.zeros(size.fragments, dtype=bool)})
    voxels = np.concatenate([rng.lognormal(20.5, 0.6, count), rng.lognormal(13, 1, size.fragments)])
    voxels[HUB] = 2e10
    bodies = pl.concat([neurons.drop("twins"), fragments], how="diagonal")
    return bodies.select(pl.Series("bodyId", _body_ids(rng, len(bodies))), pl.all(), size=voxels.astype(np.int64))


def _type_names(brain: Brain, cells: Cells) -> pl.Series:
    """Such as AL-LH02: the second type with its dendrite in AL and its axon in LH."""
    names = pl.Series([neuropil.name for neuropil in brain.neuropils])
    routes = pl.DataFrame({"route": names.gather(cells.neuropils[:, 0]) + "-" + names.gather(cells.neuropils[:, 1])})
    number = pl.int_range(1, pl.len() + 1).over("route").cast(pl.String).str.zfill(2)
    return routes.select(pl.col("route") + number).to_series().scatter(HUB, HUB_TYPE)


def _somas(rng: np.random.Generator, brain: Brain, cells: Cells) -> Integers:
    """A lineage's somas huddle beside its dendrites' neuropil, on the side away from the middle of the brain."""
    blobs = brain.blob_of[cells.neuropils[cells.kinds, 0], cells.sides]
    outwards: Floats = brain.centres[blobs] - brain.centres.mean(axis=0)
    outwards[:, 0] += np.where(cells.sides == SIDES.index("R"), -1500, 1500)
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True)
    somas = brain.centres[blobs] + outwards * (brain.radii[blobs] + 1500) + rng.normal(0, 450, outwards.shape)
    return np.asarray(np.abs(somas).round(), dtype=np.int64)


def _body_ids(rng: np.random.Generator, count: int) -> Integers:
    """Unique, in no order, some below 2**31 and some above, and every seventh beyond 2**53."""
    ids = 200_000_000 + rng.choice(5_600_000_000, count, replace=False)
    ids[3::7] = FIRST_LONG_ID + np.arange(len(ids[3::7]))
    return ids
