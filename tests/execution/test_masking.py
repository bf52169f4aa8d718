"""Faults of ours are planted, since no request should be able to cause one."""

import asyncio

import pytest

from gql_server.database.server import Server
from gql_server.execution.pipeline import Pipeline
from tests.support.gateway import codes, running_gateway
from tests.support.guarded import TYPE_OF, log_lines, type_of

pytestmark = pytest.mark.usefixtures("patience")

DETAIL = "the password is swordfish"


def faults(capsys):
    return log_lines(capsys.readouterr().err, "fault")


@pytest.fixture
def gateway(ring_store, redis_url, empty_redis):
    with running_gateway([ring_store], redis=redis_url, refresh_seconds=600) as running:
        yield running


def test_overlapping_faults_are_each_masked_logged_under_their_own_id_and_not_cached(gateway, threads, capsys):
    both_started = asyncio.Barrier(2)

    async def fail(*_):
        await both_started.wait()
        raise RuntimeError(DETAIL)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Server, "run", fail)
        responses = list(threads.map(lambda body: gateway.post(TYPE_OF, id=body), (1, 2)))
    logged = {line["id"]: line["exception"] for line in faults(capsys)}
    for response in responses:
        request_id, [error] = response.headers["x-request-id"], response.json()["errors"]
        assert error["extensions"] == {"code": "INTERNAL", "requestId": request_id}
        assert error["path"] == ["snapshot", "neuron"]
        assert "swordfish" not in response.text
        assert DETAIL in logged[request_id]
    assert gateway.data(TYPE_OF, id=1) == type_of(1)


def test_a_fault_outside_any_field_is_a_masked_500(gateway, monkeypatch, capsys):
    async def fail(*_):
        raise RuntimeError(DETAIL)

    monkeypatch.setattr(Pipeline, "answer", fail)
    response = gateway.post(TYPE_OF, id=1)
    assert (response.status_code, codes(response.json())) == (500, ["INTERNAL"])
    assert "swordfish" not in response.text
    assert [line["id"] for line in faults(capsys)] == [response.headers["x-request-id"]]


def test_syntax_and_validation_messages_are_not_masked(plain):
    assert plain.error("{ datasets ")["locations"] == [{"line": 1, "column": 12}]
    assert "Did you mean" in plain.error("{ datasetz { name } }")["message"]
