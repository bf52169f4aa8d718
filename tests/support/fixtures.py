"""A pytest plugin with the servers that all tests share. Each is real, and starts when a test first asks for it."""

import os
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from gql_server.local.certificate import local_certificate
from gql_server.local.embedded_redis import embedded_redis
from gql_server.local.launcher import NEO4J_VERSION
from gql_server.locks import lock
from tests.support import needs, stores
from tests.support.gateway import Client
from tests.support.neo4j_lines import running_line
from tests.support.processes import Serving

SHARED_STORES = pytest.StashKey[stores.SharedStores]()


def pytest_configure(config):
    config.stash[SHARED_STORES] = stores.SharedStores()


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup(fixturedef, request):
    """The snapshots that a session's fixture writes outlast the module that first asked for it."""
    if fixturedef.scope not in ("session", "package"):
        return (yield)
    with request.config.stash[SHARED_STORES].keeping_new_snapshots(fixturedef.argname):
        return (yield)


@pytest.hookimpl(tryfirst=True)  # Before any fixture starts a gateway.
def pytest_runtest_setup(item):
    item.config.stash[SHARED_STORES].serve_only_snapshots_of(_fixtures_of(item.session, item.path))


@cache
def _fixtures_of(session, path):
    return {name for item in session.items if item.path == path for name in item.fixturenames}


@pytest.fixture(scope="module", autouse=True)
def _remove_the_modules_snapshots(pytestconfig):
    """Or every later gateway would survey them as it starts."""
    yield
    pytestconfig.stash[SHARED_STORES].remove_passing_snapshots()


@pytest.fixture(scope="session")
def _shared_store(tmp_path_factory, pytestconfig):
    kept = os.environ.get(stores.KEPT_STORES)
    directory = stores.disposable_directory(Path(kept) if kept else tmp_path_factory.mktemp("stores"))
    whole_run = hasattr(pytestconfig, "workerinput")
    with (
        lock(directory.path / "session.lock", waiting_for="another test run on the same stores"),
        pytestconfig.stash[SHARED_STORES].running(directory, kept=bool(kept), whole_run=whole_run) as start,
    ):
        yield start


@pytest.fixture(scope="session")
def store(_shared_store):
    """One Neo4j for the whole run. Test modules keep apart by using dataset names of their own."""
    return _shared_store(1)


@pytest.fixture(scope="session")
def second_store(_shared_store):
    """Another, for a second version of a dataset."""
    return _shared_store(2)


@pytest.fixture(scope="session")
def neo4j_line(tmp_path_factory, store):
    """Gives the run's one server of a version in `neo4j_lines.VERSIONS`. Threads may call it."""
    tmp_path_factory.getbasetemp()  # Its first call is not safe in a thread.
    with ExitStack() as stack:

        @cache
        def server(version):
            if version == NEO4J_VERSION:
                return store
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


@pytest.fixture(scope="session")
def tls(tmp_path_factory):
    """The settings with which a gateway speaks https."""
    return dict(
        zip(("tls_cert", "tls_key"), local_certificate(tmp_path_factory.mktemp("tls"), "127.0.0.1"), strict=True)
    )


@pytest.fixture
def private_redis():
    with TemporaryDirectory() as directory:  # pytest's own paths can be too long for a socket.
        redis = stores.PrivateRedis(needs.redis_binary(), directory)
        redis.start()
        yield redis
        redis.kill()


@pytest.fixture(scope="session")
def demo_command(tmp_path_factory):
    """The one `demo` of the run, which installs its data under `home`. Its data directory is not the user's."""
    home = tmp_path_factory.mktemp("demo-home")
    environment = {"XDG_DATA_HOME": home, "CONNECTOME_GQL_DATA_DIR": home / "lab", "CONNECTOME_GQL_COST_PER_SECOND": 0}
    with Serving(subcommand="demo", env=environment) as serving:
        serving.home = home
        serving.first_answer = serving.query("{ datasets { versions { name neurons { totalCount } } } }")
        serving.first_output = serving.output
        yield serving


@pytest.fixture(scope="session")
def demo(demo_command):
    """A client of the running `demo` command, with its default limits but no rate limit."""
    client = Client(demo_command.url)
    with client.http:
        yield client
