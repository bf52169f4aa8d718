"""Real Neo4j stores and Redis servers for tests.

To spare each run the start of two stores, keep them running in another terminal:

    export CONNECTOME_TEST_STORES=~/test-stores   # in both terminals
    python -m tests.support.stores
"""

import argparse
import math
import os
import signal
import time
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

import neo4j

from gql_server.local.child_process import child_process
from gql_server.local.data_directory import DataDirectory
from gql_server.local.embedded_redis import accepts_connections, server_command
from gql_server.local.lease import release
from gql_server.local.store import running
from gql_server.locks import try_lock
from tests.support import java
from tests.support.processes import wait_for

KEPT_STORES = "CONNECTOME_TEST_STORES"
MARKER = "wiped-by-tests"


def disposable_directory(path):
    """A data directory whose stores may be wiped. One that holds anybody's imports is refused."""
    directory = DataDirectory(path)
    if directory.stores() and not (directory.path / MARKER).exists():
        raise RuntimeError(f"{KEPT_STORES} names {path}, whose stores the tests did not make and will not wipe")
    (directory.path / MARKER).touch()
    return directory


@contextmanager
def session(server):
    with (
        neo4j.GraphDatabase.driver(server.uri[0], auth=server.auth) as driver,
        driver.session(database=server.database) as opened,
    ):
        yield opened


def cypher(server, statement, **parameters):
    """Run one statement, and return its rows as dicts."""
    with session(server) as opened:
        return opened.run(statement, parameters).data()


def uri_with_password(server):
    """A server as `--neo4j` takes it."""
    scheme, _, address = server.uri[0].partition("://")
    credentials = "{}:{}@".format(*server.auth) if server.auth else ""
    return f"{scheme}://{credentials}{address}/{server.database or ''}"


def wipe(server):
    with session(server) as opened:
        for kind, which in (("CONSTRAINT", ""), ("INDEX", "WHERE type <> 'LOOKUP'")):
            for name in opened.run(f"SHOW {kind} YIELD * {which} RETURN name").value():
                opened.run(f"DROP {kind} $name", name=name).consume()
        opened.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS").consume()
        opened.run("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS").consume()


class SharedStores:
    """The stores that a run's modules share, and the snapshots in them that outlast a module."""

    def __init__(self):
        self._lasting = {}  # For each running server, its datasets and the fixture that wrote each.
        self._hidden = {}

    @contextmanager
    def running(self, directory, kept, whole_run):
        """Gives a function that starts the store of a number. One that is `kept` is wiped first, and left running."""
        leases = []

        def start(number):
            store = directory.stores(at_least=number)[number - 1]
            with java.optimising() if whole_run and number == 1 else nullcontext():
                leases.append(store.lease())
                leases[-1].wait_until(store.answers)
            server = store.server.model_copy(update={"expect": ()})
            if kept:
                wipe(server)
            self._lasting[server], self._hidden[server] = {}, set()
            return server

        yield start
        self._lasting.clear()
        if not kept:
            for lease in leases:
                _kill(lease)  # A clean stop would write every index to disk.
        release(leases)

    @contextmanager
    def keeping_new_snapshots(self, fixture):
        before = {server: _datasets(server) for server in self._lasting}
        yield
        for server, lasting in self._lasting.items():
            lasting |= dict.fromkeys(_datasets(server) - before.get(server, set()), fixture)

    def serve_only_snapshots_of(self, fixtures):
        """Hides the other lasting ones. A new gateway would survey them, and any import discards those plans."""
        for server, lasting in self._lasting.items():
            hidden = {dataset for dataset, fixture in lasting.items() if fixture not in fixtures}
            _relabel(server, hidden - self._hidden[server], "Meta", "HiddenByTests")
            _relabel(server, self._hidden[server] - hidden, "HiddenByTests", "Meta")
            self._hidden[server] = hidden

    def remove_passing_snapshots(self):
        """A snapshot is its Meta node. The rest stays, as deleting it takes longer than it would ever save."""
        for server, lasting in self._lasting.items():
            cypher(server, "MATCH (m:Meta) WHERE NOT m.dataset IN $lasting DETACH DELETE m", lasting=list(lasting))


def _datasets(server):
    return {
        row["name"] for row in cypher(server, "MATCH (m:Meta) WHERE m.dataset IS NOT NULL RETURN m.dataset AS name")
    }


def _relabel(server, datasets, old, new):
    if datasets:
        cypher(server, f"MATCH (m:{old}) WHERE m.dataset IN $names REMOVE m:{old} SET m:{new}", names=list(datasets))


def _kill(lease):
    with suppress(FileNotFoundError, ProcessLookupError):
        os.kill(lease.pid, signal.SIGKILL)


class PrivateStore:
    """A store that one test may kill and start again. It keeps its data and its address."""

    def __init__(self, data_dir):
        self.data_dir = data_dir
        [self.store] = DataDirectory(data_dir).stores(at_least=1)
        self._lease = None

    @property
    def server(self):
        return self.store.server

    @property
    def pid(self):
        return self._lease.pid

    def start(self):
        self._lease = self._lease or self.store.lease()
        self._lease.wait_until(self.store.answers)

    def kill(self):
        if self._lease:
            _kill(self._lease)
            release([self._lease])
            self._lease = None


class PrivateRedis:
    """A Redis that one test may kill, start again at the same URL, freeze and thaw."""

    def __init__(self, binary, directory):
        self._address = Path(directory, "redis")
        self._command = server_command(binary, self._address)
        self._stack = ExitStack()
        self.url = f"unix://{self._address}"

    def start(self):
        log = self._stack.enter_context(self._address.with_suffix(".log").open("ab"))
        self._process = self._stack.enter_context(child_process(self._command, cwd=self._address.parent, output=log))
        self.pid = self._process.pid
        wait_for(lambda: accepts_connections(self._address), "Redis to start")

    def kill(self):
        self._process.kill()
        self._stack.close()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)


def keep_running(count, idle_minutes):
    java.prefer_quick_starts()
    kept = disposable_directory(Path(os.environ[KEPT_STORES]))
    if not (only_one := try_lock(kept.path / "kept.lock")):
        print(f"The stores in {kept.path} are kept running already.")
        return
    with only_one, suppress(KeyboardInterrupt, FileNotFoundError), running(kept.stores(at_least=count)[:count]):
        print(f"The stores in {kept.path} are ready. Ctrl-C stops them.", flush=True)
        while time.time() - (kept.path / MARKER).stat().st_mtime < 60 * idle_minutes:  # Each run touches it.
            time.sleep(1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2)
    parser.add_argument("--idle-minutes", type=float, default=math.inf, help="stop once no run has begun for so long")
    keep_running(**vars(parser.parse_args()))
