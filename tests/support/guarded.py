"""Data and fixtures for the tests of limits, the cache, keys and HTTP. All the data is synthetic."""

import hashlib
import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import polars as pl
import pytest
import redis

from gql_server.catalog import catalog
from gql_server.database import replica, server
from gql_server.execution import job, shared_redis
from gql_server.execution.caching import fill_lock
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from gql_server.settings import KeySettings
from tests.support.gateway import PATIENCE_SECONDS, running_gateway
from tests.support.relay import Relay

RING = "ring:v1"
RING_SIZE = 40
AWKWARD_INSTANCE = "a" * 40 + "!"

TYPE_OF = 'query TypeOf($id: BodyId!) { snapshot(name: "ring") { neuron(bodyId: $id) { type } } }'
PAGE = 'query($n: Int!) { snapshot(name: "ring") { neurons(first: $n) { nodes { bodyId type instance } } } }'

_addresses = (f"2001:db8:{number:x}::1" for number in itertools.count(1))


def ring(name, kind="T"):
    """Bodies 1 to 40, of the types T1 to T40, each connected to the next three."""
    ids = range(1, RING_SIZE + 1)
    instances = [AWKWARD_INSTANCE if body == RING_SIZE else f"cell {body}" for body in ids]
    bodies = pl.DataFrame({"bodyId": list(ids), "type": [f"{kind}{body}" for body in ids], "instance": instances})
    pairs = [(body, (body + step - 1) % RING_SIZE + 1, step) for body in ids for step in (1, 2, 3)]
    connections = pl.DataFrame(pairs, schema=["source", "target", "weight"], orient="row")
    return Connectome(SnapshotName.parse(name), bodies=bodies, connections=connections)


def type_of(body, kind="T"):
    """The data that answers TYPE_OF."""
    return {"snapshot": {"neuron": {"type": f"{kind}{body}"}}}


def key(name, **settings):
    """A key whose secret is `secret(name)`."""
    return KeySettings(name=name, sha256=hashlib.sha256(secret(name).encode()).hexdigest(), **settings)


def secret(name):
    return f"the-secret-of-{name}"


def newcomer(gateway):
    """A caller not seen before, for a gateway that trusts loopback as a proxy. The address is only ever a header."""
    return gateway.with_headers({"X-Forwarded-For": next(_addresses)})


def log_lines(text, event=None):
    lines = [json.loads(line) for line in text.splitlines() if line.startswith("{")]
    return [line for line in lines if event in (None, line["event"])]


@pytest.fixture(scope="module")
def patience():
    """On a busy machine a sound Redis or Neo4j can look dead. Gateways in the test's own process wait longer."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shared_redis, "PATIENCE_SECONDS", PATIENCE_SECONDS)
        patch.setattr(fill_lock, "LEASE_MILLISECONDS", 1000 * PATIENCE_SECONDS)
        patch.setattr(job, "GRACE_SECONDS", PATIENCE_SECONDS)
        patch.setattr(catalog, "CONNECT_SECONDS", PATIENCE_SECONDS)
        patch.setattr(replica, "CONNECT_SECONDS", PATIENCE_SECONDS)
        patch.setattr(server, "CHECK_SECONDS", PATIENCE_SECONDS)
        yield


@cache
def _write_ring(store):
    write(ring(RING), store)


@pytest.fixture(scope="session")
def ring_store(store):
    _write_ring(store)
    return store


@pytest.fixture(scope="session")
def plain(ring_store):
    """A gateway with the default limits, and neither cache nor rate limit."""
    with running_gateway([ring_store], refresh_seconds=3600) as gateway:
        yield gateway


@pytest.fixture
def relay(ring_store):
    with Relay(ring_store) as opened:
        yield opened


@pytest.fixture
def empty_redis(redis_url):
    """A client of the shared Redis, which starts the test empty."""
    with redis.Redis.from_url(redis_url) as client:
        client.flushall()
        yield client


@pytest.fixture
def threads():
    with ThreadPoolExecutor(64) as pool:
        yield pool
