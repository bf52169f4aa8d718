"""Headings, ROIs that intersect, and the kinds of count. The data is synthetic, as flyem-snapshot writes it."""

import json

import pytest

from gql_server.catalog.rois import Regions
from tests.support import needs
from tests.support.gateway import running_gateway
from tests.support.stores import cypher

LAYERS, COLUMNS, LAYER_1, LAYER_2, COLUMN = (
    "ME(R)-layers",
    "ME(R)-columns",
    "ME_R_layer_01",
    "ME_R_layer_02",
    "ME_R_col",
)
TREE = {"CNS": {"Optic": {"ME(R)": {LAYERS: {LAYER_1: {}, LAYER_2: {}}, COLUMNS: {COLUMN: {}}}}, "EB": {}}}
COUNTED = ["ME(R)", LAYER_1, LAYER_2, COLUMN, "EB"]
# By source and target: the weight, and its part in each ROI.
CONNECTIONS = {
    (1, 2): (10, {"ME(R)": 10, LAYER_1: 10, COLUMN: 10}),
    (1, 3): (9, {"ME(R)": 5, LAYER_1: 2, LAYER_2: 3, "EB": 4}),
    (1, 4): (7, {"EB": 7}),
}
BODIES = {
    1: {"downstream": 31, "roiInfo": {"ME(R)": {"pre": 3, "downstream": 15}, "EB": {"pre": 2, "downstream": 11}}},
    **{
        target: {"upstream": weight, "roiInfo": {roi: {"post": n, "upstream": n} for roi, n in parts.items()}}
        for (_, target), (weight, parts) in CONNECTIONS.items()
    },
}
WITHOUT_ROIS = range(1000, 1150)


def branches(tree):
    return [{"name": name, "children": branches(below)} for name, below in tree.items()]


def store_dataset(store, name, bodies, **meta):
    nodes = [
        {"bodyId": body_id, **body, "roiInfo": json.dumps(body["roiInfo"]), **dict.fromkeys(body["roiInfo"], True)}
        for body_id, body in bodies.items()
    ]
    cypher(store, f"UNWIND $nodes AS node CREATE (:{name}_Segment:{name}_Neuron)", nodes=nodes)
    # Neo4j reuses ids, so the order in which nodes are made is not that in which they are scanned.
    in_scan_order = f"MATCH (n:{name}_Neuron) WITH collect(n) AS made UNWIND range(0, size(made) - 1) AS i"
    cypher(store, f"{in_scan_order} WITH made[i] AS n, $nodes[i] AS node SET n = node", nodes=nodes)
    meta |= {
        "dataset": name,
        "primaryRois": ["ME(R)", "EB"],
        "roiHierarchy": json.dumps(branches(TREE)[0]),
        "roiInfo": json.dumps({roi: {"pre": 5, "post": 20} for roi in COUNTED}),
    }
    cypher(store, "CREATE (meta:Meta) SET meta = $meta", meta=meta)


@pytest.fixture(scope="module")
def gateway(store):
    empty = {body_id: {"roiInfo": {}} for body_id in WITHOUT_ROIS}
    declared = json.dumps(dict.fromkeys(["pre", "post", "upstream", "downstream"], "int"))
    store_dataset(store, "headed", empty | BODIES)
    store_dataset(store, "declared", {1: {"downstream": 5, "roiInfo": {"EB": {"pre": 1}}}}, neuronProperties=declared)
    whole_bodies_only = {1: {"post": 0, "upstream": 2, "downstream": 5, "roiInfo": {"EB": {"pre": 1}}}}
    store_dataset(store, "tabled", whole_bodies_only, neuronProperties=declared, importDigest="0")
    rows = [
        [*ends, weight, json.dumps({roi: {"post": n} for roi, n in parts.items()})]
        for ends, (weight, parts) in CONNECTIONS.items()
    ]
    cypher(
        store,
        """UNWIND $rows AS row MATCH (s:headed_Neuron {bodyId: row[0]}), (t:headed_Neuron {bodyId: row[1]})
           CREATE (s)-[:ConnectsTo {weight: row[2], roiInfo: row[3]}]->(t)""",
        rows=rows,
    )
    with running_gateway([store], refresh_seconds=3600) as running:
        yield running
    labels = " OR ".join(f"n:{name}_Segment OR n.dataset = '{name}'" for name in ("headed", "declared", "tabled"))
    cypher(store, f"MATCH (n) WHERE {labels} DETACH DELETE n")


def ask(gateway, selection, snapshot="headed"):
    return gateway.data(f'{{ snapshot(name: "{snapshot}") {{ {selection} }} }}')["snapshot"]


def ids(page):
    return [int(node["bodyId"]) for node in page["nodes"]]


