"""The synthetic fly's mitochondria, which sit beside presynapses."""

import numpy as np
import polars as pl

from gql_server.demo.fly.generator import Fly

PRESYNAPSES_FOR_EACH = 8
REACH_VOXELS = 1_200  # A synapse is linked to its body's nearest mitochondrion, if that is this near.
KINDS = ("dark", "medium", "light")


def make_mitochondria(fly: Fly, synapses: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The elements, and the links to them from synapses."""
    hosts = synapses.filter(pl.col("type") == "pre", pl.col("synapseId") % PRESYNAPSES_FOR_EACH == 0)
    rng = np.random.default_rng(fly.seed)
    # Drawn by synapse id, so that a mitochondrion stays where it is from one version to the next.
    luck = rng.random((hosts["synapseId"].to_numpy().max() + 1, 5))[hosts["synapseId"].to_numpy()]
    elements = hosts.select(
        "bodyId",
        "rois",
        *((pl.col(axis) + 40 * (pl.Series(luck[:, index]) - 0.5)).round() for index, axis in enumerate("xyz")),
        elementId="synapseId",
        type=pl.lit("mitochondrion"),
        mitoType=pl.Series(KINDS).gather((luck[:, 3] * len(KINDS)).astype(np.int64)),
        size=pl.Series(20_000 + 400_000 * luck[:, 4] ** 2).cast(pl.Int64),
    )
    distance = pl.sum_horizontal((pl.col(axis) - pl.col(f"{axis}_right")) ** 2 for axis in "xyz").sqrt()
    close_to = (
        synapses.drop("rois")
        .join(elements.drop("rois"), on="bodyId")
        .select("synapseId", "elementId", distance=distance.round(1))
        .filter(pl.col("distance") <= REACH_VOXELS)
        .sort("synapseId", "distance", "elementId")
        .unique("synapseId", keep="first", maintain_order=True)
    )
    return elements, close_to
