"""A download that fails after its status was sent. The faults are planted, to come at just that moment."""

import asyncio
import logging

import httpx
import pytest

from gql_server.database.server import Server
from gql_server.errors import Code, GatewayError
from gql_server.reads import exports
from gql_server.web.monitoring.logs import forward_library_logs
from tests.support.gateway import running_gateway, wait_until
from tests.support.guarded import log_lines

pytestmark = pytest.mark.usefixtures("patience")

FILE = "/download/ring/neurons.csv"


@pytest.fixture(autouse=True)
def _logs_as_served(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    forward_library_logs()


@pytest.fixture
def after_ten_bodies(monkeypatch):
    """Makes the statement for the next ten do something else."""
    monkeypatch.setattr(exports, "BODIES_AT_ONCE", 10)
    run = Server.run

    def plant(instead):
        async def run_or_not(server, text, parameters, *rest):
            return await (instead() if 10 in parameters.values() else run(server, text, parameters, *rest))

        monkeypatch.setattr(Server, "run", run_or_not)

    return plant


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
@pytest.mark.parametrize(
    ("fault", "code", "events"),
    [
        (GatewayError(Code.UNAVAILABLE, "gone"), "UNAVAILABLE", ["response broken off", "request"]),
        (RuntimeError("ours"), "INTERNAL", ["fault", "response broken off", "request"]),
    ],
)
def test_a_fault_breaks_the_connection_and_is_logged_as_what_it_is(
    ring_store, after_ten_bodies, capsys, encoding, fault, code, events
):
    async def fail():
        raise fault

    with running_gateway([ring_store], request_log=True, refresh_seconds=3600) as gateway:
        capsys.readouterr()
        after_ten_bodies(fail)
        with gateway.http.stream("GET", FILE, headers={"Accept-Encoding": encoding}) as response:
            assert response.status_code == 200
            with pytest.raises(httpx.RemoteProtocolError, match="without sending complete"):
                response.read()
    lines = log_lines(capsys.readouterr().err)
    assert [line["event"] for line in lines] == events
    assert {line["id"] for line in lines} == {response.headers["x-request-id"]}
    assert (lines[-1]["status"], lines[-1]["errors"]) == (599, [code])


def test_a_caller_who_leaves_stops_the_download_and_is_no_fault(ring_store, after_ten_bodies, capsys):
    steps = []

    async def hang():
        steps.append("started")
        try:
            await asyncio.Event().wait()
        finally:
            steps.append("stopped")

    with running_gateway([ring_store], request_log=True, refresh_seconds=3600) as gateway:
        capsys.readouterr()
        after_ten_bodies(hang)
        with gateway.http.stream("GET", FILE, headers={"Accept-Encoding": "identity"}):
            wait_until(lambda: steps, "the second statement")
        wait_until(lambda: "stopped" in steps, "it to be given up")
    assert [(line["event"], line["status"]) for line in log_lines(capsys.readouterr().err)] == [("request", 499)]
