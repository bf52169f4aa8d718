"""Analyses of snapshots that lack something, and at the edges of their definitions."""

from dataclasses import replace

import pytest

from tests.support.gateway import wait_until
from tests.support.link_table import scored, share
from tests.support.small import connectome, serving
from tests.support.stores import cypher

BODIES = {1: {"type": "a", "status": "Traced"}, 2: {"type": "a"}, 3: {"type": "b", "status": "Traced"}, 4: {}}
CONNECTIONS = [(1, 3, 4), (2, 3, 3), (3, 1, 3), (1, 4, 6), (1, 99, 10)]
WITHOUT_ROIS = connectome("without-rois", BODIES, connections=CONNECTIONS)
EDGE_LIST = connectome(
    "edges-by-roi",
    BODIES,
    connections=CONNECTIONS,
    connection_rois=[(1, 3, "X", 4), (2, 3, "Y", 3), (3, 1, "X", 3), (1, 99, "X", 10)],
)
COUNTED = connectome(
    "counted-rois",
    {
        1: {"pre": 100, "post": 100},
        2: {"pre": 0, "post": 9},
        3: {"pre": 5, "post": 0, "clusterName": "as stored"},
        4: {"pre": 0, "post": 1, "isNeuron": False},
    },
    body_rois=[(1, "X", 10, 11), (1, "Y", 90, 10), (2, "Z", 0, 9), (3, "Z", 5, 0), (4, "Z", 0, 1)],
)


@pytest.fixture(scope="module")
def ask(store):
    overview = replace(COUNTED, meta={"overviewRois": ["Y", "X"]})
    # A real Meta can count synapses that no body holds.
    totals = '{"X": {"pre": 20, "post": 11}, "Y": {}, "Z": {"pre": 5, "post": 10}}'
    with serving((store, WITHOUT_ROIS), (store, EDGE_LIST), (store, overview)) as gateway:

        def answer(of, selection):
            return gateway.data(f'{{ snapshot(name: "{of.name}") {{ {selection} }} }}')["snapshot"]

        cypher(store, "MATCH (meta:`counted-rois_Meta`) SET meta.roiInfo = $totals", totals=totals)
        wait_until(lambda: answer(COUNTED, 'roi(name: "X") { totalPre }')["roi"]["totalPre"] == 20, "the new Meta")
        yield answer


def test_without_rois_the_analyses_of_rois_are_null_or_empty(ask):
    assert ask(
        WITHOUT_ROIS,
        """roiConnectivity { weights } rois { coverage(type: PRE) }
        neuron(bodyId: 1) { clusterName similar { totalCount nodes { score } } }""",
    ) == {
        "roiConnectivity": None,
        "rois": [],
        "neuron": {"clusterName": None, "similar": {"totalCount": 0, "nodes": []}},
    }


def test_without_rois_the_analyses_of_connections_still_answer(ask):
    answer = ask(
        WITHOUT_ROIS,
        """commonPartners(bodyIds: [2, 1], direction: OUTPUTS) { nodes { neuron { bodyId } weights } }
        typeConsistency(type: "a") { nodes { neuron { bodyId } score } }
        neuronsById(bodyIds: [1, 4]) { partnerCompleteness(direction: OUTPUTS) { count total fraction } }""",
    )
    assert answer["commonPartners"]["nodes"] == [{"neuron": {"bodyId": "3"}, "weights": [3, 4]}]
    # To and from the type b, body 1 has (4, 3) and body 2 has (3, 0). Their sum is (7, 3).
    cosines = [(1, pytest.approx(37 / 5 / 58**0.5)), (2, pytest.approx(7 / 58**0.5))]
    assert scored(answer["typeConsistency"]) == cosines
    assert [each["partnerCompleteness"] for each in answer["neuronsById"]] == [share(4, 20), share(0, 0)]


def test_without_annotations_there_are_no_pairs(ask):
    assert ask(
        WITHOUT_ROIS,
        """annotations { totalCount } landmarkGroups
        pairStatistics(pairingMetaAnnotation: "pairs") {
          warnings groups { totalCount } pairs(kind: MATCHED) { totalCount }
        }""",
    ) == {
        "annotations": {"totalCount": 0},
        "landmarkGroups": [],
        "pairStatistics": {
            "warnings": ["There is no annotation named 'pairs'."],
            "groups": {"totalCount": 0},
            "pairs": {"totalCount": 0},
        },
    }


def test_an_edge_list_has_no_presynapses_so_what_needs_them_is_null_and_not_zero(ask):
    assert ask(
        EDGE_LIST,
        """roiConnectivity { weights } neuron(bodyId: 1) { clusterName }
        roi(name: "X") { completeness(type: PRE) { count } coverage(type: PRE) }""",
    ) == {"roiConnectivity": None, "neuron": {"clusterName": None}, "roi": {"completeness": None, "coverage": None}}


def test_an_edge_lists_weights_serve_as_postsynapses(ask):
    answer = ask(
        EDGE_LIST,
        """neuron(bodyId: 1) { similar { nodes { neuron { bodyId } score } } }
        roi(name: "X") { completeness(type: POST) { count total fraction } coverage(type: POST) }""",
    )
    assert scored(answer["neuron"]["similar"]) == [(3, pytest.approx(4 / 5))]
    assert answer["roi"] == {"completeness": share(7, 17), "coverage": [1, 2, 3]}


def test_a_cluster_name_needs_over_a_tenth_and_a_stored_one_stands(ask):
    found = ask(COUNTED, "neuronsById(bodyIds: [1, 2, 3, 4]) { clusterName }")["neuronsById"]
    assert [each["clusterName"] for each in found] == ["X-Y", "Z-none", "as stored", None]


def test_coverage_is_exact_at_a_boundary_and_null_where_all_bodies_fall_short(ask):
    assert ask(
        COUNTED,
        """z: roi(name: "Z") { coverage(type: POST, fractions: [0.9, 0.91]) }
        x: roi(name: "X") { coverage(type: PRE, fractions: [0.5, 0.51]) }""",
    ) == {"z": {"coverage": [1, 2]}, "x": {"coverage": [1, None]}}


def test_where_meta_has_no_total_completeness_is_null_and_coverage_goes_by_the_bodies(ask):
    answer = ask(COUNTED, 'roi(name: "Y") { completeness(type: PRE) { count } coverage(type: PRE, fractions: [1]) }')
    assert answer["roi"] == {"completeness": None, "coverage": [1]}


def test_the_roi_matrix_is_of_the_overview_rois_where_meta_names_them(ask):
    assert ask(COUNTED, "roiConnectivity { rois { name } weights }")["roiConnectivity"] == {
        "rois": [{"name": "X"}, {"name": "Y"}],
        "weights": [pytest.approx([10 * 11 / 21, 90 * 11 / 21]), pytest.approx([10 * 10 / 21, 90 * 10 / 21])],
    }


def test_an_edge_lists_links_stand_in_for_the_sites_that_it_lacks(ask):
    def listed(arguments):
        return [
            int(each["bodyId"])
            for each in ask(EDGE_LIST, f"neurons({arguments}) {{ nodes {{ bodyId }} }}")["neurons"]["nodes"]
        ]

    assert listed('where: {outputRois: ["X"]}') == [1, 3]
    assert listed('where: {outputRois: ["X"], minRoiOutputs: 4}') == [1]
    assert listed("orderBy: POST") == [3, 4, 1, 2]
    assert listed("where: {minPost: 6}") == [3, 4]