@pytest.mark.parametrize(
    ("rois", "weights"),
    [
        ([LAYERS], [10, 5, 0]),
        ([LAYERS, LAYER_1], [10, 5, 0]),
        (["Optic", LAYERS], [10, 5, 0]),
        (["Optic", "EB"], [10, 9, 7]),
        ([LAYER_1, COLUMN], [10, 2, 0]),
    ],
)
def test_a_heading_weighs_what_is_below_it_and_no_list_weighs_more_than_the_connection(gateway, rois, weights):
    listed = json.dumps(rois)
    found = ask(
        gateway,
        f"""neuron(bodyId: 1) {{
            all: outputs {{ nodes {{ weightIn(rois: {listed}) }} }}
            counted: outputs(where: {{rois: {listed}}}) {{ totalCount totalWeight }}
        }}""",
    )["neuron"]
    assert [node["weightIn"] for node in found["all"]["nodes"]] == weights
    assert found["counted"] == {"totalCount": sum(map(bool, weights)), "totalWeight": sum(weights)}


@pytest.mark.parametrize(
    ("where", "bodies"),
    [
        (f'rois: ["{LAYERS}"]', [2, 3]),
        (f'rois: ["{LAYERS}", "EB"]', [3]),
        (f'rois: ["{COLUMNS}", "EB"], roiMatch: ANY', [1, 2, 3, 4]),
        (f'inputRois: ["{LAYERS}"], minRoiInputs: 5', [2, 3]),
        (f'inputRois: ["{LAYERS}"], minRoiInputs: 6', [2]),
        ('outputRois: ["Optic"]', [1]),
    ],
)
@pytest.mark.parametrize("fragments", ["false", "true"])  # With fragments, the flags are spelled out for their indexes.
def test_a_heading_in_a_filter_stands_for_the_rois_below_it(gateway, where, bodies, fragments):
    found = ask(gateway, f"neurons(where: {{{where}, includeFragments: {fragments}}}) {{ nodes {{ bodyId }} }}")
    assert ids(found["neurons"]) == bodies


def test_a_heading_has_the_neurons_of_the_rois_below_it(gateway):
    neurons = "neurons { nodes { bodyId } }"
    found = ask(gateway, f'rois {{ name {neurons} }} roi(name: "{LAYERS}") {{ {neurons} coverage(type: POST) }}')
    by_name = {roi["name"]: ids(roi["neurons"]) for roi in found["rois"]}
    assert (by_name[LAYERS], by_name[COLUMNS], by_name["Optic"], by_name["EB"]) == ([2, 3], [2], [1, 2, 3], [1, 3, 4])
    assert (ids(found["roi"]["neurons"]), found["roi"]["coverage"]) == ([2, 3], [1, 2, 2])


def test_headings_are_marked_and_the_matrix_refuses_one_by_name(gateway):
    rois = ask(gateway, "rois { name isHeading }")["rois"]
    assert {roi["name"] for roi in rois if roi["isHeading"]} == {"Optic", LAYERS, COLUMNS}
    error = gateway.error(f'{{ snapshot(name: "headed") {{ roiConnectivity(rois: ["{LAYERS}"]) {{ weights }} }} }}')
    assert error["code"] == "BAD_USER_INPUT"
    assert LAYERS in error["message"] and LAYER_2 in error["message"]


def test_of_the_hemibrains_names_only_the_root_is_a_heading():
    folder = needs.shared_data("neuprint-repo/hemibrain-meta")
    meta = {key: (folder / f"np_{key}.json").read_text() for key in ("roiInfo", "roiHierarchy")}
    regions, flagged = Regions(meta), set((folder / "all_ROIs.txt").read_text().splitlines())
    assert {name for name, region in regions.items() if region.is_heading} == regions.keys() - flagged == {"hemibrain"}
    assert {"CX", "GNG", "OL(R)"} <= set(regions.outermost(regions)) <= flagged


COUNTS = "neuron(bodyId: 1) { roiCounts { roi { name } upstream downstream } }"


def counts(gateway, snapshot):
    found = ask(gateway, COUNTS, snapshot)["neuron"]["roiCounts"]
    return [(each["roi"] and each["roi"]["name"], each["upstream"], each["downstream"]) for each in found]


def test_the_kinds_of_count_are_found_behind_neurons_that_have_none(gateway):
    assert counts(gateway, "headed") == [("EB", 0, 11), ("ME(R)", 0, 15), (None, None, 5)]


def test_a_kind_that_meta_declares_is_counted_unless_an_import_gave_it_for_whole_bodies_only(gateway):
    assert counts(gateway, "declared") == [("EB", 0, 0), (None, None, 5)]
    assert counts(gateway, "tabled") == [("EB", None, None)]


def test_coverage_without_its_index_names_the_index(gateway, monkeypatch):
    monkeypatch.setattr(gateway.settings, "max_scan_rows", 100)
    error = gateway.error('{ snapshot(name: "headed") { roi(name: "EB") { coverage(type: PRE) } } }')
    assert error["code"] == "LIMIT_EXCEEDED"
    assert "headed_Segment.EB" in error["message"] and "connectome-gql check" in error["message"]
