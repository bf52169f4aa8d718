"""The generator of a synthetic nervous system."""

import polars as pl
import pytest

from gql_server.demo import cns


def tables(folder):
    return pl.read_parquet(folder / "neurons.parquet"), pl.read_parquet(folder / "connections.parquet")


def test_a_hundredth_has_a_hundredth_of_every_count(tmp_path, monkeypatch):
    monkeypatch.setattr(cns, "_SOURCES_AT_ONCE", 600)
    figures = cns.write_cns(tmp_path, 0.01)
    neurons, edges = tables(tmp_path)
    onto_neurons = edges["body_post"].is_in(neurons["bodyId"].implode())
    assert (neurons.height, neurons["type"].n_unique(), neurons["superclass"].n_unique()) == (1_667, 106, 20)
    assert (onto_neurons.sum(), edges.filter(~onto_neurons)["body_post"].n_unique()) == (258_000, 50_000)
    assert edges.select("body_pre", "body_post").n_unique() == edges.height
    assert figures == {"neurons": 1_667, "connections": 308_000, "weight": edges["weight"].sum()}


def test_the_seed_alone_decides_the_data(tmp_path):
    for name, seed in (("a", 1), ("again", 1), ("b", 2)):
        cns.write_cns(tmp_path / name, cns.SMALLEST_FRACTION, seed)
    first, again, other = (tables(tmp_path / name) for name in ("a", "again", "b"))
    assert all(map(pl.DataFrame.equals, first, again))
    assert not any(map(pl.DataFrame.equals, first, other))


@pytest.mark.parametrize("fraction", [0, 1.5, float("nan")])
def test_a_fraction_out_of_range_is_refused(tmp_path, fraction):
    with pytest.raises(ValueError, match="fraction must be"):
        cns.write_cns(tmp_path, fraction)
