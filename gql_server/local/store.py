"""Local stores, and starting them."""

import os
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from gql_server.errors import CommandError
from gql_server.local.addresses import PASSWORD_FILE, store_homes, store_server
from gql_server.local.launcher import (
    LOOPBACK,
    NEO4J_VERSION,
    free_port,
    is_listening,
    pinned_neo4j,
    set_initial_password,
)
from gql_server.local.lease import Lease, release
from gql_server.local.manifest import Manifest
from gql_server.local.memory import Memory, machine_megabytes, memory_for
from gql_server.locks import lock
from gql_server.settings import ServerSettings

NEO4J_SETTINGS = {
    "server.default_listen_address": LOOPBACK,
    "server.http.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "server.bolt.telemetry.enabled": "false",
    "dbms.fleet_manager.enabled": "false",
    "server.fleet_discovery.enabled": "false",  # It would announce the store to the local network.
    # The password cannot be guessed, and a lock-out would let any local program shut the gateway out.
    "dbms.security.auth_max_failed_attempts": 0,
    "dbms.security.allow_csv_import_from_file_urls": "false",
    # Old transaction logs serve only backups and clusters, and would double the size on disk.
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.tx_log.preallocate": "false",
    # Otherwise every stop idles for ten seconds.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period_duration": "0s",
}
SNAPSHOT_NAMES = "MATCH (meta:Meta) RETURN meta.dataset AS dataset, meta.tag AS tag"


class Store:
    """One Neo4j that we run ourselves, with its data, password and manifest under `home`."""

    def __init__(self, home: Path, memory: Memory | None = None) -> None:
        """`memory` is in place of the limits that follow from its size, for any start through this object."""
        self.home = home
        self._memory = memory
        self.name = home.name

    @classmethod
    def create(cls, home: Path) -> Self:
        home.mkdir(mode=0o700)
        password = secrets.token_hex(24)
        (home / PASSWORD_FILE).touch(mode=0o600)
        (home / PASSWORD_FILE).write_text(password)
        set_initial_password(home, password)
        Manifest(neo4j=NEO4J_VERSION, port=free_port()).write(home)
        return cls(home)

    @property
    def server(self) -> ServerSettings:
        return store_server(self.home)

    @property
    def snapshots(self) -> list[str]:
        return Manifest.read(self.home).snapshots

    def holds_dataset(self, dataset: str) -> bool:
        return any(name.partition(":")[0].casefold() == dataset.casefold() for name in self.snapshots)

    def holds(self, snapshot: str) -> bool:
        return snapshot.casefold() in map(str.casefold, self.snapshots)

    def record(self, snapshot: str) -> None:
        """Note a snapshot whose Meta has been written."""
        with self._editing_manifest() as manifest:
            manifest.snapshots = sorted({*manifest.snapshots, snapshot})

    def forget(self, snapshot: str) -> None:
        """Note that a snapshot's Meta has been deleted."""
        with self._editing_manifest() as manifest:
            manifest.snapshots = [name for name in manifest.snapshots if name.casefold() != snapshot.casefold()]

    @contextmanager
    def running(self) -> Iterator[ServerSettings]:
        """Have the store answer for the length of the block, whichever command started it."""
        with running([self]) as (server,):
            yield server

    def lease(self) -> Lease:
        """Begin to start the store, and keep it running until the lease is released."""
        store_server(self.home)  # Refuse a damaged store at once.
        pinned_neo4j()  # Any download belongs in the caller's thread, where Ctrl-C reaches it.
        return Lease(self.name, self.home, self._prepare)

    def is_listening(self) -> bool:
        return is_listening(Manifest.read(self.home).port)

    def answers(self) -> bool:
        """Whether it is up. If so, mend the manifest: a command may have died between a write and its record."""
        if not self.is_listening():
            return False
        server = self.server
        try:
            with (
                neo4j.GraphDatabase.driver(
                    server.uri[0], auth=server.auth, connection_acquisition_timeout=10
                ) as driver,
                driver.session(database=server.database, notifications_min_severity="OFF") as session,
            ):
                session.run("RETURN 1").consume()
                with self._editing_manifest() as manifest:
                    metas = session.run(SNAPSHOT_NAMES)
                    manifest.snapshots = sorted(f"{name}:{tag}" if tag else str(name) for name, tag in metas)
        except AuthError:
            raise CommandError(f"{self.name} refuses the password in {self.home / PASSWORD_FILE}") from None
        except (DriverError, Neo4jError, OSError):
            return False
        return True

    def memory(self) -> Memory:
        if self._memory:
            return self._memory
        files = (Path(folder, name) for folder, _, names in os.walk(self.home / "data/databases") for name in names)
        data_bytes = sum(file.stat().st_size for file in files)
        return memory_for(data_bytes >> 20, machine_megabytes(), len(store_homes(self.home.parent)))

    def _prepare(self) -> list[str]:
        with self._editing_manifest() as manifest:
            manifest.port = free_port(preferred=manifest.port)
        memory = self.memory()
        settings = NEO4J_SETTINGS | {
            "server.bolt.listen_address": f"{LOOPBACK}:{manifest.port}",
            "server.bolt.advertised_address": f"{LOOPBACK}:{manifest.port}",
            "server.memory.pagecache.size": f"{memory.page_cache_megabytes}m",
        }
        return [*pinned_neo4j().server_command(self.home, settings, memory.heap_megabytes), "--console-mode"]

    @contextmanager
    def _editing_manifest(self) -> Iterator[Manifest]:
        with lock(self.home / "manifest.lock"):
            manifest = Manifest.read(self.home)
            yield manifest
            manifest.write(self.home)


@contextmanager
def running(stores: Sequence[Store]) -> Iterator[list[ServerSettings]]:
    """Start stores side by side, and have them all answer for the length of the block."""
    leases: list[Lease] = []
    try:
        leases.extend(store.lease() for store in stores)
        if not all(store.is_listening() for store in stores):
            print("Waiting for Neo4j to start", file=sys.stderr)
        for store, lease in zip(stores, leases, strict=True):
            lease.wait_until(store.answers)
        yield [store.server for store in stores]
    finally:
        release(leases)
