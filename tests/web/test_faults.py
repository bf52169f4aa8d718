"""Real processes are killed and frozen. The time limits here are the gateway's promises."""

import signal
import time

import pytest

from gql_server.importing.writer import write
from tests.support.gateway import Client, codes, running_gateway, wait_until
from tests.support.guarded import RING, RING_SIZE, TYPE_OF, ring, type_of
from tests.support.processes import Serving
from tests.support.relay import Relay
from tests.support.stores import uri_with_password

FRAGILE = "fragile:v1"
FRAGILE_TYPE_OF = TYPE_OF.replace("ring", "fragile")
BOTH = """{
  sound: snapshot(name: "ring") { neuron(bodyId: 1) { type } }
  fragile: snapshot(name: "fragile") { name neuron(bodyId: 1) { type } }
}"""


def timed(call, *arguments, **options):
    started = time.monotonic()
    return call(*arguments, **options), time.monotonic() - started


@pytest.fixture(scope="module")
def twins(private_store):
    """Two Neo4j processes with the same snapshot."""
    stores = [private_store(), private_store()]
    for each in stores:
        write(ring(FRAGILE), each.server)
    return stores


@pytest.mark.parametrize(("fault", "repair"), [("kill", "start"), ("freeze", "thaw")])
def test_without_redis_answers_are_right_and_prompt_and_caching_resumes(ring_store, private_redis, fault, repair):
    with running_gateway([ring_store], redis=private_redis.url, cost_per_second=50_000) as gateway:
        wait_until(lambda: gateway.post(TYPE_OF, id=1).headers["x-cache"] == "HIT", "an answer to be cached")
        getattr(private_redis, fault)()
        # This query needs no database, so its time is the wait for Redis.
        data, seconds = timed(gateway.data, "{ __typename }")
        assert data == {"__typename": "Query"}
        assert seconds < 0.5
        for body in range(1, 11):
            response = gateway.post(TYPE_OF, id=body)
            assert response.json()["data"] == type_of(body)
            assert "ratelimit" in response.headers
        assert timed(gateway.data, "{ again: __typename }")[1] < 0.5
        assert gateway.get("/readyz").status_code == 200
        getattr(private_redis, repair)()
        wait_until(lambda: gateway.post(TYPE_OF, id=20).headers["x-cache"] == "HIT", "caching to resume")


def test_a_gateway_starts_and_limits_callers_without_its_redis(ring_store, private_redis):
    private_redis.kill()
    with running_gateway([ring_store], redis=private_redis.url, cost_per_second=1, cost_burst=30) as gateway:
        statuses = [gateway.post(TYPE_OF, id=body).status_code for body in range(1, RING_SIZE + 1)]
        assert statuses[0] == 200
        assert set(statuses) == {200, 429}


def test_when_a_gateway_dies_its_replica_answers_what_it_had_claimed(ring_store, redis_url, empty_redis, threads):
    with (
        Relay(ring_store) as relay,
        Serving("--neo4j", uri_with_password(relay.server), "--redis", redis_url) as doomed,
        running_gateway([ring_store], redis=redis_url) as survivor,
        relay.holding(),
    ):
        threads.submit(Client(doomed.url).post, TYPE_OF, id=9)
        wait_until(lambda: empty_redis.keys("*:claim"), "the first gateway to claim the answer")
        waiting = threads.submit(survivor.data, TYPE_OF, id=9)
        time.sleep(0.3)
        assert not waiting.done()
        doomed.stop(signal.SIGKILL)
        assert waiting.result() == type_of(9)


def test_when_one_of_two_database_replicas_is_killed_no_request_fails(twins, threads):
    first, second = twins
    replicas = first.server.model_copy(update={"uri": first.server.uri + second.server.uri})
    answered, enough = [], []

    def keep_asking():
        while not enough:
            body = len(answered) % RING_SIZE + 1
            answered.append(gateway.ask(FRAGILE_TYPE_OF, id=body).get("data") == type_of(body))

    with running_gateway([replicas]) as gateway:
        [server] = gateway.services.catalog.servers
        assert not server.faults
        callers = [threads.submit(keep_asking) for _ in range(4)]
        try:
            wait_until(lambda: len(answered) > 20, "traffic")
            second.kill()
            wait_until(lambda: server.faults, "the loss to be noticed")
            so_far = len(answered)
            wait_until(lambda: len(answered) > so_far + 20, "more traffic")
        finally:
            enough.append(True)
        for caller in callers:
            caller.result()
    assert all(answered)


def test_a_killed_database_fails_alone_and_quickly_and_comes_back(ring_store, twins, redis_url, empty_redis):
    fragile = twins[0]
    sound = {"neuron": {"type": "T1"}}
    with running_gateway([ring_store, fragile.server], redis=redis_url) as gateway:
        gateway.data(FRAGILE_TYPE_OF, id=2)
        fragile.kill()
        for noticed in (False, True):
            if noticed:
                gateway.wait_for(FRAGILE, available=False)
            body, seconds = timed(gateway.ask, BOTH)
            assert body["data"] == {"sound": sound, "fragile": {"name": FRAGILE, "neuron": None}}
            assert codes(body) == ["UNAVAILABLE"]
            assert seconds < 2
        assert gateway.data(FRAGILE_TYPE_OF, id=2) == type_of(2), "what was cached is still served"
        assert gateway.get("/readyz").status_code == 200
        gateway.wait_for(RING)

        fragile.start()
        gateway.wait_for(FRAGILE)
        assert gateway.data(BOTH)["fragile"] == {"name": FRAGILE, **sound}, "the failure was not cached"
