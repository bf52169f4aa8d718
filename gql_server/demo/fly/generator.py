"""Makes the raw tables of one version of the synthetic fly."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gql_server.demo.contents import FLY_VERSIONS
from gql_server.demo.fly.anatomy import OUTSIDE, Brain
from gql_server.demo.fly.cells import HUB, make_bodies, make_cells
from gql_server.demo.fly.proofreading import proofread
from gql_server.demo.fly.sizes import SIZES, Size
from gql_server.demo.fly.wiring import make_links
from gql_server.importing.model import POINT


@dataclass(frozen=True)
class Fly:
    """The raw tables of one version of the synthetic fly."""

    version: str
    seed: int
    size: Size
    brain: Brain
    # bodyId, isNeuron and the stored properties; `lineage` and `pair` name the body's annotations.
    bodies: pl.DataFrame
    # A row for each link: source and target, and for each of pre and post its Id, X, Y, Z, Confidence,
    # Roi (the innermost, or null) and Rois (all of them, the largest first).
    links: pl.DataFrame

    @property
    def hub(self) -> int:
        """The id of the body with the most synapses."""
        return int(self.bodies["bodyId"][HUB])


def generate(size: str = "demo", version: str = FLY_VERSIONS[0], seed: int = 1) -> Fly:
    if size not in SIZES or version not in FLY_VERSIONS:
        raise ValueError(f"the sizes are {', '.join(SIZES)}, and the versions {', '.join(FLY_VERSIONS)}")
    rng, scale = np.random.default_rng(seed), SIZES[size]
    brain = Brain(scale.neuropils, scale.slices)
    cells = make_cells(rng, scale, brain)
    bodies = make_bodies(rng, scale, brain, cells).with_row_index("row")
    links = make_links(rng, scale, brain, cells)
    if version != FLY_VERSIONS[0]:
        bodies, links = proofread(rng, bodies, links)

    links = links.with_columns(pl.col("source", "target").replace_strict(bodies["row"], bodies["bodyId"]))
    soma = pl.when(pl.col("somaX").is_not_null()).then(pl.struct(x="somaX", y="somaY", z="somaZ").cast(POINT))
    bodies = bodies.with_columns(somaLocation=soma).drop("row", "somaX", "somaY", "somaZ")
    return Fly(version, seed, scale, brain, bodies, _with_roi_names(brain, links))


def _with_roi_names(brain: Brain, links: pl.DataFrame) -> pl.DataFrame:
    names = pl.Enum([region.name for region in brain.regions()])
    lines = pl.Series([[], *map(brain.rois_at, range(brain.place_count))], dtype=pl.List(names))
    for side in ("pre", "post"):
        index = links[f"{side}Place"] - OUTSIDE
        links = links.drop(f"{side}Place").with_columns(
            lines.list.last().gather(index).alias(f"{side}Roi"), lines.gather(index).alias(f"{side}Rois")
        )
    return links
