"""A synthetic connectome of the size of a whole fly nervous system, as two Parquet files. Nothing in it is biology.

python -m gql_server.demo.cns FOLDER [--fraction 0.1] [--seed 1]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from numpy.typing import NDArray

NEURONS = 166_700
CONNECTIONS = 25_800_000  # Between neurons. Each fragment has one more.
FRAGMENTS = 5_000_000
TYPES = 10_621
LARGEST_TYPE = 2_000
CLASSES = 20
NEUROPILS = 70  # Each is an ROI on the left and one on the right.
SMALLEST_FRACTION = 0.0002

_TRANSMITTERS = {"acetylcholine": 0.6, "glutamate": 0.2, "gaba": 0.15, "histamine": 0.03, "unclear": 0.02}
_ARBORS = 3  # The ROIs that a neuron reaches.
_SOURCES_AT_ONCE = 5_000
_FIRST_ID = 10_001

Integers = NDArray[np.int64]


def write_cns(folder: Path, fraction: float = 1, seed: int = 1) -> dict[str, int]:
    """Writes neurons.parquet and connections.parquet, and returns their figures as `import` would print them.

    Every count is `fraction` of the whole, so a neuron has as many partners at any size that has room for them.
    """
    if not SMALLEST_FRACTION <= fraction <= 1:
        raise ValueError(f"the fraction must be from {SMALLEST_FRACTION} to 1")
    cns = _NervousSystem(fraction, np.random.default_rng(seed))
    folder.mkdir(parents=True, exist_ok=True)
    neurons = cns.neurons()
    neurons.write_parquet(folder / "neurons.parquet")
    figures = {"neurons": neurons.height, "connections": 0, "weight": 0}
    with TemporaryDirectory(dir=folder) as scratch:  # polars cannot append to a Parquet file.
        blocks: list[Path] = []
        for block in cns.connections():
            blocks.append(Path(scratch, str(len(blocks))))
            block.write_parquet(blocks[-1], compression="lz4")
            figures["connections"] += block.height
            figures["weight"] += int(block["weight"].sum())
        pl.scan_parquet(blocks, glob=False).sink_parquet(folder / "connections.parquet")
    return figures


class _NervousSystem:
    """Members of a type share their neuropils, each on its own side. Neurons connect where they share an ROI."""

    def __init__(self, fraction: float, random: np.random.Generator) -> None:
        self._random = random
        self._count, self._fragments = round(NEURONS * fraction), round(FRAGMENTS * fraction)
        self._connections = min(round(CONNECTIONS * fraction), self._count**2 // 10)
        self._ids = random.permutation(self._count + self._fragments) + _FIRST_ID
        sizes = self._type_sizes(round(TYPES * fraction), max(round(LARGEST_TYPE * fraction), 1))
        self._types = np.repeat(np.arange(sizes.size), sizes)
        self._sides = np.arange(self._count) % 2
        # With all the neuropils, a small system would have too few neurons in each to find its partners.
        neuropils = max(round(NEUROPILS * fraction**0.5), 1)
        self._roi_names = pl.Series([f"NP{number}({side})" for number in range(neuropils) for side in "LR"])
        homes = random.integers(neuropils, size=(sizes.size, _ARBORS))
        crosses = np.zeros_like(homes)
        crosses[:, -1] = random.random(sizes.size) < 0.3
        self._arbors = 2 * homes[self._types] + (crosses[self._types] ^ self._sides[:, None])
        self._bulk = random.lognormal(0, 0.9, self._count)  # A large neuron has more inputs and more outputs.
        self._residents = [np.flatnonzero((self._arbors == roi).any(axis=1)) for roi in range(2 * neuropils)]

    def _type_sizes(self, types: int, largest: int) -> Integers:
        """Most types have a few cells. The first has `largest`, which in the whole system no other reaches."""
        shares = np.minimum(self._random.pareto(1.0, types - 1) + 1, 300)
        others = 1 + self._random.multinomial(self._count - largest - (types - 1), shares / shares.sum())
        return np.concatenate([[largest], others])

    def neurons(self) -> pl.DataFrame:
        transmitters = self._random.choice(list(_TRANSMITTERS), self._types[-1] + 1, p=list(_TRANSMITTERS.values()))
        types, sides = "T" + pl.Series(self._types).cast(pl.String), pl.Series(["L", "R"]).gather(self._sides)
        return pl.DataFrame({"bodyId": self._ids[: self._count]}).with_columns(
            type=types,
            instance=types + "_" + sides,
            status=pl.lit("Traced"),
            somaSide=sides,
            superclass="class" + pl.Series(self._types % CLASSES).cast(pl.String),
            consensusNt=pl.Series(transmitters[self._types]),
        )

    def connections(self) -> Iterator[pl.DataFrame]:
        """A row for each pair, from a block of neurons at a time."""
        share = np.concatenate([[0], np.cumsum(self._bulk)]) / self._bulk.sum()
        connections, fragments = (np.rint(share * total).astype(int) for total in (self._connections, self._fragments))
        for first in range(0, self._count, _SOURCES_AT_ONCE):
            end = min(first + _SOURCES_AT_ONCE, self._count)
            sources = np.arange(first, end)
            between = self._between_neurons(sources, connections[end] - connections[first])
            onto_fragments = self._outputs(sources, fragments[end] - fragments[first]).with_columns(
                target=self._count + np.arange(fragments[first], fragments[end]), weight=pl.lit(1, pl.Int64)
            )
            rows = pl.concat([between, onto_fragments], how="diagonal")
            yield rows.select(
                body_pre=self._ids[rows["source"].to_numpy()],
                body_post=self._ids[rows["target"].to_numpy()],
                weight="weight",
                roi=self._roi_names.gather(rows["roi"]),
            )

    def _outputs(self, sources: Integers, count: int) -> pl.DataFrame:
        drawn = self._by_bulk(sources, count)
        return pl.DataFrame({"source": drawn, "roi": self._arbors[drawn, self._random.integers(_ARBORS, size=count)]})

    def _between_neurons(self, sources: Integers, count: int) -> pl.DataFrame:
        pairs = pl.DataFrame(schema=dict.fromkeys(("source", "roi", "target"), pl.Int64))
        while pairs.height < count:
            outputs = self._outputs(sources, max(2 * (count - pairs.height), count // 10)).with_row_index()
            drawn = pl.concat(
                in_roi.with_columns(target=self._by_bulk(self._residents[in_roi["roi"][0]], in_roi.height))
                for in_roi in outputs.partition_by("roi")
            )
            pairs = pl.concat([pairs, drawn.sort("index").drop("index")])
            pairs = pairs.unique(["source", "target"], keep="first", maintain_order=True).head(count)
        # About a quarter of the weights are 5 or more.
        return pairs.with_columns(weight=np.ceil(self._random.lognormal(0.55, 1.25, count)).astype(np.int64))

    def _by_bulk(self, neurons: Integers, count: int) -> Integers:
        return self._random.choice(neurons, count, p=self._bulk[neurons] / self._bulk[neurons].sum())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fraction", type=float, default=1)
    parser.add_argument("--seed", type=int, default=1)
    print(write_cns(**vars(parser.parse_args())))
