"""Several transmitters have one spelling, in all the data that we build."""

import json

import pytest

from gql_server.demo.contents import WORMS
from gql_server.demo.worms import read_worms
from gql_server.importing.formats.nemanode import read_nemanode


@pytest.mark.slow  # It may download the worms.
def test_the_demos_cells_with_the_same_transmitters_are_one_group():
    adult, whole = read_worms(worm for worm in WORMS if worm.dataset in ("witvliet_2020_8", "white_1986_whole"))
    texts = adult.bodies["neurotransmitter"].drop_nulls().to_list()
    assert texts.count("acetylcholine, glutamate") == 5
    assert (texts.count("GABA"), sum("GABA" in text for text in texts)) == (11, 15)
    for text in whole.bodies["neurotransmitter"].drop_nulls().unique():
        assert text.split(", ") == sorted(set(text.split(", ")), key=str.lower)


def test_the_order_of_nemanodes_letters_does_not_matter(tmp_path):
    cells = [{"name": "A", "nt": "lga", "typ": "mis"}, {"name": "B", "nt": "agll", "typ": "sim"}]
    (tmp_path / "neurons.json").write_text(json.dumps(cells))
    (tmp_path / "worm.json").write_text(json.dumps([{"pre": "A", "post": "B", "typ": 0, "syn": [1]}]))
    [worm] = read_nemanode([tmp_path])
    spelled = ("acetylcholine, GABA, glutamate", "sensory, interneuron, motor")
    assert worm.bodies["neurotransmitter", "cellType"].rows() == [spelled, spelled]
