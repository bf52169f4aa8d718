"""Links to Neuroglancer."""

import json
from dataclasses import replace
from urllib.parse import unquote

import pytest

from gql_server.errors import CommandError
from gql_server.importing.writing.writer import write
from gql_server.settings import load_settings
from tests.support import needs
from tests.support.asking import Asker
from tests.support.gateway import running_gateway
from tests.support.sample import BODIES, NAME, NEURONS
from tests.support.small import connectome, serving

LARGE_ID = 2**60 + 1
STATE = {
    "layers": [
        {"type": "image", "name": "EM #1 (50%) é", "source": "precomputed://gs://bucket/em"},
        {"type": "segmentation", "source": {"url": "dvid://host/uuid/cells"}, "segments": ["999"]},
        {"type": "segmentation", "source": "precomputed://gs://bucket/rois", "segments": ["3"]},
    ],
    "position": [9, 9, 9],
    "layout": "3d",
}


def opened(url):
    viewer, _, state = url.partition("#!")
    assert not set(state) & set("#\"' (){},;!*")
    return viewer, json.loads(unquote(state))


def test_the_layers_in_the_hemibrains_meta(store):
    text = needs.shared_data("neuprint-repo/hemibrain-meta/np_neuroglancer_meta.json").read_text()
    viewed = replace(connectome("viewed", {7: {"type": "A"}, LARGE_ID: {"type": "B"}}), meta={"neuroglancerMeta": text})
    with serving((store, viewed)) as gateway:
        page = Asker(gateway, "viewed").one('neurons(sortBy: {property: "type", descending: true}) { neuroglancerUrl }')
    viewer, state = opened(page["neuroglancerUrl"])
    assert viewer == "https://neuroglancer-demo.appspot.com/"
    assert [(layer["type"], layer["name"], layer.get("segments")) for layer in state["layers"]] == [
        ("image", "grayscale", None),
        ("segmentation", "segmentation", [str(LARGE_ID), "7"]),
        ("annotation", "synapses", None),
    ]
    assert [layer["source"] for layer in state["layers"]] == [
        each["source"] for each in json.loads(text) if "source" in each
    ]


def test_a_state_from_the_settings_gets_the_ids_and_the_soma(ask, sample_store, tmp_path):
    (tmp_path / "state.json").write_text(json.dumps(STATE))
    states = {"API-sample": {"layers": []}, NAME: tmp_path / "state.json"}
    with running_gateway(
        [sample_store], neuroglancer_states=states, neuroglancer_viewer="https://v.example/"
    ) as gateway:
        page = Asker(gateway, NAME).one("neurons(first: 9) { neuroglancerUrl nodes { neuroglancerUrl } }")

    def showing(bodies, **changes):
        image, cells, rois = STATE["layers"]
        return "https://v.example/", STATE | {
            "layers": [image, cells | {"segments": list(map(str, bodies))}, rois]
        } | changes

    assert opened(page["neuroglancerUrl"]) == showing(NEURONS[:9])
    somata = [BODIES[body].get("somaLocation") for body in NEURONS[:9]]
    assert None in somata and any(somata)
    assert [opened(neuron["neuroglancerUrl"]) for neuron in page["nodes"]] == [
        showing([body], **({"position": list(soma.values())} if soma else {}))
        for body, soma in zip(NEURONS, somata, strict=False)
    ]
    assert ask.one("neurons { neuroglancerUrl }") == {"neuroglancerUrl": None}


@pytest.mark.parametrize("stored", ["not JSON", '{"source": "a"}', '[3, {"dataType": "image", "source": "a"}]'])
def test_a_meta_without_a_segmentation_gives_null(store, stored):
    name = f"unviewed-{len(stored)}"
    write(replace(connectome(name, {7: {}}), meta={"neuroglancerMeta": stored}), store)
    with running_gateway([store]) as gateway:
        assert Asker(gateway, name).neuron(7, "neuroglancerUrl") == {"neuroglancerUrl": None}


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "No such file"), ("{", "as JSON"), ("[]", "list of objects"), ('{"layers": {}}', "list of objects")],
)
def test_a_bad_state_is_named_at_start_up(tmp_path, content, cause):
    if content:
        (tmp_path / "state.json").write_text(content)
    with pytest.raises(CommandError, match=f"neuroglancer_states: .*for fly.*{cause}"):
        load_settings(neuroglancer_states={"fly": str(tmp_path / "state.json")})
