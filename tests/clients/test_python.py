"""examples/clients/python, as a program and as a module."""

import sys

import httpx
import polars as pl
import pytest
from redis import Redis

from examples.clients.python import circuit as example
from tests.clients import ring
from tests.support.gateway import running_gateway

COLUMNS = ("source_bodyId", "source_type", "target_bodyId", "target_type", "weight")


def expected_rows(types):
    rows = [
        (source, ring.NEW_TYPES[source], target, ring.NEW_TYPES[target], weight)
        for (source, target), weight in ring.WEIGHTS.items()
        if {ring.NEW_TYPES[source], ring.NEW_TYPES[target]} <= types
    ]
    return sorted(rows, key=lambda row: (-row[-1], row))


@pytest.fixture
def frugal_client(ring_servers, private_redis, monkeypatch):
    """Of a gateway where a page of 50 takes most of the budget, which then needs minutes to refill."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with (
        running_gateway(
            ring_servers, redis=private_redis.url, cache=False, cost_per_second=1, cost_burst=350
        ) as frugal,
        example.connect(frugal.url) as client,
    ):
        yield client


def test_the_program_prints_a_circuit_of_the_newest_version(run_example):
    printed = run_example(sys.executable, example.__file__, "clients-ring", "A.*|B").stdout
    assert pl.read_csv(printed.encode()).select(COLUMNS).rows() == expected_rows({"A", "A_split", "B"})


def test_a_mistake_ends_the_program_with_the_gateways_advice(run_example):
    printed = run_example(sys.executable, example.__file__, "clients-rnig", "A", status=1).stderr
    assert printed.startswith("error: NOT_FOUND: ")
    assert "clients-ring" in printed


def test_an_empty_circuit_keeps_its_columns(frugal_client):
    with pytest.warns(example.QueryWarning, match="no such type"):
        frame = example.circuit(frugal_client, ring.NEW, "no such type", page_size=50)
    assert frame.select(COLUMNS).rows() == []
    assert frame.schema["source_bodyId"] == pl.Int64


def test_paging_waits_as_long_as_it_is_told_and_loses_no_row(frugal_client, private_redis, monkeypatch):
    responses, waits = [], []

    def skip_the_wait(seconds):
        waits.append(seconds)
        with Redis.from_url(private_redis.url) as redis:
            redis.flushall()  # A budget that Redis does not hold is full.

    monkeypatch.setattr(example, "sleep", skip_the_wait)
    frugal_client.event_hooks["response"].append(responses.append)
    frame = example.circuit(frugal_client, ring.NEW, "A|B", page_size=50)

    assert frame.select(COLUMNS).rows() == expected_rows({"A", "B"})
    assert [response.status_code for response in responses] == [200, 429, 200, 429, 200]
    assert waits == [int(response.headers["Retry-After"]) for response in responses[1::2]]


def test_it_gives_up_if_waiting_does_not_help(frugal_client, monkeypatch):
    waits = []
    monkeypatch.setattr(example, "sleep", waits.append)
    with pytest.raises(example.QueryError, match="RATE_LIMITED"):
        example.circuit(frugal_client, ring.NEW, "A|B", page_size=50)
    assert len(waits) == example.ATTEMPTS - 1


def test_the_gateways_warnings_become_pythons():
    answer = {"data": {"a": 1}, "extensions": {"warnings": [{"message": "No neuron has that type.", "path": ["a"]}]}}
    transport = httpx.MockTransport(lambda _: httpx.Response(200, json=answer))
    with pytest.warns(example.QueryWarning, match="No neuron has that type"):
        assert example.ask(httpx.Client(transport=transport, base_url="http://127.0.0.1"), "{ a }", {}) == {"a": 1}
