"""Real Neo4j stores and Redis servers for tests.

To spare each run the start of two stores, keep them running in another terminal:

    export CONNECTOME_TEST_STORES=~/test-stores   # in both terminals
    python -m tests.support.stores
"""

import os
import signal
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import neo4j

from gql_server.local.data_directory import DataDirectory
from gql_server.local.embedded_redis import accepts_connections, server_command
from gql_server.local.lease import release
from gql_server.local.store import running
from gql_server.local.tether import tethered
from tests.support.processes import wait_for

KEPT_STORES = "CONNECTOME_TEST_STORES"
MARKER = "wiped-by-tests"


def prefer_quick_java_starts():
    """No test runs long enough to repay the optimising compiler. Commands that tests run inherit this."""
    os.environ.setdefault("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")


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
            with suppress(FileNotFoundError, ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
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
        self._process = self._stack.enter_context(tethered(self._command, cwd=self._address.parent, output=log))
        self.pid = self._process.pid
        wait_for(lambda: accepts_connections(self._address), "Redis to start")

    def kill(self):
        self._process.kill()
        self._stack.close()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)


if __name__ == "__main__":
    prefer_quick_java_starts()
    count = int(sys.argv[1]) if sys.argv[1:] else 2
    kept = disposable_directory(Path(os.environ[KEPT_STORES]))
    with suppress(KeyboardInterrupt), running(kept.stores(at_least=count)[:count]):
        print(f"The stores in {kept.path} are ready. Ctrl-C stops them.", flush=True)
        signal.pause()
