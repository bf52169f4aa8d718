import os
import subprocess

import pytest

from gql_server.importing.writing.writer import write
from gql_server.web.keys import hash_key
from tests.clients import ring
from tests.support.gateway import running_gateway
from tests.support.processes import PATIENCE_SECONDS

KEY = "the-examples-key"


@pytest.fixture(scope="session")
def ring_servers(store, second_store):
    write(ring.connectome(ring.OLD, ring.OLD_TYPES), store)
    write(ring.connectome(ring.NEW, ring.NEW_TYPES), second_store)
    return [store, second_store]


@pytest.fixture(scope="module")
def gateway(ring_servers, redis_url):
    """It needs a key, so that every example must send one."""
    keys = [{"name": "examples", "sha256": hash_key(KEY)}]
    with running_gateway(ring_servers, redis=redis_url, anonymous=False, keys=keys) as gateway:
        for snapshot in (ring.OLD, ring.NEW):
            gateway.with_key(KEY).wait_for(snapshot)
        yield gateway


@pytest.fixture(scope="module")
def run_example(gateway):
    """Runs a program with the two variables that the examples read."""

    def run(*command, status=0, cwd=None, **overrides):
        variables = {"GATEWAY_URL": gateway.url, "GATEWAY_KEY": KEY, "no_proxy": "127.0.0.1"} | overrides
        result = subprocess.run(
            command, env=os.environ | variables, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE_SECONDS
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result

    return run
