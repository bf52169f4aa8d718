"""A server's lifetime. Redis stands for any server here, as it starts in an instant."""

import signal
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import pytest
import redis

from gql_server.errors import CommandError
from gql_server.local.embedded_redis import embedded_redis, server_command
from gql_server.local.lease import Lease
from tests.support.needs import redis_binary
from tests.support.processes import Background, is_alive, wait_for, wait_until_gone

HOLD_LEASE = """
import pathlib, signal, sys
from gql_server.local.lease import Lease
with Lease("Redis", pathlib.Path(sys.argv[1]), lambda: sys.argv[2:]):
    print("held", flush=True)
    signal.pause()
"""


class Server:
    def __init__(self, directory):
        self.directory = Path(directory)
        self.address = self.directory / "redis"
        self.command = server_command(redis_binary(), self.address)

    def lease(self):
        return Lease("Redis", self.directory, lambda: self.command)

    def lease_in_another_process(self):
        holder = Background(self.directory, *self.command, command=[sys.executable, "-c", HOLD_LEASE])
        holder.wait_for_output("held")
        return holder

    def process(self):
        def pid():
            # A killed server's socket can accept a connection for a moment after its process has gone.
            with suppress(redis.ConnectionError), redis.from_url(f"unix://{self.address}") as client:
                return client.info()["process_id"]

        return psutil.Process(wait_for(pid, "Redis"))


@pytest.fixture
def server():
    with TemporaryDirectory() as directory:
        yield Server(directory)


def test_a_server_has_stopped_by_the_time_its_last_lease_is_released(server):
    with server.lease():
        with server.lease():
            process = server.process()
            keeper = process.parent()
            family = [keeper, *keeper.children()]
        assert server.process() == process
    assert not is_alive(process)
    wait_until_gone(family)


def test_a_server_does_not_outlive_a_killed_command(server):
    with server.lease_in_another_process() as holder:
        process = server.process()
        family = holder.descendants()
        holder.stop(signal.SIGKILL)
    assert process in family
    wait_until_gone(family)


def test_a_server_does_not_outlive_a_command_that_is_killed_with_its_keeper(server):
    with server.lease_in_another_process() as holder:
        keeper = server.process().parent()
        family = holder.descendants()
        holder.process.send_signal(signal.SIGSTOP)
        keeper.kill()
        holder.stop(signal.SIGKILL)
    wait_until_gone(family)


def test_a_server_passes_to_the_command_that_remains(server):
    with server.lease_in_another_process() as starter:
        process = server.process()
        with server.lease():
            starter.interrupt()
            assert server.process() == process
        assert not is_alive(process)


@pytest.mark.parametrize("victim", ["server", "keeper"])
def test_a_server_that_dies_is_started_again(server, victim):
    with server.lease():
        first = server.process()
        (first if victim == "server" else first.parent()).kill()
        wait_until_gone([first])
        assert server.process() != first


def test_a_server_that_cannot_start_is_reported_in_its_own_words(server):
    server.command = [sys.executable, "-c", "raise SystemExit('the disk is full')"]
    with server.lease() as lease, pytest.raises(CommandError, match=r"(?s)Redis did not start.*the disk is full"):
        lease.wait_until(lambda: False)


def test_the_embedded_redis_is_private_bounded_and_leaves_nothing():
    redis_binary()
    with embedded_redis() as url, redis.from_url(url) as client:
        process = psutil.Process(client.info()["process_id"])
        settings = client.config_get()
        directory = Path(settings["unixsocket"]).parent
        assert process.net_connections("inet") == []
        assert directory.stat().st_mode & 0o077 == 0
        assert int(settings["maxmemory"]) > 0
        assert (settings["maxmemory-policy"], settings["save"], settings["appendonly"]) == ("allkeys-lru", "", "no")
    assert not is_alive(process)
    assert not directory.exists()
