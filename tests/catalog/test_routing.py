"""From a name to the one database that holds it."""

import json
import socket
from contextlib import ExitStack, contextmanager

import pytest

from gql_server.importing.writing.writer import write
from gql_server.settings import ServerSettings
from tests.support.asking import Asker
from tests.support.gateway import running_gateway
from tests.support.guarded import RING_SIZE, ring
from tests.support.relay import Relay
from tests.support.sample import NAME
from tests.support.stores import cypher

RESOLVE = "query($name: String!) { snapshot(name: $name) { name available } }"
VERSIONS = '{ dataset(name: "routed") { latest { name } versions { version available } } }'


@pytest.fixture
def announce():
    """Puts the Meta node of an empty snapshot on a server, until the test ends."""
    with ExitStack() as stack:

        def create(server, tag, dataset="routed", **facts):
            cypher(server, "CREATE (meta:Meta) SET meta = $meta", meta={"dataset": dataset, "tag": tag} | facts)
            stack.callback(cypher, server, "MATCH (meta:Meta {dataset: $dataset}) DELETE meta", dataset=dataset)

        yield create


@contextmanager
def dead_server(*expect):
    """A loopback port that is ours, and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield ServerSettings(uri=f"bolt://127.0.0.1:{held.getsockname()[1]}", expect=expect)


def resolved(gateway, name):
    return tuple(gateway.data(RESOLVE, name=name)["snapshot"].values())


def test_an_import_appears_without_a_restart(store):
    with running_gateway([store]) as gateway:
        assert gateway.error(RESOLVE, name="latecomer")["code"] == "NOT_FOUND"
        write(ring("latecomer:v1"), store)
        gateway.wait_for("latecomer")
        assert Asker(gateway, "latecomer").one("neurons { totalCount }") == {"totalCount": RING_SIZE}


def test_the_newest_is_last_in_natural_order_and_no_version_stands_in_for_another(store, second_store, announce):
    announce(store, "v1.10")
    announce(second_store, "v1.9")
    with dead_server("routed:v1.2", "routed:v1.2.1") as dead, running_gateway([second_store, dead, store]) as gateway:
        dataset = gateway.data(VERSIONS)["dataset"]
        versions = [tuple(each.values()) for each in dataset["versions"]]
        assert versions == [("v1.10", True), ("v1.9", True), ("v1.2.1", False), ("v1.2", False)]
        assert dataset["latest"] == {"name": "routed:v1.10"}
        assert resolved(gateway, "ROUTED") == ("routed:v1.10", True)
        assert resolved(gateway, "Routed:V1.9") == ("routed:v1.9", True)
        for name in ("routed:v9", "routed:v1", "routed:", "rooted"):
            error = gateway.error(RESOLVE, name=name)
            assert error["code"] == "NOT_FOUND"
            assert "routed:v1.9" in error["extensions"]["nearNames"]
        assert gateway.error('{ dataset(name: "rooted") { name } }')["extensions"]["nearNames"][0] == "routed"


def test_a_bare_name_does_not_slide_when_the_newest_goes_down(store, second_store, announce):
    announce(store, "v1")
    announce(second_store, "v2")
    relay = Relay(second_store)
    with ExitStack() as connected:
        connected.enter_context(relay)
        with running_gateway([store, relay.server]) as gateway:
            assert resolved(gateway, "routed") == ("routed:v2", True)
            connected.close()
            gateway.wait_for("routed:v2", available=False)
            assert resolved(gateway, "routed") == ("routed:v2", False)
            assert Asker(gateway, "routed").error("neurons { totalCount }")["code"] == "UNAVAILABLE"
            assert Asker(gateway, "routed:v1").one("neurons { totalCount }") == {"totalCount": 0}


def test_nor_when_it_is_down_from_the_start(store, announce):
    announce(store, "v1")
    with dead_server("routed:v2") as dead, running_gateway([store, dead]) as gateway:
        newest = Asker(gateway, "routed")
        assert newest("name available features meta { tag }") == {
            "name": "routed:v2",
            "available": False,
            "features": [],
            "meta": None,
        }
        assert newest.error("neuron(bodyId: 1) { type }")["code"] == "UNAVAILABLE"
        assert gateway.get("/download/routed/neurons.csv").status_code == 503


@pytest.mark.parametrize(
    ("tags", "name", "cause"),
    [
        ([["v1"], ["v1"]], "routed:v1", "is on two servers"),
        ([["v1", "v2"], []], "routed:v1", "shares its database with another version"),
    ],
)
def test_a_name_that_could_mean_two_things_is_refused_alone(sample_store, second_store, announce, tags, name, cause):
    servers = [sample_store, second_store]
    for server, held in zip(servers, tags, strict=True):
        for tag in held:
            announce(server, tag)
    with running_gateway(servers) as gateway:
        error = gateway.error(RESOLVE, name=name)
        assert error["code"] == "UNAVAILABLE"
        assert cause in error["message"]
        assert resolved(gateway, NAME) == (NAME, True)


def test_a_live_snapshot_without_a_tag_is_served_beside_its_releases(store, second_store, announce):
    announce(store, None)
    announce(second_store, "v1")
    with running_gateway([store, second_store]) as gateway:
        assert resolved(gateway, "routed") == ("routed", True)
        assert resolved(gateway, "routed:v1") == ("routed:v1", True)
        assert gateway.data(VERSIONS)["dataset"] == {
            "latest": {"name": "routed"},
            "versions": [{"version": None, "available": True}, {"version": "v1", "available": True}],
        }
        both = gateway.data('{ compare(snapshots: ["routed:v1", "routed"]) { snapshots { name } } }')
        assert both["compare"]["snapshots"] == [{"name": "routed:v1"}, {"name": "routed"}]


def test_a_hidden_dataset_is_unlisted_but_answers_to_its_name(store, announce):
    announce(store, "v1", hideDataSet=True)
    announce(store, None, dataset="Routed-openly")
    with running_gateway([store]) as gateway:
        names = [each["name"] for each in gateway.data("{ datasets { name } }")["datasets"]]
        assert names == sorted(names, key=str.casefold)
        assert [name for name in names if name.lower().startswith("routed")] == ["Routed-openly"]
        assert "routed:v1" not in gateway.error(RESOLVE, name="routed:v2")["extensions"]["nearNames"]
        assert resolved(gateway, "routed") == ("routed:v1", True)
        assert gateway.data(VERSIONS)["dataset"]["latest"] == {"name": "routed:v1"}
        assert Asker(gateway, "routed-openly")("name version") == {"name": "Routed-openly", "version": None}


def test_the_hierarchy_overrules_roi_info_and_super_level_rois_stand_in_for_primary_ones(store, announce):
    details = {"top": {}, "inner": {"parent": "other"}, "other": {}, "unplaced": {"parent": "other"}}
    hierarchy = {"name": "routed", "children": [{"name": "top", "children": [{"name": "inner"}]}, {"name": "other"}]}
    announce(store, "v1", roiInfo=json.dumps(details), roiHierarchy=json.dumps(hierarchy), superLevelRois=["top"])
    with running_gateway([store]) as gateway:
        found = Asker(gateway, "routed")("meta { primaryRois } rois { name isPrimary parent { name } }")
    assert found["meta"] == {"primaryRois": ["top"]}
    assert [tuple(roi.values()) for roi in found["rois"]] == [
        ("inner", False, {"name": "top"}),
        ("other", False, None),
        ("top", True, None),
        ("unplaced", False, {"name": "other"}),
    ]
