"""Shared work, deadlines, departures and full queues. A relay holds the database's replies for as long as it takes."""

import json
import re
import socket
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.guarded import PAGE, TYPE_OF, key, newcomer, secret, type_of

pytestmark = pytest.mark.usefixtures("patience")

# No health check is to run while replies are held.
SETTINGS = {"refresh_seconds": 600, "trusted_proxies": ["127.0.0.1"]}


@pytest.fixture
def start(relay, redis_url, empty_redis):
    return lambda **settings: running_gateway([relay.server], **SETTINGS | {"redis": redis_url} | settings)


def server_of(gateway):
    [server] = gateway.services.catalog.servers
    return server


def sharing(*gateways):
    """How many requests are waiting in single flight."""
    calls = [list(gateway.services.pipeline._single_flight._calls.values()) for gateway in gateways]
    return sum(call.waiting for each in calls for call in each)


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
            wait_until(lambda: sharing(one, other) == 50, "all of them to arrive")
        responses = [each.result() for each in asked]
        assert all(response.json()["data"] == type_of(7) for response in responses)
        assert sorted(response.headers["x-cache"] for response in responses) == ["HIT"] * 49 + ["MISS"]
        assert [one.data(TYPE_OF, id=7), other.data(TYPE_OF, id=7)] == 2 * [type_of(7)]
        assert one.statements_run + other.statements_run == 1


def test_a_fill_lock_is_renewed_while_its_work_lasts_and_ends_with_it(start, relay, threads, empty_redis):
    with start() as gateway:
        with relay.holding():
            asked = threads.submit(gateway.data, TYPE_OF, id=7)
            [lock] = wait_until(lambda: empty_redis.keys("*:claim"), "the fill lock")
            lapses = empty_redis.pexpiretime(lock)
            wait_until(lambda: empty_redis.pexpiretime(lock) > lapses, "its renewal")
        assert asked.result() == type_of(7)
        wait_until(lambda: not empty_redis.exists(lock), "its release", seconds=30)


def test_a_class_behind_one_address_pays_once_for_the_same_query(start, relay, threads):
    with start(cost_per_second=1, cost_burst=1000) as gateway:
        with relay.holding():
            asked = [threads.submit(gateway.post, PAGE, n=600) for _ in range(50)]
            wait_until(lambda: sharing(gateway) == 50, "all of them to arrive")
        assert {each.result().status_code for each in asked} == {200}


def test_single_flight_does_not_show_one_caller_anothers_limits(start, relay, threads):
    query = '{ limits { cypherAllowed } snapshot(name: "ring") { neuron(bodyId: 1) { type } } }'
    with start(keys=[key("analyst", cypher=True)]) as gateway:
        with relay.holding():
            asked = [threads.submit(each.data, query) for each in (gateway, gateway.with_key(secret("analyst")))]
            wait_until(lambda: sharing(gateway) == 2, "both to arrive")
        assert [each.result()["limits"]["cypherAllowed"] for each in asked] == [False, True]


@pytest.mark.parametrize("cache", [True, False])
def test_a_caller_who_leaves_cancels_the_work(start, relay, cache):
    with start(cache=cache, timeout_seconds=600) as gateway:
        gateway.data(TYPE_OF, id=2)
        with relay.holding():
            hang_ups, sent = relay.hang_ups, len(relay.sent)
            with impatient_caller(gateway, TYPE_OF, id=1):
                wait_until(lambda: len(relay.sent) > sent, "the statement to be sent")
            wait_until(lambda: not server_of(gateway).in_flight, "the statement to be given up")
            wait_until(lambda: relay.hang_ups > hang_ups, "its connection to be closed")
        assert gateway.data(TYPE_OF, id=1) == type_of(1)


def test_a_caller_who_leaves_does_not_fail_those_who_share_its_work(start, relay, threads):
    with start() as gateway:
        with relay.holding():
            with impatient_caller(gateway, TYPE_OF, id=1):
                patient = threads.submit(gateway.data, TYPE_OF, id=1)
                wait_until(lambda: sharing(gateway) == 2, "the second request")
            wait_until(lambda: sharing(gateway) == 1, "the first caller to be missed")
        assert patient.result() == type_of(1)
        assert gateway.statements_run == 1


def test_one_callers_deadline_does_not_fail_a_later_one_who_shares_its_work(start, relay, threads):
    with start(timeout_seconds=1) as gateway:
        with relay.holding():
            early = threads.submit(gateway.get, "/graphql", query=TYPE_OF, variables='{"id": 1}')
            wait_until(lambda: gateway.statements_run or early.done(), "the statement to start")
            gateway.settings.timeout_seconds = 600
            late = threads.submit(gateway.data, TYPE_OF, id=1)
            assert codes(early.result().json()) == ["TIMEOUT"]
        assert late.result() == type_of(1)


def test_at_the_deadline_slow_fields_fail_the_rest_is_kept_and_nothing_is_refunded(start, relay):
    query = '{ snapshot(name: "ring") { name neurons(first: 500) { nodes { type } } } }'
    with start(timeout_seconds=0.3, cost_per_second=1, cost_burst=1000) as gateway, relay.holding():
        response = gateway.get("/graphql", query=query)
        assert (response.status_code, codes(response.json())) == (200, ["TIMEOUT"])
        assert response.json()["data"] == {"snapshot": {"name": "ring:v1", "neurons": None}}
        assert f"r={1000 - response.json()['extensions']['cost']['requested']};" in response.headers["ratelimit"]


def test_the_deadline_is_sent_as_the_transactions_timeout(start, relay):
    with start(timeout_seconds=25) as gateway:
        relay.sent.clear()
        gateway.data(TYPE_OF, id=1)
        [milliseconds] = re.findall(rb"tx_timeout\xc9(..)", relay.sent, re.DOTALL)  # A 16-bit PackStream integer.
        assert 5_000 < int.from_bytes(milliseconds) <= 25_000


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


EXPENSIVE = '{ snapshot(name: "ring") { neurons(first: 10000) { edges { node { snapshot { name } } } } } }'


def test_a_callers_expensive_operations_take_turns_and_hold_up_nothing_else(start, relay, threads):
    with start(cache=False) as gateway:
        greedy, other = newcomer(gateway), newcomer(gateway)
        with relay.holding():
            asked = [threads.submit(greedy.ask, EXPENSIVE) for _ in range(3)]
            locks = gateway.services.pipeline._expensive_queue._locks
            wait_until(lambda: sum(len(lock._waiters or ()) for lock in list(locks.values())) == 2, "two to wait")
            asked += [threads.submit(other.ask, EXPENSIVE), threads.submit(greedy.ask, TYPE_OF, id=7)]
            wait_until(lambda: server_of(gateway).in_flight == 3, "the others to start")
        assert [codes(each.result()) for each in asked] == [[]] * 5


def test_an_expensive_operation_whose_turn_does_not_come_is_refused_uncharged(start, relay, threads):
    with start(cache=False, timeout_seconds=4, cost_per_second=1, cost_burst=100_000) as gateway:
        with relay.holding():
            first = threads.submit(gateway.ask, EXPENSIVE)
            wait_until(lambda: server_of(gateway).in_flight, "its statement to start")
            refused = gateway.post(EXPENSIVE)
        assert (refused.status_code, codes(refused.json())) == (503, ["OVERLOADED"])
        assert "retry-after" in refused.headers
        spent = first.result()["extensions"]["cost"]["actual"]
        remaining = re.search(r"r=(\d+)", gateway.post("{ __typename }").headers["ratelimit"])
        assert int(remaining[1]) >= 100_000 - spent - 1
