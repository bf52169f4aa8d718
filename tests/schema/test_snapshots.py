"""What a snapshot says about itself: Meta, ROIs, features, and the ids of its objects."""

import pytest

from tests.support import expected
from tests.support.cases import V1, V2, B, D
from tests.support.sample import AWKWARD_ROI, BODIES, GAP_JUNCTIONS, HUB, META, NAME, PARENTS, PRIMARY, SYNAPSES

NODE = "query($id: ID!) {{ node(id: $id) {{ __typename ... on {} {{ id {} }} }} }}"
LOW, HIGH = max(GAP_JUNCTIONS)


def count(side, roi=None):
    return sum(site.type == side and roi in (None, *site.rois) for site in SYNAPSES)


def test_meta_is_what_was_imported(ask):
    wanted = META | {
        "dataset": "api-sample",
        "tag": "v1",
        "totalPreCount": count("pre"),
        "totalPostCount": count("post"),
        "primaryRois": sorted(PRIMARY),
        "superLevelRois": sorted(PRIMARY),
        "dataModelVersion": None,
        "neuronProperties": sorted({"neurotransmitter"}.union(*map(expected.stored, BODIES))),
    }
    found = ask.one(f'meta {{ {" ".join(wanted)} properties(names: ["uuid", "nothing"]) all: properties }}')
    assert found.pop("properties") == {"uuid": META["uuid"], "nothing": None}
    assert found.pop("all").items() >= META.items()
    assert found == wanted


def test_rois_come_by_name_with_their_family_and_totals(ask):
    assert ask.one("rois { name description isPrimary parent { name } children { name } totalPre totalPost }") == [
        {
            "name": roi,
            "description": f"All of {roi}",
            "isPrimary": roi in PRIMARY,
            "parent": PARENTS[roi] and {"name": PARENTS[roi]},
            "children": [{"name": child} for child in sorted(PARENTS) if PARENTS[child] == roi],
            "totalPre": count("pre", roi),
            "totalPost": count("post", roi),
        }
        for roi in sorted(PARENTS)
    ]
    assert ask.one("rois(primaryOnly: true) { name }") == [{"name": roi} for roi in sorted(PRIMARY)]
    assert "Near names: EB" in ask.bad_input('roi(name: "eb") { name }')


def test_features_say_what_a_snapshot_holds(api, ask, v1, v2):
    every = api.data('{ __type(name: "Feature") { enumValues { name } } }')["__type"]["enumValues"]
    assert ask.one("features") == [each["name"] for each in every]
    assert v1.one("features") == ["SYNAPSES", "ROIS"]
    assert v2.one("features") == []


def test_what_a_snapshot_lacks_is_null_or_empty_and_no_error(v2):
    page, empty = "{ totalCount nodes { __typename } }", {"totalCount": 0, "nodes": []}
    box = "{min: {x: 0, y: 0, z: 0}, max: {x: 9, y: 9, z: 9}}"
    assert v2(
        f"rois {{ name }} synapses(within: {box}) {page} connections(where: {{kind: ELECTRICAL}}) {page}"
        f'neurons(where: {{annotations: ["left"]}}) {page} meta {{ primaryRois totalPreCount voxelSize }}'
    ) == {"rois": [], "meta": {"primaryRois": [], "totalPreCount": None, "voxelSize": None}} | dict.fromkeys(
        ["synapses", "connections", "neurons"], empty
    )
    assert v2.neuron(
        B, f"pre clusterName skeleton {{ id }} annotations roiCounts {{ post }} synapses {page} elements {page}"
    ) == {
        "pre": None,
        "clusterName": None,
        "skeleton": None,
        "annotations": [],
        "roiCounts": [],
        "synapses": empty,
        "elements": empty,
    }
    assert v2.connection(D, B, f"weightHP weightHR roiWeights {{ weight }} synapseLinks {page}") == {
        "weightHP": None,
        "weightHR": None,
        "roiWeights": [],
        "synapseLinks": empty,
    }
    groups = v2.one('neurons { groups(by: "status") { nodes { value count pre } } }')["groups"]
    assert groups["nodes"] == [{"value": None, "count": 2, "pre": None}]


def test_a_measure_that_it_lacks_is_an_error(v2):
    message = v2.bad_input("connections(where: {measure: HIGH_PRECISION}) { totalCount }")
    assert f"{V2} has no HIGH_PRECISION weights" in message


@pytest.mark.parametrize(
    ("kind", "path", "fields"),
    [
        ("Snapshot", [], "name dataset version available"),
        ("Meta", ["meta"], "uuid"),
        ("Neuron", [f'neuron(bodyId: "{max(BODIES)}")'], "bodyId post"),
        ("Skeleton", [f"neuron(bodyId: {HUB})", "skeleton"], "cableLength"),
        ("ROI", ["roi(name: $name)"], "name"),
        ("Connection", [f"connection(source: {HUB}, target: {HUB})"], "kind weight target { post }"),
        ("Connection", [f"connection(source: {HIGH}, target: {LOW}, kind: ELECTRICAL)"], "kind source { bodyId }"),
    ],
)
def test_node_fetches_an_object_again(api, ask, kind, path, fields):
    found = ask("".join(f"{step} {{" for step in path) + f"id {fields}" + "}" * len(path), name=AWKWARD_ROI)
    for _ in path:
        [found] = found.values()
    assert api.data(NODE.format(kind, fields), id=found["id"])["node"] == found | {"__typename": kind}


def test_node_fetches_a_dataset_again(api):
    fields = "name latest { name } versions { name }"
    found = api.data(f'{{ dataset(name: "Optic-Lobe") {{ id {fields} }} }}')["dataset"]
    assert (found["latest"], found["versions"]) == ({"name": V2}, [{"name": V2}, {"name": V1}])
    assert api.data(NODE.format("Dataset", fields), id=found["id"])["node"] == found | {"__typename": "Dataset"}


def test_an_id_keeps_to_its_version(api, v1, v2):
    for version, kind in ((v1, "old"), (v2, "new")):
        assert api.data(NODE.format("Neuron", "type"), id=version.neuron(B, "id")["id"])["node"]["type"] == kind


@pytest.mark.parametrize(
    "node_id",
    [
        "",
        "/",
        "Neuron",
        f"Neuron/{NAME}",
        f"Neuron/{NAME}/404",
        f"Neuron/{NAME}/{2**63}",
        f"Neuron/{NAME}/{HUB}/1",
        f"Neuron/api-sample/{HUB}",
        f"Neuron/api-sample:v2/{HUB}",
        f"ROI/{NAME}/%ff",
        f"Connection/{NAME}/OTHER/{HUB}/{HUB}",
        f"Synapse/{NAME}/1",
        "Dataset/nothing",
    ],
)
def test_an_unknown_id_is_null(api, node_id):
    assert api.data("query($id: ID!) { node(id: $id) { id } }", id=node_id) == {"node": None}
