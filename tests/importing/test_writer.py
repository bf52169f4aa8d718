"""The writer and `remove`, against each line of Neo4j."""

import json
from dataclasses import replace

import polars as pl
import pytest
from neo4j.spatial import CartesianPoint

from gql_server.errors import CommandError
from gql_server.importing.destination import Destination
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.run import run_import
from gql_server.importing.writing.database import connect
from gql_server.importing.writing.in_progress import import_lock
from gql_server.importing.writing.removal import remove_snapshot
from gql_server.importing.writing.writer import write
from tests.support.neo4j_lines import VERSIONS
from tests.support.processes import run_command
from tests.support.stores import cypher, uri_with_password

BIG = 720575940602398473
ROI = 'a\'L(R)` "x"'
ODD_COLUMN = "x`}) DETACH DELETE n //"


def table(columns, *rows):
    return pl.DataFrame(list(rows), schema=columns.split(), orient="row")


EVERYTHING = Connectome(
    SnapshotName("all-kinds", "v1"),
    bodies=pl.DataFrame(
        {"bodyId": [BIG], "type": "KC", ODD_COLUMN: [[1, 2]], "somaLocation": [{"x": 1, "y": 2, "z": 3}]}
    ),
    synapses=table(
        "synapseId bodyId type x y z confidence rois",
        (1, BIG, "pre", 1.0, 1.0, 1.0, 0.9, [ROI]),
        (2, 2, "post", 2.0, 2.0, 2.0, 0.8, [ROI]),
        (3, 2, "post", 3.0, 3.0, 3.0, 0.1, []),
        (4, 2, "pre", None, None, None, None, []),
    ),
    links=table("pre post", (1, 2), (1, 3)),
    gap_junctions=table("source target weight", (BIG, 2, 4)),
    rois=table("name parent", (ROI, "MB")),
    elements=table("elementId bodyId type x y z", (1, 2, "mitochondrion", 5, 5, 5)),
    close_to=table("synapseId elementId distance", (2, 1, 5.2)),
    annotations=table("annotation bodyId", ("A_l", BIG)),
    meta_annotations=table("metaAnnotation annotation", ("lineage", "A_l")),
    skeleton_nodes=table("bodyId nodeId parentId x y z", (BIG, 8, 7, 1, 0, 0), (BIG, 7, None, 0, 0, 0)),
    skeleton_tags={BIG: {"soma": [7]}},
    meshes={"MB": "v 0 0 0\n"},
    landmarks=table("name group x y z", ("tip", "left", 1, 2, 3)),
    meta={"postHighAccuracyThreshold": 0.5, "voxelSize": [8.0, 8.0, 8.0]},
)


def small(name, weight=1):
    return Connectome(SnapshotName.parse(name), connections=table("source target weight", (1, 2, weight)))


def at(server):
    return Destination(neo4j=uri_with_password(server))


def traces(server, dataset):
    """How many nodes, marks and indexes a dataset has."""
    labelled = "MATCH (n) WHERE n.dataset = $name OR any(l IN labels(n) WHERE l STARTS WITH $prefix) RETURN id(n)"
    with connect(server) as database:
        indexes = database.run("CALL db.indexes()" if database.version < (4,) else "SHOW INDEXES YIELD labelsOrTypes")
        nodes = database.run(labelled, name=dataset, prefix=f"{dataset}_")
    return len(nodes) + sum(f"'{dataset}_" in str(index) for index in indexes)


@pytest.mark.parametrize("version", VERSIONS)
def test_every_kind_of_content_is_stored_as_documented_and_then_removed(version, neo4j_line):
    server = neo4j_line(version)
    refused = pytest.raises(CommandError, match="another command is importing")
    with connect(server) as database, import_lock(database, EVERYTHING.name), refused:
        write(EVERYTHING, server)
    summary = write(EVERYTHING, server)

    def found(pattern):
        return cypher(server, f"MATCH {pattern}".replace("D_", "all-kinds_"))

    [edge] = found("(a:Neuron:`D_Neuron`)-[r:ConnectsTo]->(b:`D_Segment`) RETURN a, properties(r) AS r, labels(b) AS b")
    counts = {"pre": 1, "downstream": 1, "synweight": 1}
    assert json.loads(edge["a"].pop("roiInfo")) == {ROI: counts, "MB": counts}
    assert edge["a"] == {
        **{"bodyId": BIG, "type": "KC", ODD_COLUMN: [1, 2], "somaLocation": CartesianPoint((1, 2, 3))},
        **{"pre": 1, "post": 0, "upstream": 0, "downstream": 1, "synweight": 1, ROI: True, "MB": True},
    }
    assert json.loads(edge["r"].pop("roiInfo")) == {ROI: {"post": 1}, "MB": {"post": 1}}
    assert edge["r"] == {"weight": 1, "weightHP": 2, "weightHR": 2}
    assert sorted(edge["b"]) == ["Segment", "all-kinds_Segment"]
    assert found(
        "(:`D_Neuron`)-[:Contains]->(a:`D_SynapseSet`:ElementSet {type: 'pre'})-[:ConnectsTo]->(b), "
        "({bodyId: 2})-[:Contains]->(b), (a)-[:Contains]->(:`D_Synapse`:`D_Element`)-[:SynapsesTo]->(post)"
        "<-[:Contains]-(b) RETURN post.location.x AS x, post.MB AS flag ORDER BY x"
    ) == [{"x": 2, "flag": True}, {"x": 3, "flag": None}]
    assert found("(:`D_Segment`)-[:Contains]->()-[:Contains]->(s) WHERE s.location IS NULL RETURN s") == [
        {"s": {"bodyId": 2, "type": "pre", "importOrder": 3}}
    ]
    assert found("(a:`D_Segment`)-[r:GapJunction]->() RETURN a.bodyId AS a, r.weight AS weight") == [
        {"a": 2, "weight": 4}
    ]
    assert found("(:`D_Synapse`)-[r:CloseTo]->(e)<-[:Contains]-() RETURN r.distance AS d, e.type AS e") == [
        {"d": 5.2, "e": "mitochondrion"}
    ]
    [skeleton] = found(
        "(:`D_Annotation` {name: 'lineage'})-[:Annotates]->({name: 'A_l'})"
        "-[:Annotates]->()-[:HasSkeleton]->(s) RETURN s"
    )
    assert skeleton["s"] == {
        **{"bodyId": BIG, "nodeIds": [7, 8], "parentIds": [-1, 7], "radii": [-1, -1], "tags": '{"soma":[7]}'},
        **{"xs": [0, 1], "ys": [0, 0], "zs": [0, 0]},
    }
    [rest] = found("(mesh:`D_Mesh`), (mark:`D_Landmark`), (meta:Meta:`D_Meta`) RETURN mesh, mark, meta")
    assert rest["mesh"] == {"roi": "MB", "obj": "v 0 0 0\n"}
    assert rest["mark"] == {"name": "tip", "group": "left", "location": CartesianPoint((1, 2, 3))}
    expected = {
        "tag": "v1",
        "importFormat": 1,
        "importDigest": summary["digest"],
        "primaryRois": [ROI],
        "totalPostCount": 2,
    }
    assert rest["meta"].items() >= expected.items()
    assert json.loads(rest["meta"]["roiHierarchy"])["children"] == [{"name": "MB", "children": [{"name": ROI}]}]
    assert traces(server, "all-kinds") == 17 + 10  # Nodes, then indexes.

    remove_snapshot(SnapshotName("ALL-kinds", "V1"), at(server))
    assert traces(server, "all-kinds") == 0


