"""Two gateways behind nginx, with one Redis and a Neo4j for each of two versions."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import polars as pl
import psutil
import pytest

from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from gql_server.web.keys import hash_key
from tests.deploy import files
from tests.deploy.arrangement import Replica, running_nginx, running_redis
from tests.support import needs
from tests.support.gateway import codes, wait_until

QUERY = """
query {name} {{
  old: snapshot(name: "deploy-pair:v1") {{ connection(source: 1, target: 2) {{ weight }} }}
  new: snapshot(name: "deploy-pair:v2") {{ connection(source: 1, target: 2) {{ weight }} }}
}}
"""
DATA = {"old": {"connection": {"weight": 3}}, "new": {"connection": {"weight": 5}}}
UNLIMITED_KEY = "the-load-tests-key"
BURST = 20
CALLERS, MOST_REQUESTS_EACH = 8, 5000


def query(name):
    """The same question, with a cache entry of its own."""
    return QUERY.format(name=name)


@pytest.fixture(scope="module")
def _replicas(store, second_store):
    needs.program("nginx")
    for tag, weight, server in (("v1", 3, store), ("v2", 5, second_store)):
        connections = pl.DataFrame({"source": [1], "target": [2], "weight": [weight]})
        write(Connectome(SnapshotName("deploy-pair", tag), connections=connections), server)
    with running_redis() as redis_url, ExitStack() as stack:
        environment = {
            "CONNECTOME_GQL_REDIS": redis_url,
            "CONNECTOME_GQL_COST_PER_SECOND": 1,
            "CONNECTOME_GQL_COST_BURST": BURST,
            "CONNECTOME_GQL_KEYS": json.dumps(
                [{"name": "load", "sha256": hash_key(UNLIMITED_KEY), "cost_per_second": 0}]
            ),
        }
        replicas = [Replica(service, [store, second_store], environment) for service in ("gateway-1", "gateway-2")]
        for replica in replicas:
            stack.callback(replica.stop)
        yield replicas


@pytest.fixture
def replicas(_replicas):
    """Both running, whatever the last test did to them."""
    for replica in _replicas:
        replica.start()
    for replica in _replicas:
        replica.wait_until_ready()
    return _replicas


@pytest.fixture
def nginx(replicas):
    with running_nginx(replicas) as running:
        yield running


@pytest.fixture
def unlimited(nginx):
    with nginx.caller("127.0.0.2") as caller:
        yield caller.with_key(UNLIMITED_KEY)


def answered_by(nginx, responses):
    return {nginx.gateways_tried(response)[-1] for response in responses}


@contextmanager
def load(caller):
    """Callers who check every answer: cached and uncached, by POST and GET.

    Gives a wait for 100 more answers, and an event that can be cleared to make them ask less often.
    """
    finished, at_full_rate, answered = threading.Event(), threading.Event(), []
    at_full_rate.set()
    uncached = caller.with_headers({"X-Show-Cypher": "true"})
    ways = (caller.post, uncached.post, lambda document: caller.get("/graphql", query=document))

    def keep_asking():
        for turn in range(MOST_REQUESTS_EACH):
            at_full_rate.wait(0.5)
            if finished.wait(0.03):
                return
            response = ways[turn % len(ways)](query("Load"))
            assert response.status_code == 200, response.text
            assert response.json()["data"] == DATA, response.text
            answered.append(turn)
        raise AssertionError("the load ran out before the test ended")

    def wait_for_more():
        target = len(answered) + 100
        wait_until(lambda: len(answered) >= target or any(each.done() for each in callers), "more answers")

    with ThreadPoolExecutor(CALLERS) as threads:
        callers = [threads.submit(keep_asking) for _ in range(CALLERS)]
        try:
            yield wait_for_more, at_full_rate
        finally:
            finished.set()
    for each in callers:
        each.result()


def test_what_one_gateway_ran_the_other_has_cached(replicas, nginx, unlimited):
    first, *later = (unlimited.post(query("Shared")) for _ in range(5))
    assert (first.json()["data"], first.headers["X-Cache"]) == (DATA, "MISS")
    assert {(each.content, each.headers["X-Cache"]) for each in later} == {(first.content, "HIT")}
    assert answered_by(nginx, later) == {replica.address for replica in replicas}


def test_a_caller_has_one_budget_across_both_gateways(replicas, nginx, unlimited):
    unlimited.data(query("Budget"))  # From now on it is a hit, which costs one point.
    started = time.monotonic()
    with nginx.caller("127.0.0.3") as caller:
        responses = [caller.post(query("Budget")) for _ in range(3 * BURST)]
    refilled = time.monotonic() - started
    served, refused = ([each for each in responses if each.status_code == status] for status in (200, 429))

    assert BURST <= len(served) <= BURST + refilled
    assert len(served) + len(refused) == len(responses)
    assert answered_by(nginx, served) == answered_by(nginx, refused) == {replica.address for replica in replicas}
    assert refused[0].headers["Retry-After"] == "1"


def test_a_budget_goes_by_the_callers_own_address(replicas, nginx):
    with nginx.caller("127.0.0.4", {"X-Forwarded-For": "127.0.0.99"}) as caller:
        request_id = caller.post(query("Address")).headers["X-Request-Id"]

    def logged():
        return [line for replica in replicas for line in replica.process.output.splitlines() if request_id in line]

    assert json.loads(wait_until(logged, "the request's log line")[0])["caller"] == "address:127.0.0.4"


def test_metrics_are_not_public_and_queries_are_not_logged(nginx, unlimited):
    assert unlimited.get("/readyz").status_code == 200
    assert unlimited.get("/metrics").status_code == 404
    assert nginx.gateways_tried(unlimited.get("/graphql", query=query("Confidential")))
    assert "Confidential" not in nginx.access_log.read_text()


def test_long_requests_reach_the_gateway_and_its_own_limit(unlimited):
    assert unlimited.get("/graphql", query=query("Long") + " " * 20_000).json()["data"] == DATA
    assert unlimited.data(query("Long") + " " * 900_000) == DATA
    too_large = unlimited.post(query("Long") + " " * 1_100_000)
    assert (too_large.status_code, codes(too_large.json())) == (413, ["LIMIT_EXCEEDED"])


def test_a_download_comes_through(unlimited):
    table = pl.read_csv(unlimited.get("/download/deploy-pair:v2/connections.csv").content)
    assert table["weight"].to_list() == [5]


def test_the_images_health_check_tells_a_gateway_from_none(nginx):
    def status(port):
        variables = os.environ | {"CONNECTOME_GQL_PORT": str(port)}
        return subprocess.run([sys.executable, *files.HEALTH_CHECK[1:]], env=variables, capture_output=True).returncode

    assert status(nginx.url.rpartition(":")[2]) == 0
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert status(deaf.getsockname()[1]) == 1


def test_stopping_each_gateway_in_turn_under_load_fails_no_request(replicas, unlimited):
    first, second = replicas
    with load(unlimited) as (wait_for_more_answers, at_full_rate):
        wait_for_more_answers()
        assert first.stop() == 0
        wait_for_more_answers()
        at_full_rate.clear()  # Or the callers would take the CPU that the start needs.
        first.start()
        first.wait_until_ready()
        at_full_rate.set()
        assert second.stop() == 0  # At once, while nginx still shuns the first.
        wait_for_more_answers()


def test_a_post_held_by_a_gateway_that_is_killed_goes_to_the_other(replicas, nginx, unlimited):
    doomed, survivor = replicas

    def holds_a_request():
        peers = (each.raddr for each in psutil.net_connections("tcp4") if each.status == psutil.CONN_ESTABLISHED)
        return doomed.address in {f"{host}:{port}" for host, port in peers}

    with ThreadPoolExecutor() as threads:
        os.killpg(doomed.process.pid, signal.SIGSTOP)
        try:
            posts = [threads.submit(unlimited.post, query("Held")) for _ in range(4)]
            wait_until(lambda: holds_a_request() and any(post.done() for post in posts), "both to be sent a request")
        finally:
            os.killpg(doomed.process.pid, signal.SIGKILL)
            doomed.stop()
    responses = [post.result() for post in posts]
    assert [(each.status_code, each.json()["data"]) for each in responses] == [(200, DATA)] * 4
    assert [doomed.address, survivor.address] in map(nginx.gateways_tried, responses)
