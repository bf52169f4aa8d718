"""The real neuprint-python and navis, unpatched, over TLS."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from gql_server.demo.contents import WORMS
from gql_server.demo.worms import read_worms
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from gql_server.settings import Settings
from tests.support.gateway import running_gateway
from tests.support.guarded import key, secret
from tests.support.link_table import LinkTable
from tests.support.outside.neuprint import run_python, trial

pytestmark = pytest.mark.usefixtures("patience")

FLY, WORM = "analysed-fly:v1.0", "clients-worm"
SEGMENTATION = "precomputed://file:///segmentation"
SAME_QUESTIONS = """query($fly: String!, $body: BodyId!, $far: BodyId!, $roi: String!) { snapshot(name: $fly) {
  neurons(where: {type: {regex: ".*[aeiou].*"}, inputRois: [$roi], minRoiInputs: 2}, first: 100) {
    nodes { bodyId type pre post roiCounts { roi { name } pre post } } }
  shortestPaths(source: $body, target: $far, minWeight: 3, via: {type: {regex: ".*"}}, first: 100) {
    nodes { neurons { bodyId } } }
  neuron(bodyId: $body) {
    inputs(first: 100) { nodes { source { bodyId } roiWeights(primaryOnly: true) { roi { name } weight } } }
    outputs(where: {minWeight: 2}, first: 100) { nodes { target { bodyId } weight } }
    synapses(first: 10000) { nodes { type location { x y z } } }
    skeleton { cableLength nodes(first: 10000) { nodes { nodeId parentId } } }
  }
} }"""


@pytest.fixture(scope="module")
def gateway(analysed_fly, store, redis_url, tls, tmp_path_factory):
    """With the cache and the rate limit, as a lab would have it."""
    [worm] = read_worms(WORMS[-1:])
    write(replace(worm, name=SnapshotName(WORM)), store)
    settings = {"redis": redis_url, "cost_per_second": Settings().cost_per_second, "refresh_seconds": 3600}
    state = tmp_path_factory.mktemp("neuroglancer") / "state.json"
    state.write_text(json.dumps({"layers": [{"type": "segmentation", "name": FLY, "source": SEGMENTATION}]}))
    settings["neuroglancer_states"] = {"analysed-fly": str(state)}
    with running_gateway([store], keys=[key("lab", cypher=True)], max_cost=10**6, **settings, **tls) as running:
        yield running


def test_all_thirty_calls_pass_on_an_imported_fly(gateway):
    passed, skipped = trial(gateway, secret("lab"), FLY)
    assert (len(passed), skipped) == (30, {})


def test_all_that_apply_pass_on_a_worm(gateway):
    passed, skipped = trial(gateway, secret("lab"), WORM)
    lacked = {"no Meta.primaryRois", "0 traced neurons", "no traced partner", "no synapses", "no mitochondria"}
    assert (len(passed), set(skipped.values())) == (16, lacked | {"no skeleton"})


def test_the_clients_frames_equal_graphqls_answers(gateway, analysed_fly):
    table = LinkTable(analysed_fly)
    body = next(each for each in table.neurons if each != table.hub and len(table.partners(each, "OUTPUTS")) > 5)
    roi = max(table.primary, key=table.counts["post"][body].__getitem__)
    script = Path(__file__).with_name("notebook.py")
    printed = run_python(script, gateway.url, FLY, secret("lab"), gateway.settings.tls_cert, body, roi).stdout
    frames = json.loads(printed.splitlines()[-1])
    data = gateway.data(SAME_QUESTIONS, fly=FLY, body=str(body), far=str(frames["far"]), roi=roi)["snapshot"]
    neuron, neurons = data["neuron"], data["neurons"]["nodes"]
    expected = {
        "neurons": [[int(each["bodyId"]), each["type"], each["pre"], each["post"]] for each in neurons],
        "counts": [
            [int(each["bodyId"]), count["pre"], count["post"]]
            for each in neurons
            for count in each["roiCounts"]
            if count["roi"] == {"name": roi}
        ],
        "adjacencies": [
            [int(each["source"]["bodyId"]), part["roi"]["name"] if part["roi"] else "NotPrimary", part["weight"]]
            for each in neuron["inputs"]["nodes"]
            for part in each["roiWeights"]
            if part["weight"]
        ],
        "synapses": [[each["type"].lower(), *each["location"].values()] for each in neuron["synapses"]["nodes"]],
        "simple": [[int(each["target"]["bodyId"]), each["weight"]] for each in neuron["outputs"]["nodes"]],
        "paths": [[int(each["bodyId"]) for each in path["neurons"]] for path in data["shortestPaths"]["nodes"]],
        "nodes": [[each["nodeId"], each["parentId"] or -1] for each in neuron["skeleton"]["nodes"]["nodes"]],
    }
    for name, rows in expected.items():
        assert rows, name
        assert sorted(frames[name]) == sorted(rows), name
    assert frames["cable"] == pytest.approx(neuron["skeleton"]["cableLength"], rel=1e-4)
    assert (frames["units"], frames["parsed"]) == ("8.0 nanometer", table.counts["post"][body][roi])
    assert 0 < frames["connectors"] <= len(expected["synapses"])
    assert (frames["vertices"] > 3, frames["segmentation"]) == (True, SEGMENTATION)
    assert gateway.get(f"/api/npexplorer/nglayers/{WORM}.json").status_code == 404
