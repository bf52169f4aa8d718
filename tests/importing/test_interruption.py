"""Imports into a data directory while `serve` is running."""

import json
import signal

import pytest

from tests.support.gateway import Client
from tests.support.processes import Background, Serving, run_command, wait_for
from tests.support.stores import cypher, session

BODIES = 200
NAMES = "{ datasets { versions { name } } }"
TOTALS = (
    "query($name: String!) { snapshot(name: $name) { neurons { totalCount } connections { totalCount totalWeight } } }"
)


@pytest.fixture(scope="module")
def served(private_store, tmp_path_factory):
    private = private_store()
    (edges := tmp_path_factory.mktemp("steady") / "edges.csv").write_text("1,2,3\n")
    run_command("import", "tables", "steady:v1", "--connections", edges, "--data-dir", private.data_dir)
    with Serving("--data-dir", private.data_dir, env={"CONNECTOME_GQL_REFRESH_SECONDS": 0.2}) as serving:
        client = Client(serving.url)
        with client.http:
            client.wait_for("steady:v1")
            yield private, client


def totals(client, name):
    snapshot = client.with_headers({"X-Show-Cypher": "true"}).data(TOTALS, name=name)["snapshot"]
    return snapshot["neurons"]["totalCount"], *snapshot["connections"].values()


def test_an_import_killed_half_way_harms_nothing_and_can_be_run_again_and_removed(served, tmp_path):
    private, client = served
    (edges := tmp_path / "edges.csv").write_text("".join(f"{a},{b},2\n" for a in range(BODIES) for b in range(BODIES)))
    command = ["import", "tables", "killed:v1", "--connections", edges, "--data-dir", private.data_dir]

    def count(pattern):
        return cypher(private.server, f"MATCH {pattern} RETURN count(*) AS n")[0]["n"]

    # An open write to a label holds up its index, so the import cannot finish before it is killed.
    with session(private.server) as blocker, Background(*command) as importing:
        blocker.begin_transaction().run("CREATE (:killed_Mesh)").consume()
        wait_for(lambda: count("(:killed_Segment)-[:ConnectsTo]->()"), "the first connections")
        importing.stop(signal.SIGKILL)
    assert count("(:killed_Segment)") == BODIES
    assert count("(:killed_Meta)") == 0
    assert client.data(NAMES) == {"datasets": [{"versions": [{"name": "steady:v1"}]}]}
    assert totals(client, "steady:v1") == (2, 1, 3)

    assert json.loads(run_command(*command).stdout)["connections"] == BODIES**2
    client.wait_for("killed:v1")
    assert totals(client, "killed:v1") == (BODIES, BODIES**2, 2 * BODIES**2)

    run_command("remove", "killed:v1", "--data-dir", private.data_dir)
    client.wait_for("killed:v1", available=False)
    assert count("(n) WHERE NOT n:steady_Segment AND NOT n:steady_Meta") == 0
    assert totals(client, "steady:v1") == (2, 1, 3)


@pytest.mark.parametrize(("name", "cause"), [("Steady:V1", "already exists"), ("steady", "a tag")])
def test_a_data_directory_refuses_a_name_without_making_a_store_for_it(name, cause, served, tmp_path):
    private, _ = served
    (edges := tmp_path / "edges.csv").write_text("1,2,4\n")
    result = run_command("import", "tables", name, "--connections", edges, "--data-dir", private.data_dir, check=False)
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr
    assert [home.name for home in private.data_dir.glob("store-*")] == ["store-1"]
