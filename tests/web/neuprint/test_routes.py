"""neuPrint's other routes, against plain Python over the synthetic fly's raw tables."""

import json
from dataclasses import replace

import polars as pl
import pytest

from gql_server.importing.writing.writer import write
from tests.support.gateway import running_gateway
from tests.support.link_table import LinkTable
from tests.support.outside.neuprint import rows
from tests.support.small import connectome

pytestmark = pytest.mark.usefixtures("patience")

FLY, TRACED = "analysed-fly:v1.0", "long-node-ids:v1"
FAR = 2**40


@pytest.fixture(scope="module")
def gateway(analysed_fly, store):
    nodes = [(1, FAR, FAR + 7, 0, 0, 0), (1, FAR + 3, FAR, 1, 0, 0), (1, FAR + 7, None, 2, 0, 0)]
    traced = connectome(TRACED, {1: {}, 2: {}}, connections=[(1, 2, 1)], skeleton_nodes=nodes)
    synapses = {"synapseId": [1, 2], "bodyId": [1, 1], "type": ["pre"] * 2, "ntGabaProb": [None, 0.5], "ntNote": "a"}
    write(replace(traced, synapses=pl.DataFrame(synapses)), store)
    write(replace(connectome("unlisted:v1", {1: {}}), meta={"hideDataSet": True}), store)
    with running_gateway([store], anonymous_neuprint=True, refresh_seconds=3600) as running:
        yield running


@pytest.fixture(scope="module")
def table(analysed_fly):
    return LinkTable(analysed_fly)


def test_the_version_needs_no_key_and_no_statement(gateway):
    before = gateway.statements_run
    assert gateway.with_key("unknown").get("/api/version").json() == {"Version": "1.7.2"}
    assert gateway.statements_run == before


def test_datasets_are_listed_by_their_full_names(gateway, table):
    listed = gateway.get("/api/dbmeta/datasets").json()
    assert {FLY, TRACED} <= listed.keys()
    assert not {"analysed-fly", "unlisted:v1"} & listed.keys()
    assert (listed[FLY]["ROIs"], sorted(listed[FLY]["superLevelROIs"])) == (table.rois, table.primary)
    assert listed[FLY]["last-mod"].startswith("20")


def test_the_server_describes_itself_without_its_databases_address(gateway):
    assert gateway.get("/api/serverinfo").json()["IsPublic"] is True
    assert "bolt" not in gateway.get("/api/dbmeta/database").text
    assert "/api/custom/custom" in gateway.get("/api/available").json()
    response = gateway.get("/api/cached/dailytype")
    assert (response.status_code, "/api/available" in response.json()["error"]) == (404, True)


def test_roi_completeness(gateway, table):
    statuses = ["Traced", "Roughly traced", "Prelim Roughly traced", "Leaves"]
    found = gateway.get("/api/cached/roicompleteness", dataset=FLY).json()["data"]
    assert [row[0] for row in found] == table.rois
    for roi, pre, post, total_pre, total_post in found:
        for side, count, total in (("pre", pre, total_pre), ("post", post, total_post)):
            expected = table.completeness(roi, side, statuses)
            assert (count, total) == (expected["count"], expected["total"])


def test_roi_connectivity(gateway, table):
    found = gateway.get("/api/cached/roiconnectivity", dataset=FLY).json()
    assert found["roi_names"] == table.primary
    expected = table.roi_matrix(table.primary)
    for name, figure in (("weights", "weight"), ("neuronCounts", "count")):
        cells = [[found["weights"].get(f"{a}=>{b}", {figure: 0})[figure] for b in table.primary] for a in table.primary]
        assert cells == expected[name]
    assert "does not count presynapses" in gateway.get("/api/cached/roiconnectivity", dataset=TRACED).json()["error"]


def test_node_ids_that_do_not_fit_32_bits_are_numbered_again(gateway):
    path = f"/api/skeletons/skeleton/{TRACED}/1"
    assert gateway.get(path).json()["data"] == [[1, 0, 0, 0, 0, 3], [2, 1, 0, 0, 0, 1], [3, 2, 0, 0, 0, -1]]
    assert gateway.get(path, format="swc").text.splitlines()[1] == "1 0 0.0 0.0 0.0 0.0 3"


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (f"skeletons/skeleton/{TRACED}/2", "no skeleton for body 2"),
        (f"skeletons/skeleton/{TRACED}/two", "not a body id"),
        (f"skeletons/skeleton/{TRACED}/1?format=obj", "swc or json"),
        (f"roimeshes/mesh/{FLY}/nowhere", "Unknown ROI"),
        ("cached/roicompleteness", "Give `dataset`"),
    ],
)
def test_what_is_missing_is_a_400(gateway, path, cause):
    response = gateway.get(f"/api/{path}")
    assert (response.status_code, cause in response.json()["error"]) == (400, True)


def test_an_import_declares_what_the_clients_look_for_and_graphql_is_not_misled(gateway):
    [[neurons, synapses]] = rows(gateway, "MATCH (m:Meta) RETURN m.neuronProperties, m.ntSynapseProperties", TRACED)
    assert ("size" in json.loads(neurons), list(json.loads(synapses))) == (True, ["ntGabaProb"])
    meta = gateway.data(f'{{ snapshot(name: "{TRACED}") {{ meta {{ neuronProperties }} }} }}')["snapshot"]["meta"]
    assert "size" not in meta["neuronProperties"]
