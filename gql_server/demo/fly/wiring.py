"""The synthetic fly's synaptic links. Types are wired to types, so the members of a type are wired alike."""

import numpy as np
import polars as pl

from gql_server.demo.fly.anatomy import Brain, Integers
from gql_server.demo.fly.cells import ARBORS, HUB, Cells
from gql_server.demo.fly.sizes import Size

SENDING = np.array([0.15, 1.0, 0.6])  # How readily a dendrite, an axon and a side branch send.
RECEIVING = np.array([1.0, 0.15, 0.5])
MEAN_FAN_OUT = 3.5  # Postsynapses for each presynapse.
CLEFT_VOXELS = 25
LINKS_AT_A_TIME = 1_000_000


def make_links(rng: np.random.Generator, size: Size, brain: Brain, cells: Cells) -> pl.DataFrame:
    """A row for each link. Bodies are row numbers of the body table, and ROIs are places."""
    contacts = np.concatenate(
        [
            _between_types(rng, size, brain, cells),
            _with_the_hub(rng, size, brain, cells),
            _onto_themselves(rng, size, brain, cells),
            _with_fragments(rng, size, brain, cells),
        ]
    )
    sources, targets, places = np.repeat(contacts[:, :3].astype(np.int32), contacts[:, 3], axis=0).T
    # A presynapse serves a run of one body's links in one place, so shuffle the links within each such run.
    runs = sources.astype(np.int64) * brain.place_count + places
    order = np.argsort(runs << 24 | rng.integers(0, 1 << 24, len(runs)), kind="stable")
    sources, targets, places, runs = sources[order], targets[order], places[order], runs[order]
    starts = (np.diff(runs, prepend=-1) != 0) | (rng.random(len(runs)) < 1 / MEAN_FAN_OUT)
    presynapses = np.cumsum(starts) - 1

    blobs = places[starts].astype(np.int64) // brain.slices
    points = brain.scatter(rng, places[starts].astype(np.int64)).round()
    pre = _sites("pre", points, brain.locate(blobs, points), rng.uniform(0.7, 1, len(points)))
    post = []
    for batch in np.array_split(presynapses, len(presynapses) // LINKS_AT_A_TIME + 1):
        across = (points[batch] + rng.normal(0, CLEFT_VOXELS, (len(batch), 3))).round()
        post.append(_sites("post", across, brain.locate(blobs[batch], across), rng.beta(4, 1.5, len(batch))))
    ends = {"source": sources, "target": targets, "preId": presynapses, "postId": len(pre) + np.arange(len(runs))}
    return pl.DataFrame(ends).hstack(pre[presynapses]).hstack(pl.concat(post, rechunk=True))


def _sites(side: str, points: np.ndarray, places: Integers, confidences: np.ndarray) -> pl.DataFrame:
    columns = {f"{side}{axis}": points[:, index].astype(np.int32) for index, axis in enumerate("XYZ")}
    return pl.DataFrame(columns | {f"{side}Place": places.astype(np.int16), f"{side}Confidence": confidences.round(2)})


# Each of the following gives rows of source, target, place and number of links.


def _between_types(rng: np.random.Generator, size: Size, brain: Brain, cells: Cells) -> Integers:
    drawn = []
    for neuropil in range(len(brain.neuropils)):
        kinds, arbors = np.nonzero(cells.neuropils == neuropil)
        draws = round(len(kinds) * size.partner_types / ARBORS)
        if not draws:
            continue
        appeal = rng.lognormal(0, 0.5, len(kinds))
        sender, receiver = (
            rng.choice(len(kinds), draws, p=(odds := appeal * role[arbors]) / odds.sum())
            for role in (SENDING, RECEIVING)
        )
        midline = np.full(draws, not brain.neuropils[neuropil].is_paired)
        drawn.append(
            pl.DataFrame({"from": kinds[sender], "onto": kinds[receiver], "arbor": arbors[receiver], "meet": midline})
        )
    wired = pl.concat(drawn)
    wired = wired.with_columns(strength=size.strength * rng.lognormal(0, 1, len(wired)))
    neurons = pl.DataFrame({"kind": cells.kinds, "side": cells.sides}).with_row_index("neuron")
    pairs = (
        wired.join(neurons, left_on="from", right_on="kind", maintain_order="left_right")
        .join(neurons, left_on="onto", right_on="kind", suffix="Onto", maintain_order="left_right")
        # The two sides meet only in the neuropils on the midline.
        .filter(pl.col("meet") | (pl.col("side") == pl.col("sideOnto")), pl.col("neuron") != pl.col("neuronOnto"))
    )
    sources, targets, arbors = pairs.select("neuron", "neuronOnto", "arbor").cast(pl.Int64).to_numpy().T
    counts = rng.poisson(pairs["strength"].to_numpy())
    return np.column_stack([sources, targets, cells.places(brain, targets, arbors), counts])


def _with_the_hub(rng: np.random.Generator, size: Size, brain: Brain, cells: Cells) -> Integers:
    """The hub listens at the axons of many neurons, and answers half of them at their dendrites."""
    others = 1 + rng.choice(size.neurons - 1, size.hub_inputs, replace=False)
    hub, counts = np.full_like(others, HUB), np.ceil(size.hub_strength * rng.lognormal(0, 0.9, len(others)))
    inputs = np.column_stack([others, hub, cells.places(brain, others, np.ones_like(others)), counts])
    outputs = np.column_stack([hub, others, cells.places(brain, others, np.zeros_like(others)), np.ceil(counts / 2)])
    return np.concatenate([inputs, outputs[::2]]).astype(np.int64)


def _onto_themselves(rng: np.random.Generator, size: Size, brain: Brain, cells: Cells) -> Integers:
    neurons = np.arange(0, size.neurons, 15)
    places = cells.places(brain, neurons, np.ones_like(neurons))
    return np.column_stack([neurons, neurons, places, rng.integers(2, 7, len(neurons))])


def _with_fragments(rng: np.random.Generator, size: Size, brain: Brain, cells: Cells) -> Integers:
    """Each fragment touches one neuron. Most are twigs of dendrite, and so receive."""
    fragments = size.neurons + np.arange(size.fragments)
    neurons, sends = rng.integers(0, size.neurons, size.fragments), rng.random(size.fragments) < 0.2
    places = cells.places(brain, neurons, np.where(sends, 0, 1))
    ends = np.where(sends, [fragments, neurons], [neurons, fragments])
    return np.column_stack([*ends, places, rng.geometric(0.7, size.fragments)])
