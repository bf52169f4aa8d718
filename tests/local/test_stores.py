"""Real Neo4j stores in a data directory."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from ipaddress import ip_address

import neo4j
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gql_server.errors import CommandError
from gql_server.local.addresses import store_servers
from gql_server.local.data_directory import DataDirectory
from gql_server.local.memory import memory_for
from gql_server.settings import ServerSettings
from tests.support.processes import run_command
from tests.support.stores import cypher


@pytest.fixture(scope="module")
def private(private_store):
    return private_store()


def test_a_store_has_no_socket_but_bolt_on_loopback(private):
    sockets = psutil.Process(private.pid).net_connections("inet")
    [listener] = [each for each in sockets if each.status == psutil.CONN_LISTEN]
    address = ip_address(listener.laddr.ip)
    assert (getattr(address, "ipv4_mapped", None) or address).is_loopback
    assert private.server.uri[0].endswith(f":{listener.laddr.port}")
    assert {each.laddr for each in sockets} == {listener.laddr}


def test_a_store_reports_to_nobody(private):
    values = {row["name"]: row["value"] for row in cypher(private.server, "SHOW SETTINGS")}
    for report in ("dbms.usage_report", "dbms.fleet_manager", "server.fleet_discovery", "server.bolt.telemetry"):
        assert values[f"{report}.enabled"] == "false"


@pytest.mark.parametrize("password", [None, "neo4j"])
def test_a_store_refuses_callers_without_its_password(private, password):
    with pytest.raises(neo4j.exceptions.AuthError):
        cypher(ServerSettings(uri=private.server.uri, password=password), "RETURN 1")


def test_the_password_is_in_one_private_file_and_on_no_command_line(private):
    _, password = private.server.auth
    home = private.store.home
    assert [path for path in home.rglob("*") if path.is_file() and password.encode() in path.read_bytes()] == [
        home / "password"
    ]
    assert (home / "password").stat().st_mode & 0o777 == 0o600
    java = psutil.Process(private.pid)
    assert password not in str([java.cmdline(), java.environ(), java.parent().cmdline()])


def test_a_snapshot_that_a_killed_import_did_not_record_is_found(private):
    cypher(private.server, "CREATE (:Meta {dataset: 'unrecorded', tag: 'v1'}), (:Meta {dataset: 'untagged'})")
    with (
        pytest.raises(CommandError, match="already exists"),
        DataDirectory(private.data_dir).store_for("unrecorded:v1"),
    ):
        pass
    assert store_servers(private.data_dir)[0].expect == ("unrecorded:v1", "untagged")


def test_a_staged_store_is_invisible_until_it_has_succeeded(tmp_path):
    data = DataDirectory(tmp_path)
    with pytest.raises(KeyboardInterrupt), data.staged_store("fly:v1"):
        raise KeyboardInterrupt
    assert [path.name for path in data.path.iterdir()] == ["locks"]

    with data.staged_store("fly:v1"):
        assert store_servers(data.path) == []
    assert [server.expect for server in store_servers(data.path)] == [("fly:v1",)]


def test_stores_made_at_the_same_time_each_get_a_name_and_a_password_of_their_own(tmp_path):
    def add(number):
        with DataDirectory(tmp_path).staged_store(f"worm{number}"):
            pass

    with ThreadPoolExecutor(12) as threads:
        list(threads.map(add, range(12)))
    servers = store_servers(tmp_path)
    assert [server.name for server in servers] == [f"store-{number}" for number in range(1, 13)]
    assert sorted(server.expect for server in servers) == sorted((f"worm{number}",) for number in range(12))
    assert len({server.auth for server in servers}) == 12


def test_a_name_is_refused_in_any_case_until_it_is_forgotten(tmp_path):
    data = DataDirectory(tmp_path)
    [store] = data.stores(at_least=1)
    store.record("fly:v1")
    with pytest.raises(CommandError, match="Fly:V1 already exists"):
        data.refuse_existing("Fly:V1")
    store.forget("fly:v1")
    assert data.store_holding("fly:v1") is None


@pytest.mark.parametrize(
    ("manifest", "complaint"), [("{", "is damaged"), (json.dumps({"format": 2}), "newer connectome-gql")]
)
def test_a_store_with_an_unreadable_manifest_is_refused_and_hides_no_other(tmp_path, manifest, complaint):
    broken, _ = DataDirectory(tmp_path).stores(at_least=2)
    (broken.home / "manifest.json").write_text(manifest)
    with pytest.raises(CommandError, match=complaint), broken.running():
        pass
    assert [server.name for server in store_servers(tmp_path)] == ["store-2"]


def test_every_command_takes_its_data_directory_from_the_environment_as_serve_does(tmp_path):
    environment = {"CONNECTOME_GQL_DATA_DIR": tmp_path / "lab", "XDG_DATA_HOME": tmp_path}
    assert f"in {tmp_path / 'lab'}." in run_command("remove", "absent", env=environment, check=False).stderr


def test_finding_the_stores_loads_nothing_heavy():
    script = "import sys, gql_server.local.addresses; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"jgo", "neo4j", "polars", "numpy", "psutil"}.isdisjoint(loaded)


@settings(derandomize=True, deadline=None)
@given(data=st.integers(0, 10**6), machine=st.integers(1024, 10**6), stores=st.integers(1, 20))
def test_memory_grows_with_the_data_and_stays_within_half_the_machine(data, machine, stores):
    memory = memory_for(data, machine, stores)
    assert sum(memory) <= sum(memory_for(data * 2, machine, stores))
    assert sum(memory) * stores <= max(machine // 2, 640 * stores)
    if machine >= 8 * max(stores, 2) * (data + 1024):
        assert memory.page_cache_megabytes > data
