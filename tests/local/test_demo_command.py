"""`demo` as a real process."""

import re

import pytest

from gql_server.demo.contents import FLY, FLY_VERSIONS, WORMS
from tests.support.outside.neuprint import run_python
from tests.support.processes import Serving, is_alive, wait_until_gone


def test_the_demo_ends_with_its_url_once_every_snapshot_answers(demo_command):
    answer = demo_command.first_answer
    assert "errors" not in answer
    snapshots = [snapshot for dataset in answer["data"]["datasets"] for snapshot in dataset["versions"]]
    expected = {worm.dataset for worm in WORMS} | {f"{FLY}:{version}" for version in FLY_VERSIONS}
    assert {snapshot["name"] for snapshot in snapshots} == expected
    assert all(snapshot["neurons"]["totalCount"] for snapshot in snapshots)
    assert demo_command.first_output.endswith(f"{demo_command.url}/graphql\n")


def test_with_tls_it_prints_lines_of_python_that_connect(demo_command):
    with Serving("--tls", subcommand="demo", env={"XDG_DATA_HOME": demo_command.home}) as secure:
        lines = re.findall(r"^    (.+)$", secure.output, re.MULTILINE)
        question = "print(client.fetch_custom('MATCH (n:Neuron) RETURN count(n) AS n')['n'][0])"
        printed = run_python("-c", "\n".join([*lines, question])).stdout
    counted = demo_command.query(f'{{ snapshot(name: "{FLY}") {{ neurons {{ totalCount }} }} }}')
    assert int(printed) == counted["data"]["snapshot"]["neurons"]["totalCount"]


@pytest.mark.last
def test_ctrl_c_ends_the_demo_and_leaves_no_process(demo_command):
    family = demo_command.descendants()
    servers = [process for process in family if process.name() in ("java", "valkey-server", "redis-server")]
    assert len(servers) == 3
    assert demo_command.interrupt() == 0
    assert not any(map(is_alive, servers))
    wait_until_gone(family)
    assert [path.name for path in demo_command.home.iterdir()] == ["connectome-gql-demo"]
