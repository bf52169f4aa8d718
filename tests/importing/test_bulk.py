"""Neo4j's bulk importer stores what Bolt does. Java starts twice in all: to import, and to build the indexes."""

from contextlib import contextmanager
from dataclasses import replace

import polars as pl
import pytest

from gql_server.errors import CommandError
from gql_server.importing import run
from gql_server.importing.destination import Destination
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.formats.tables.reader import Files, read_tables
from gql_server.importing.names import SnapshotName
from gql_server.importing.run import run_import
from gql_server.importing.writing import bulk, contents
from gql_server.importing.writing.database import connect
from gql_server.importing.writing.writer import write
from gql_server.local.data_directory import DataDirectory
from tests.importing.table_files import saved
from tests.importing.test_streaming import READABLE, small_blocks
from tests.importing.test_writer import BIG, EVERYTHING, small, table

TEXTS = ["", " a ", 'a,"b"\r\nc', "a\\", '\\"', "é中😀"]
AWKWARD = pl.DataFrame(
    {
        "bodyId": range(10, 16),
        "a:b (c)": TEXTS,
        "name{with}braces": TEXTS,
        "two\nlines": range(6),
        "number": [float("nan"), float("inf"), -float("inf"), 5e-324, 0.1 + 0.2, None],
        "whole": [2**63 - 1, -(2**63), 0, None, None, None],
        "words": [[], [""], ["a", ""], ["a;b", " c\n"], ["a\x1fb"], None],
        "numbers": [[], [1e300, float("inf")], [1.0], None, None, None],
        "flag": [True, False, None, None, None, None],
        "somaLocation": [{"x": 1e21, "y": -1e-7, "z": 0.1}, *[None] * 5],
    }
)
CONNECTOME = replace(
    EVERYTHING,
    name=SnapshotName("both ways.é", "v1"),
    bodies=pl.concat([EVERYTHING.bodies, AWKWARD], how="diagonal_relaxed"),
    connections=table("source target weight note", (10, 11, 3, TEXTS[2]), (11, BIG, 1, None), (12, 12, 0, "")),
    connection_rois=table("source target roi weight", (10, 11, "R{1}", 3)),
    meshes={"MB": "v 0 0 0\n" * 600_000},  # Longer than the importer's own buffer.
)


def graph(database, dataset):
    """Every node with its relationships, and the indexes. A node is known by its labels and properties."""
    ours = "any(name IN labels(n) WHERE name STARTS WITH $prefix)"
    typed = "[key IN keys({0}) WHERE key <> 'lastDatabaseEdit' | [key, valueType({0}[key]), {0}[key]]]".format
    rows = database.run(
        f"MATCH (n) WHERE {ours} RETURN elementId(n), labels(n), {typed('n')}, "
        f"[(n)-[r]->(m) | [type(r), {typed('r')}, elementId(m)]]",
        prefix=f"{dataset}_",
    )
    nodes = {node: repr((sorted(labels), sorted(properties))) for node, labels, properties, _ in rows}
    indexes = database.run("SHOW INDEXES YIELD name, type, labelsOrTypes, properties, state, owningConstraint")
    return {
        "nodes": sorted(
            (nodes[node], sorted((kind, repr(sorted(properties)), nodes[end]) for kind, properties, end in outgoing))
            for node, _, _, outgoing in rows
        ),
        "indexes": sorted(index for index in indexes if f"'{dataset}_" in str(index)),
    }


def test_after_an_interruption_the_bulk_importer_stores_what_bolt_does(store, tmp_path, monkeypatch):
    [older] = DataDirectory(tmp_path).stores(at_least=1)
    dataset, found = CONNECTOME.name.dataset, []

    def interrupt(*_):
        raise KeyboardInterrupt

    @contextmanager
    def connect_and_look(server):  # Which spares the test a third start of Java.
        with connect(server) as database:
            yield database
            found.append((graph(database, dataset), database.run("MATCH (n) RETURN count(n)")))

    monkeypatch.setattr(run, "BULK_FROM_ROWS", 10)
    monkeypatch.setattr(bulk, "connect", connect_and_look)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(bulk, "bulk_import", interrupt)
        run_import([CONNECTOME], Destination(tmp_path))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["locks", older.name]

    run_import([CONNECTOME], Destination(tmp_path))
    assert [each.snapshots for each in DataDirectory(tmp_path).stores()] == [[], [str(CONNECTOME.name)]]
    assert not list(tmp_path.rglob("*.csv"))
    write(CONNECTOME, store)
    with connect(store) as database:
        expected = graph(database, dataset)
    # 8 bodies, 4 synapses, 4 sets, 1 element, 2 annotations, a skeleton, a mesh, a landmark and Meta.
    assert found == [(expected, [[23]])]
    assert len(expected["indexes"]) == 11
    with pytest.raises(CommandError, match="already exists"):
        run_import([CONNECTOME], Destination(tmp_path))


def test_partitions_on_disk_are_stored_as_the_whole_table_is(store, tmp_path, monkeypatch):
    files = Files(**saved(tmp_path, READABLE["nested ROIs"]))
    write(read_tables(SnapshotName("in-one"), files, Options(), {}), store)
    monkeypatch.setattr(contents, "_ROWS_AT_ONCE", 5)
    with small_blocks():
        write(read_tables(SnapshotName("in-parts"), files, Options(), {}, stream=True), store)
    with connect(store) as database:
        whole, parts = (graph(database, dataset)["nodes"] for dataset in ("in-one", "in-parts"))
    assert repr(parts).replace("in-parts", "in-one") == repr(whole)
    assert sum(len(outgoing) for _, outgoing in parts) == 28


class ChoseBoltError(Exception):
    pass


@pytest.mark.parametrize(
    ("connectome", "choice", "said"),
    [
        (small("few:v1"), None, ""),
        (CONNECTOME, False, ""),
        (
            replace(small("odd:v1"), connections=table("source target weight a{b}", (1, 2, 3, 4))),
            True,
            "'a{b}' of conn",
        ),
    ],
)
def test_bolt_takes_what_is_small_or_declined_or_would_be_changed(
    connectome, choice, said, tmp_path, monkeypatch, capsys
):
    def choose_bolt(*_):
        raise ChoseBoltError

    monkeypatch.setattr(run, "BULK_FROM_ROWS", 10)
    monkeypatch.setattr(DataDirectory, "store_for", choose_bolt)
    with pytest.raises(ChoseBoltError):
        run_import([connectome], Destination(tmp_path, bulk=choice))
    assert said in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["locks"]


def test_the_bulk_importer_cannot_write_to_a_server():
    with pytest.raises(CommandError, match="cannot go with --neo4j"):
        Destination(neo4j="bolt://127.0.0.1:7687", bulk=True)
