"""`import neuprint` on the JSON files of neuPrint's first loader."""

import json
from collections import Counter

import pytest

from gql_server.errors import CommandError
from gql_server.importing.derive import complete
from gql_server.importing.formats.neuprint.first_loader import read_json_set
from gql_server.importing.summary import digest
from tests.support.gateway import running_gateway
from tests.support.needs import shared_data
from tests.support.processes import run_command
from tests.support.stores import uri_with_password

PRE = {"type": "pre", "location": [1, 1, 1], "confidence": 0.9, "rois": ["MB", "alpha"]}
POST = {"type": "post", "location": [2, 2, 2], "confidence": 0.4, "rois": ["AL"]}
FLAT = {
    "neurons": [
        {"id": 1, "name": "one", "type": "KC", "synapseSet": [[1, 1, 1]]},
        {"id": 2, "synapseSet": [[2, 2, 2]]},
    ],
    "synapses": [PRE, POST],
    "connections": [{"pre": [1, 1, 1], "post": [2, 2, 2]}],
}


def read(folder, files):
    folder.mkdir(exist_ok=True)
    for name, document in files.items():
        (folder / f"{name}.json").write_text(json.dumps(document))
    return complete(read_json_set(folder, None))


def test_the_loaders_own_fixtures_are_served(store):
    folder = shared_data("neuprint-repo/loader-fixtures")
    result = run_command(
        "import", "neuprint", folder, "--name", "loader-fixtures:v1", "--neo4j", uri_with_password(store)
    )
    assert "left out links that lack a presynapse or a postsynapse (1)" in result.stderr
    query = """{ snapshot(name: "loader-fixtures") { meta { uuid primaryRois }
      connections { nodes { source { bodyId } target { bodyId } weight } }
      neurons { nodes { bodyId status } }
      busiest: neuron(bodyId: 8426959) { pre post roiCounts(primaryOnly: false) { roi { name } pre post downstream } }
      named: neuron(bodyId: 100569) { instance type somaLocation { x y z } somaRadius }
      traced: neuron(bodyId: 831744) { skeleton { nodeCount } } } }"""
    with running_gateway([store]) as gateway:
        gateway.wait_for("loader-fixtures:v1")
        served = gateway.data(query)["snapshot"]

    neurons, links = (json.loads((folder / name).read_text()) for name in ("neuronList.json", "connectionsList.json"))
    owners = {tuple(place): str(neuron["id"]) for neuron in neurons for place in neuron.get("synapseSet", [])}
    weights = Counter((owners.get(tuple(link["pre"])), owners[tuple(link["post"])]) for link in links)
    del weights[None, "26311"]
    rows = served["connections"]["nodes"]
    assert {(row["source"]["bodyId"], row["target"]["bodyId"]): row["weight"] for row in rows} == weights
    statuses = {int(neuron["bodyId"]): neuron["status"] for neuron in served["neurons"]["nodes"]}
    assert statuses == {neuron["id"]: neuron.get("status") for neuron in neurons}
    assert served["meta"] == {"uuid": "123456d", "primaryRois": ["seven_column_roi"]}
    counts = [(row.pop("roi")["name"], *row.values()) for row in served["busiest"].pop("roiCounts")]
    assert served["busiest"] == {"pre": 2, "post": 3}
    assert counts == [("roi'C", 0, 0, 1), ("roiA", 2, 3, 3), ("roiB", 0, 1, 2), ("seven_column_roi", 2, 2, 4)]
    soma = {"somaLocation": {"x": 1, "y": 2, "z": 3}, "somaRadius": 5}
    assert served["named"] == {"instance": "KC-5", "type": "KC"} | soma
    lines = (folder / "831744.swc").read_text().splitlines()
    assert served["traced"]["skeleton"]["nodeCount"] == sum(line[:1].isdigit() for line in lines)


def test_synapses_listed_under_their_bodies_give_the_same_connectome(tmp_path):
    nested = {
        "Neurons": [{"Id": 1, "Name": "one", "NeuronType": "KC"}, {"Id": 2}],
        "Synapses": [
            {"BodyId": 1, "SynapseSet": [PRE | {"ConnectsTo": [[2, 2, 2]]}]},
            {"BodyId": 2, "SynapseSet": [POST | {"ConnectsFrom": [[1, 1, 1]]}]},
        ],
    }
    flat = read(tmp_path / "flat", FLAT)
    assert flat.connections.select("source", "target", "weight").rows() == [(1, 2, 1)]
    assert digest(read(tmp_path / "nested", nested)) == digest(flat)


def test_rois_that_are_listed_first_are_primary(tmp_path):
    assert dict(read(tmp_path, FLAT).rois["name", "isPrimary"].rows()) == {"AL": True, "MB": True, "alpha": False}


def test_the_meta_file_names_the_snapshot_and_sets_the_threshold(tmp_path):
    meta = {"dataset": "mb6", "tag": "v3", "postHighAccuracyThreshold": "0.5"}
    connectome = read(tmp_path, FLAT | {"mb6_meta_data": meta})
    assert (str(connectome.name), connectome.connections["weight", "weightHR"].rows()) == ("mb6:v3", [(0, 1)])


def test_other_keys_of_a_neuron_become_properties(tmp_path):
    bodies = read(tmp_path, {"neurons": [{"id": 2**62 + 1, "clonalUnit": "MBp", "rois": ["MB"]}]}).bodies
    assert bodies["bodyId", "clonalUnit", "listedRois"].rows() == [(2**62 + 1, "MBp", ["MB"])]


def test_padded_or_blank_text_and_nan_read_as_in_a_table(tmp_path):
    untidy = {"neurons": [{"id": 1, "name": " Re\u0301my\xa01 ", "status": "", "size": float("nan")}]}
    assert digest(read(tmp_path, untidy)) == digest(read(tmp_path, {"neurons": [{"id": 1, "name": "Rémy 1"}]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"neurons": [{"id": n, "synapseSet": [[1, 1, 1]]} for n in (1, 2)]}, "is in two bodies, 1 and 2"),
        ({"neurons": [{"id": 1}, {"id": 1}]}, "repeat a bodyId"),
        ({"neurons": [{"id": 2**64}]}, "neurons.json, entry 1, 'id'.*beyond 64 bits"),
        ({"synapses": [PRE, PRE | {"confidence": 0.1}]}, "two different presynapses"),
        ({"synapses": [PRE | {"type": "gap"}]}, "entry 1, 'type': .* but is 'gap'"),
        ({"connections": [{"pre": [1, 1], "post": [2, 2, 2]}]}, "entry 1, 'pre', entry 3: it is missing"),
        ({"meta": {"postHighAccuracyThreshold": "high"}}, "meta.json, 'postHighAccuracyThreshold': .* but is 'high'"),
        ({"more_neurons": []}, "look like the neuron file"),
    ],
)
def test_faulty_files_are_refused_with_the_cause(tmp_path, changes, message):
    with pytest.raises(CommandError, match=message):
        read(tmp_path, FLAT | changes)


def test_a_folder_of_neither_kind_is_refused(tmp_path):
    result = run_command("import", "neuprint", tmp_path, "--dry-run", check=False)
    assert result.returncode == 1
    assert "holds neither Neuprint_*.csv files nor JSON files" in result.stderr
