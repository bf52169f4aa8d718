"""Keeps every store of a data directory running, including those that other commands add meanwhile."""

import sys
import threading
import time
from typing import Self

from gql_server.errors import CommandError
from gql_server.local.data_directory import DataDirectory
from gql_server.local.lease import Lease, release
from gql_server.local.store import Store

LOOK_SECONDS = 0.25


class Hosting:
    """A context manager that leases every store. One that cannot start is reported, and holds up no other."""

    def __init__(self, directory: DataDirectory) -> None:
        self._directory = directory
        self._leases: dict[str, Lease] = {}
        self._reported: set[str] = set()
        self._over = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._lease_new_stores()
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._watcher.join()
        release(self._leases.values())

    def wait_for_stores(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        for name, lease in list(self._leases.items()):
            try:
                lease.wait_until(Store(self._directory.path / name).answers, deadline - time.monotonic())
            except CommandError as error:
                self._report(error)

    def _watch(self) -> None:
        while not self._over.wait(LOOK_SECONDS):
            self._lease_new_stores()

    def _lease_new_stores(self) -> None:
        stores = {store.name: store for store in self._directory.stores()}
        release([self._leases.pop(name) for name in self._leases.keys() - stores.keys()])
        for name, store in stores.items():
            if name not in self._leases:
                try:
                    self._leases[name] = store.lease()
                except (CommandError, OSError) as error:
                    self._report(error)

    def _report(self, error: Exception) -> None:
        if str(error) not in self._reported:
            self._reported.add(str(error))
            print(f"warning: {error}", file=sys.stderr)
