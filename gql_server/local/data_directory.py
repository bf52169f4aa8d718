"""The directory that holds the stores, and the rules by which several commands share it."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gql_server.errors import CommandError
from gql_server.local.addresses import chosen_data_dir, number_of, store_homes
from gql_server.local.store import Store
from gql_server.locks import lock


class DataDirectory:
    """A directory of stores, made if need be. `path` is by default the one that `serve` would use."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = chosen_data_dir(path)
        try:
            (self.path / "locks").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CommandError(f"cannot use {self.path} as a data directory: {error.strerror}") from None

    def stores(self, at_least: int = 0) -> list[Store]:
        """Every store, oldest first, after adding empty ones to make up the number."""
        if at_least:
            with self._lock("stores"):
                while len(store_homes(self.path)) < at_least:
                    self._add_empty_store()
        return [Store(home) for home in store_homes(self.path)]

    def store_holding(self, snapshot: str) -> Store | None:
        return next((store for store in self.stores() if store.holds(snapshot)), None)

    def import_lock(self, dataset: str) -> BinaryIO:
        """The lock that lets one command at a time import or remove versions of a dataset, as a context manager."""
        return self._lock(_file_name(dataset), waiting_for=f"another command that is changing {dataset}")

    claim = import_lock  # Its released name.

    @contextmanager
    def store_for(self, snapshot: str) -> Iterator[Store]:
        """Lock a new snapshot's dataset, and give the first store that lacks it, else a new one, running."""
        dataset = snapshot.partition(":")[0]
        with self.import_lock(dataset):
            while True:
                self.refuse_existing(snapshot)
                store = self._store_lacking(dataset)
                with store.running():
                    if not store.holds_dataset(dataset):  # Starting it has brought its manifest up to date.
                        yield store
                        return

    @contextmanager
    def staged_store(self, snapshot: str) -> Iterator[Store]:
        """Lock a new snapshot's dataset, and give an empty store that no other command can see.

        If the block succeeds, the store joins the others. It must not be running by then.
        """
        dataset = snapshot.partition(":")[0]
        with self.import_lock(dataset):
            self.refuse_existing(snapshot)
            with self._draft(_file_name(dataset)) as store:
                yield store
                store.record(snapshot)
                with self._lock("stores"):
                    self._publish(store)

    def refuse_existing(self, snapshot: str) -> None:
        if self.store_holding(snapshot):
            raise CommandError(f"{snapshot} already exists in {self.path}: remove it first, or give another version")

    def _store_lacking(self, dataset: str) -> Store:
        with self._lock("stores"):
            stores = map(Store, store_homes(self.path))
            return (
                next((store for store in stores if not store.holds_dataset(dataset)), None) or self._add_empty_store()
            )

    def _add_empty_store(self) -> Store:
        with self._draft("empty") as store:
            return self._publish(store)

    @contextmanager
    def _draft(self, name: str) -> Iterator[Store]:
        """A store under a hidden name. The caller holds a lock that makes the name its own."""
        home = self.path / f".draft-{name}"
        shutil.rmtree(home, ignore_errors=True)  # What a killed command left.
        try:
            yield Store.create(home)
        finally:
            shutil.rmtree(home, ignore_errors=True)

    def _publish(self, draft: Store) -> Store:
        number = max(map(number_of, store_homes(self.path)), default=0) + 1
        home = draft.home.rename(self.path / f"store-{number}")
        return Store(home)

    def _lock(self, name: str, waiting_for: str = "") -> BinaryIO:
        return lock(self.path / "locks" / f"{name}.lock", waiting_for=waiting_for)


def _file_name(dataset: str) -> str:
    return hashlib.sha256(dataset.casefold().encode()).hexdigest()[:16]
