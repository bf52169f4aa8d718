"""Real processes are killed and frozen. The time limits here are the gateway's promises."""

import signal
import time

import pytest

from gql_server.execution import shared_redis
from gql_server.execution.shared_redis import PATIENCE_SECONDS
from gql_server.importing.writing.writer import write
from gql_server.local.addresses import PASSWORD_FILE
from tests.support.gateway import Client, codes, running_gateway, wait_until
from tests.support.guarded import RING, RING_SIZE, TYPE_OF, log_lines, ring, type_of
from tests.support.processes import Serving
from tests.support.stores import cypher, uri_with_password

pytestmark = pytest.mark.usefixtures("patience")

FRAGILE = "fragile:v1"
FRAGILE_TYPE_OF = TYPE_OF.replace("ring", "fragile")
BOTH = """{
  sound: snapshot(name: "ring") { neuron(bodyId: 1) { type } }
  fragile: snapshot(name: "fragile") { name neuron(bodyId: 1) { type } }
}"""


def at_best_within(seconds, call, prepare=lambda: None):
    """A busy machine only ever adds time, so one prompt call shows that the gateway itself does not wait longer."""

    def prompt():
        prepare()
        started = time.monotonic()
        call()
        return time.monotonic() - started < seconds

    wait_until(prompt, f"an answer within {seconds} s")


@pytest.fixture(scope="module")
def _fragile(private_store, second_store):
    """It takes the second store's password, so that the two can be replicas."""
    store = private_store()
    passwords = {"old": store.server.auth[1], "new": second_store.auth[1]}
    system = store.server.model_copy(update={"database": "system"})
    cypher(system, "ALTER CURRENT USER SET PASSWORD FROM $old TO $new", **passwords)
    (store.store.home / PASSWORD_FILE).write_text(passwords["new"])
    write(ring(FRAGILE), store.server)
    return store


@pytest.fixture
def fragile(_fragile):
    _fragile.start()
    return _fragile


@pytest.mark.parametrize(("fault", "repair"), [("kill", "start"), ("freeze", "thaw")])
def test_without_redis_answers_are_right_and_prompt_and_caching_resumes(
    ring_store, private_redis, monkeypatch, fault, repair
):
    monkeypatch.setattr(shared_redis, "PATIENCE_SECONDS", PATIENCE_SECONDS)
    broken = False

    def mend():
        if broken:
            getattr(private_redis, repair)()
        wait_until(lambda: gateway.post(TYPE_OF, id=1).headers["x-cache"] == "HIT", "an answer to be cached")

    def mend_and_break():
        nonlocal broken
        mend()
        getattr(private_redis, fault)()
        broken = True

    def ask_without_a_database():
        assert gateway.data("{ __typename }") == {"__typename": "Query"}

    with running_gateway([ring_store], redis=private_redis.url, cost_per_second=50_000) as gateway:
        at_best_within(0.5, ask_without_a_database, prepare=mend_and_break)
        for body in range(1, 11):
            response = gateway.post(TYPE_OF, id=body)
            assert response.json()["data"] == type_of(body)
            assert "ratelimit" in response.headers
        at_best_within(PATIENCE_SECONDS, ask_without_a_database)
        assert gateway.get("/readyz").status_code == 200
        mend()


def test_a_gateway_starts_and_limits_callers_without_its_redis(ring_store, private_redis):
    private_redis.kill()
    with running_gateway([ring_store], redis=private_redis.url, cost_per_second=1, cost_burst=500) as gateway:
        statuses = [gateway.post(TYPE_OF, id=body).status_code for body in range(1, RING_SIZE + 1)]
        assert statuses[0] == 200
        assert set(statuses) == {200, 429}


def test_when_a_gateway_dies_its_replica_answers_what_it_had_locked(ring_store, relay, redis_url, empty_redis, threads):
    with (
        Serving("--neo4j", uri_with_password(relay.server), "--redis", redis_url) as doomed,
        running_gateway([ring_store], redis=redis_url, matrix=True) as survivor,
    ):
        wait_until(lambda: Client(doomed.url).get("/readyz").is_success, "the first gateway to be ready")
        with relay.holding():
            threads.submit(Client(doomed.url).post, TYPE_OF, id=9)
            wait_until(lambda: empty_redis.keys("*:claim"), "the first gateway to take the fill lock")
            waiting = threads.submit(survivor.data, TYPE_OF, id=9)
            time.sleep(0.3)
            assert not waiting.done()
            doomed.stop(signal.SIGKILL)
            assert waiting.result() == type_of(9)


def test_a_killed_database_fails_alone_and_quickly_and_comes_back(
    ring_store, fragile, redis_url, empty_redis, capsys, caplog
):
    sound, servers = {"neuron": {"type": "T1"}}, [ring_store, fragile.server.model_copy(update={"name": "fragile"})]

    def ask_both(gateway):
        body = gateway.ask(BOTH)
        assert body["data"] == {"sound": sound, "fragile": {"name": FRAGILE, "neuron": None}}
        assert codes(body) == ["UNAVAILABLE"]
        assert body["extensions"]["cost"]["actual"] < body["extensions"]["cost"]["requested"]

    with (
        running_gateway(servers, redis=redis_url) as watchful,
        running_gateway(servers, refresh_seconds=3600) as unaware,
    ):
        for gateway in (watchful, unaware):
            gateway.data(FRAGILE_TYPE_OF, id=2)
        fragile.kill()
        at_best_within(2, lambda: ask_both(unaware))
        watchful.wait_for(FRAGILE, available=False)
        at_best_within(2, lambda: ask_both(watchful))
        assert watchful.data(FRAGILE_TYPE_OF, id=2) == type_of(2), "what was cached is still served"
        assert watchful.get("/readyz").status_code == 200
        watchful.wait_for(RING)

        fragile.start()
        watchful.wait_for(FRAGILE)
        for gateway in (watchful, unaware):
            assert gateway.data(BOTH)["fragile"] == {"name": FRAGILE, **sound}, "the failure was not cached"

    events = [line["event"] for line in log_lines(capsys.readouterr().err) if line.get("server") == "fragile"]
    assert (events[0], events[-1]) == ("database is unavailable", "database is back")
    assert len(events) < 10, "a line for each change, not for each attempt"
    assert [record for record in caplog.records if record.name.startswith("neo4j")] == []


def test_when_one_of_two_database_replicas_is_killed_no_request_fails(second_store, fragile, threads):
    write(ring(FRAGILE), second_store)
    # Replicas must have the same Meta nodes, and other tests have left theirs in the shared store.
    others = cypher(second_store, "MATCH (m:Meta) WHERE m.dataset <> 'fragile' RETURN properties(m) AS meta")
    cypher(fragile.server, "UNWIND $others AS other CREATE (m:Meta) SET m = other.meta", others=others)
    replicas = second_store.model_copy(update={"uri": second_store.uri + fragile.server.uri})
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
            fragile.kill()
            wait_until(lambda: server.faults, "the loss to be noticed")
            so_far = len(answered)
            wait_until(lambda: len(answered) > so_far + 20, "more traffic")
        finally:
            enough.append(True)
        for caller in callers:
            caller.result()
    assert all(answered)