@pytest.fixture(scope="module")
def taken(store):
    write(small("Taken:v1"), store)
    return traces(store, "Taken")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Taken:v1", "already exists"),
        ("taken:V1", "already exists"),
        ("TAKEN:v2", "one version of a dataset"),
        ("Taken", "give every version of a dataset a tag"),
    ],
)
def test_a_name_that_cannot_be_served_is_refused_before_anything_is_written(name, cause, store, taken):
    with pytest.raises(CommandError, match=cause):
        run_import([small("innocent:v1"), small(name, weight=2)], at(store))
    assert [traces(store, dataset) for dataset in ("Taken", "taken", "TAKEN", "innocent")] == [taken, 0, 0, 0]


@pytest.mark.parametrize("name", ["", "a:", "a:b:c", "a/b", "a`b", "-a"])
def test_a_name_that_cannot_go_in_a_path_or_a_label_is_refused(name):
    with pytest.raises(CommandError, match="cannot name a snapshot"):
        SnapshotName.parse(name)


def test_a_command_stopped_between_two_snapshots_can_be_run_again_but_not_after_that(store, taken, capsys):
    both = [small("Taken:v1"), small("second:v1")]
    run_import(both, at(store))
    assert [json.loads(line)["name"] for line in capsys.readouterr().out.splitlines()] == ["Taken:v1", "second:v1"]
    with pytest.raises(CommandError, match="already exists"):
        run_import(both, at(store))


def test_data_that_import_did_not_write_is_neither_cleared_nor_removed(store):
    cypher(store, "CREATE (:Segment:theirs_Segment {bodyId: 1})")
    try:
        with pytest.raises(CommandError, match="import did not write"):
            write(small("theirs:v1"), store)
        with pytest.raises(CommandError, match="no snapshot theirs:v1"):
            remove_snapshot(SnapshotName("theirs", "v1"), at(store))
        cypher(store, "CREATE (:Meta:theirs_Meta {dataset: 'theirs', tag: 'v1'})")
        with pytest.raises(CommandError, match="leaves it alone"):
            remove_snapshot(SnapshotName("theirs", "v1"), at(store))
        assert traces(store, "theirs") == 2
    finally:
        cypher(store, "MATCH (n:theirs_Meta|theirs_Segment) DELETE n")


def test_remove_takes_only_the_version_that_it_is_given(store, taken):
    for name in ("Taken", "Taken:v2"):
        with pytest.raises(CommandError, match="no snapshot"):
            remove_snapshot(SnapshotName.parse(name), at(store))
    assert traces(store, "Taken") == taken


def test_an_interrupted_remove_can_be_run_again(store, taken):
    halved = replace(EVERYTHING, name=SnapshotName("halved", "v1"))
    write(halved, store)
    with connect(store) as database, import_lock(database, halved.name):
        cypher(store, "MATCH (n:halved_Meta|halved_Synapse) DETACH DELETE n")
    run_command("remove", "halved:v1", "--neo4j", uri_with_password(store))
    assert (traces(store, "halved"), traces(store, "Taken")) == (0, taken)


def test_an_import_that_was_taken_for_dead_writes_no_more(store):
    with connect(store) as database, import_lock(database, SnapshotName("slow", "v1")) as lock:
        lock.erase(lock.mark)
        with pytest.raises(CommandError, match="taken over"):
            lock.run("CREATE (:slow_Segment) RETURN true")
        with pytest.raises(CommandError, match="taken over"):
            lock.finish("CREATE (:slow_Meta)")
    assert traces(store, "slow") == 0


def test_a_wrong_password_is_explained_and_not_repeated(store):
    uri = store.uri[0].replace("://", "://neo4j:not-the-secret@")
    with pytest.raises(CommandError, match="refused the user or password") as caught:
        run_import([small("locked:v1")], Destination(neo4j=uri))
    assert "not-the-secret" not in str(caught.value)
