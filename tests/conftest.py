"""The servers that all tests share. Each is real, and starts when a test first asks for it."""

import os
import signal
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from gql_server.local.embedded_redis import embedded_redis
from gql_server.local.launcher import NEO4J_VERSION
from gql_server.local.lease import release
from gql_server.local.locks import lock
from tests.support import needs, stores
from tests.support.gateway import Client
from tests.support.neo4j_lines import running_line
from tests.support.processes import Serving


def pytest_configure():
    stores.prefer_quick_java_starts()
    # A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Two halves of about equal length, for two workers. Tests that share dear fixtures are in the same one."""
    for item in items:
        folder, file = item.path.parts[-2:]
        in_first = folder in ("generations", "importing", "local") and file != "test_demo_command.py"
        item.add_marker(pytest.mark.xdist_group("first" if in_first else "second"))
    # That test starts and stops the demo's stores, which it cannot once `demo` keeps them running.
    items.sort(key=lambda item: item.path.name != "test_demo_command.py")


@pytest.fixture(scope="session")
def _shared_store(tmp_path_factory):
    kept = os.environ.get(stores.KEPT_STORES)
    directory = stores.disposable_directory(Path(kept) if kept else tmp_path_factory.mktemp("stores"))
    leases = []

    def start(number):
        store = directory.stores(at_least=number)[number - 1]
        leases.append(store.lease())
        leases[-1].wait_until(store.answers)
        if kept:
            stores.wipe(store.server)
        return store.server.model_copy(update={"expect": ()})

    with lock(directory.path / "session.lock", waiting_for="another test run on the same stores"):
        yield start
        release(leases)


@pytest.fixture(scope="session")
def store(_shared_store):
    """One Neo4j for the whole run. Test modules keep apart by using dataset names of their own."""
    return _shared_store(1)


@pytest.fixture(scope="session")
def second_store(_shared_store):
    """Another, for a second version of a dataset."""
    return _shared_store(2)


@pytest.fixture(scope="session")
def neo4j_line(tmp_path_factory, request):
    """Gives the run's one server of a version in `neo4j_lines.VERSIONS`."""
    with ExitStack() as stack:

        @cache
        def server(version):
            if version == NEO4J_VERSION:
                return request.getfixturevalue("store")
            return stack.enter_context(running_line(version, tmp_path_factory.mktemp("line")))

        yield server


@pytest.fixture(scope="module")
def private_store(tmp_path_factory):
    """Makes running stores that a test may kill and start again. They last until the end of the module."""
    with ExitStack() as stack:

        def make():
            private = stores.PrivateStore(tmp_path_factory.mktemp("private"))
            stack.callback(private.kill)
            private.start()
            return private

        yield make


@pytest.fixture(scope="session")
def redis_url():
    needs.redis_binary()
    with embedded_redis() as url:
        yield url


@pytest.fixture
def private_redis():
    with TemporaryDirectory() as directory:  # pytest's own paths can be too long for a socket.
        redis = stores.PrivateRedis(needs.redis_binary(), directory)
        redis.start()
        yield redis
        redis.kill()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A client of the running `demo` command, with its default limits but no rate limit."""
    # Installing the data is slow, so the test of the command itself uses this directory too.
    home = tmp_path_factory.getbasetemp() / "demo-home"
    with Serving(subcommand="demo", env={"XDG_DATA_HOME": home, "CONNECTOME_GQL_COST_PER_SECOND": 0}) as serving:
        client = Client(serving.url)
        with client.http:
            yield client
