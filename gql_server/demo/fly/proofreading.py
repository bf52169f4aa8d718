"""The edits that turn the synthetic fly's first version into its second."""

import numpy as np
import polars as pl

from gql_server.demo.fly.anatomy import Integers

NEURONS_FOR_EACH_EDIT = 50
SIDES_OF_A_LINK = (("source", "prePlace"), ("target", "postPlace"))
FIRST_NEW_ID = 5_900_000_001


def proofread(rng: np.random.Generator, bodies: pl.DataFrame, links: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Retype, merge and split some bodies, and review some links. `row` is what the links call a body."""
    neurons = bodies.filter("isNeuron")
    count = max(2, len(neurons) // NEURONS_FOR_EACH_EDIT)
    typed = neurons.filter(pl.col("type").is_not_null(), pl.col("row") > 0)["row"].to_numpy()
    retyped, absorbed, absorbing, split = rng.choice(typed, (4, count), replace=False)
    fragments = bodies.filter(~pl.col("isNeuron"))["row"].to_numpy()
    twigs = rng.choice(fragments, len(fragments) // 5, replace=False)

    bodies = _retype(bodies, retyped)
    owners = np.concatenate([absorbing, rng.choice(np.setdiff1d(typed, absorbed), len(twigs))])
    merged = dict(zip([*absorbed.tolist(), *twigs.tolist()], owners.tolist(), strict=True))
    links = links.with_columns(pl.col("source", "target").replace(merged))
    bodies, links = _split(bodies, links, split)
    return bodies.filter(~pl.col("row").is_in(list(merged))), _review(rng, links)


def _retype(bodies: pl.DataFrame, rows: Integers) -> pl.DataFrame:
    """Each becomes a subtype, and is traced to the end."""
    chosen = pl.col("row").is_in(rows.tolist())
    return bodies.with_columns(
        type=pl.when(chosen).then(pl.col("type") + "_b").otherwise("type"),
        instance=pl.when(chosen).then(pl.format("{}_b_{}", "type", "side")).otherwise("instance"),
        status=pl.when(chosen).then(pl.lit("Traced")).otherwise("status"),
        statusLabel=pl.when(chosen).then(pl.lit("Traced")).otherwise("statusLabel"),
    )


def _split(bodies: pl.DataFrame, links: pl.DataFrame, rows: Integers) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each loses its synapses in the place where it has most inputs. They become a new, untyped neuron."""
    inputs = links.filter(pl.col("target").is_in(rows.tolist())).group_by(old="target", place="postPlace").len()
    cuts = inputs.sort("old", "len", "place").unique("old", keep="last", maintain_order=True)
    cuts = cuts.select("old", "place", new=(len(bodies) + pl.int_range(pl.len())).cast(pl.Int32))
    for body, place in SIDES_OF_A_LINK:
        links = links.join(cuts, left_on=[body, place], right_on=["old", "place"], how="left", maintain_order="left")
        links = links.with_columns(pl.coalesce("new", body).alias(body)).drop("new")
    new = cuts.select(
        row="new",
        bodyId=FIRST_NEW_ID + pl.int_range(pl.len()),
        isNeuron=True,
        status=pl.lit("Orphan"),
        statusLabel=pl.lit("Orphan"),
        size=pl.lit(90_000_000, pl.Int64),
    )
    return pl.concat([bodies, new], how="diagonal_relaxed"), links


def _review(rng: np.random.Generator, links: pl.DataFrame) -> pl.DataFrame:
    """One link in twenty is looked at again: it is then either certain, or gone."""
    luck = pl.Series(rng.random(len(links)))
    return links.with_columns(postConfidence=pl.when(luck < 0.05).then(1.0).otherwise("postConfidence")).filter(
        luck > 0.02
    )
