"""Shared work, deadlines, departures and full queues. A relay holds the database's replies for as long as it takes."""

import json
import re
import socket
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.guarded import PAGE, TYPE_OF, key, newcomer, secret, type_of

# No health check is to run while replies are held.
SETTINGS = {"refresh_seconds": 600, "trusted_proxies": ["127.0.0.1"]}


@pytest.fixture
def start(relay, redis_url, empty_redis):
    return lambda **settings: running_gateway([relay.server], **SETTINGS | {"redis": redis_url} | settings)


def server_of(gateway):
    [server] = gateway.services.catalog.servers
    return server


@contextmanager
def impatient_caller(gateway, query, **variables):
    """Sends a request, and hangs up at the end of the block."""
    body, address = json.dumps({"query": query, "variables": variables}), urlsplit(gateway.url)
    head = f"POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(f"{head}\r\n\r\n{body}".encode())
        wait_until(lambda: server_of(gateway).in_flight, "its statement to start")
        yield


def test_fifty_identical_requests_on_two_replicas_run_once_and_a_repeat_not_at_all(start, relay, threads):
    with start() as one, start() as other:
        with relay.holding():
            asked = [threads.submit(gateway.post, TYPE_OF, id=7) for gateway in [one, other] * 25]
            time.sleep(2.5)  # Longer than a claim's lease, which must be renewed.
            assert not any(each.done() for each in asked)
        responses = [each.result() for each in asked]
        assert all(response.json()["data"] == type_of(7) for response in responses)
        assert sorted(response.headers["x-cache"] for response in responses) == ["HIT"] * 49 + ["MISS"]
        assert [one.data(TYPE_OF, id=7), other.data(TYPE_OF, id=7)] == 2 * [type_of(7)]
        assert one.statements_run + other.statements_run == 1


def test_a_class_behind_one_address_pays_once_for_the_same_query(start, relay, threads):
    with start(cost_per_second=1, cost_burst=1000) as gateway:
        with relay.holding():
            asked = [threads.submit(gateway.post, PAGE, n=600) for _ in range(50)]
            wait_until(lambda: server_of(gateway).in_flight, "the statement to start")
            time.sleep(0.5)
        assert {each.result().status_code for each in asked} == {200}


def test_a_shared_flight_does_not_show_one_caller_anothers_limits(start, relay, threads):
    query = '{ limits { cypherAllowed } snapshot(name: "ring") { neuron(bodyId: 1) { type } } }'
    with start(keys=[key("analyst", cypher=True)]) as gateway:
        with relay.holding():
            asked = [threads.submit(each.data, query) for each in (gateway, gateway.with_key(secret("analyst")))]
            wait_until(lambda: server_of(gateway).in_flight, "the statement to start")
            time.sleep(0.3)
        assert [each.result()["limits"]["cypherAllowed"] for each in asked] == [False, True]


@pytest.mark.parametrize("cache", [True, False])
def test_a_caller_who_leaves_cancels_the_work(start, relay, cache):
    with start(cache=cache, timeout_seconds=600) as gateway:
        gateway.data(TYPE_OF, id=2)
        with relay.holding():
            hang_ups = relay.hang_ups
            with impatient_caller(gateway, TYPE_OF, id=1):
                pass
            wait_until(lambda: not server_of(gateway).in_flight, "the statement to be given up")
            wait_until(lambda: relay.hang_ups > hang_ups, "its connection to be closed")
        assert gateway.data(TYPE_OF, id=1) == type_of(1)


def test_a_caller_who_leaves_does_not_fail_those_who_share_its_flight(start, relay, threads, empty_redis):
    with start() as gateway:
        with relay.holding():
            with impatient_caller(gateway, TYPE_OF, id=1):
                empty_redis.config_resetstat()
                patient = threads.submit(gateway.data, TYPE_OF, id=1)
                wait_until(lambda: empty_redis.info("stats")["keyspace_misses"], "the second request")
                time.sleep(0.5)
            time.sleep(0.2)
        assert patient.result() == type_of(1)
        assert gateway.statements_run == 1


def test_one_callers_deadline_does_not_fail_a_later_one_who_shares_its_flight(start, relay, threads):
    with start(timeout_seconds=3) as gateway:
        with relay.holding():
            early = threads.submit(gateway.ask, TYPE_OF, id=1)
            wait_until(lambda: server_of(gateway).in_flight, "the statement to start")
            time.sleep(2.5)
            late = threads.submit(gateway.data, TYPE_OF, id=1)
            assert codes(early.result()) == ["TIMEOUT"]
        assert late.result() == type_of(1)


def test_at_the_deadline_slow_fields_fail_the_rest_is_kept_and_nothing_is_refunded(start, relay):
    query = '{ snapshot(name: "ring") { name neurons(first: 500) { nodes { type } } } }'
    with start(timeout_seconds=0.3, cost_per_second=1, cost_burst=1000) as gateway, relay.holding():
        response = gateway.post(query)
        assert (response.status_code, codes(response.json())) == (200, ["TIMEOUT"])
        assert response.json()["data"] == {"snapshot": {"name": "ring:v1", "neurons": None}}
        assert f"r={1000 - response.json()['extensions']['cost']['requested']};" in response.headers["ratelimit"]


def test_the_deadline_is_sent_as_the_transactions_timeout(start, relay):
    with start(timeout_seconds=25) as gateway:
        relay.sent.clear()
        gateway.data(TYPE_OF, id=1)
        [milliseconds] = re.findall(rb"tx_timeout\xc9(..)", relay.sent, re.DOTALL)  # A 16-bit PackStream integer.
        assert 15_000 < int.from_bytes(milliseconds) <= 25_000


def test_one_caller_cannot_fill_a_servers_places_or_its_queue(start, relay, threads):
    with start(max_statements_in_flight=2, max_statements_queued=4) as gateway:
        greedy, server = newcomer(gateway), server_of(gateway)
        with relay.holding():
            flood = [threads.submit(greedy.post, TYPE_OF, id=body) for body in range(1, 11)]
            wait_until(lambda: sum(each.done() for each in flood) == 7, "the excess to be turned away")
            assert (server.in_flight, server.queued) == (1, 2)
            modest = threads.submit(newcomer(gateway).data, TYPE_OF, id=20)
            wait_until(lambda: server.in_flight == 2, "the other caller to get a place at once")
        assert modest.result() == type_of(20)
        responses = [each.result() for each in flood]
        assert sorted(response.status_code for response in responses) == [200] * 3 + [503] * 7
        refused = next(response for response in responses if response.status_code == 503)
        assert (codes(refused.json()), refused.headers["retry-after"]) == (["OVERLOADED"], "1")
