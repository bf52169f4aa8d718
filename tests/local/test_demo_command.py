"""`demo` as a real process."""

from gql_server.demo.contents import FLY, FLY_VERSIONS, WORMS
from tests.support.processes import Serving, is_alive, wait_until_gone


def test_the_demo_ends_with_its_url_once_every_snapshot_answers_and_ctrl_c_leaves_no_process(tmp_path_factory):
    # The examples' tests use this place too, so a whole run installs the demo once.
    home = tmp_path_factory.getbasetemp() / "demo-home"
    home.mkdir(exist_ok=True)
    environment = {"XDG_DATA_HOME": home, "CONNECTOME_GQL_DATA_DIR": home / "lab"}
    with Serving(subcommand="demo", env=environment) as demo:
        answer = demo.query("{ datasets { versions { name neurons { totalCount } } } }")
        assert "errors" not in answer
        snapshots = [snapshot for dataset in answer["data"]["datasets"] for snapshot in dataset["versions"]]
        expected = {worm.dataset for worm in WORMS} | {f"{FLY}:{version}" for version in FLY_VERSIONS}
        assert {snapshot["name"] for snapshot in snapshots} == expected
        assert all(snapshot["neurons"]["totalCount"] for snapshot in snapshots)
        assert demo.output.endswith(f"{demo.url}/graphql\n")

        family = demo.descendants()
        servers = [process for process in family if process.name() in ("java", "valkey-server", "redis-server")]
        assert len(servers) == 3
        assert demo.interrupt() == 0
    assert not any(map(is_alive, servers))
    wait_until_gone(family)
    assert [path.name for path in home.iterdir()] == ["connectome-gql-demo"]
