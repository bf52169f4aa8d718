"""Writes a snapshot into a new local store, through Neo4j's bulk importer."""

from pathlib import Path
from shutil import rmtree

from gql_server.importing.model import Connectome
from gql_server.importing.report import progress
from gql_server.importing.writing.batches import set_property
from gql_server.importing.writing.contents import write_graph
from gql_server.importing.writing.csv_writer import CsvWriter
from gql_server.importing.writing.database import connect
from gql_server.importing.writing.in_progress import import_lock
from gql_server.importing.writing.roi_json import meta_properties
from gql_server.importing.writing.writer import finish_snapshot
from gql_server.local.bulk_import import PROGRESS_STEPS, bulk_import
from gql_server.local.memory import FOR_IMPORT
from gql_server.local.store import Store


class BulkLoad:
    """A snapshot as files in a store that has never run. It keeps no table, so their memory can go before Java starts.

    Making one raises `NotForCsvError` if its relationships have a property that the files cannot hold.
    """

    def __init__(self, home: Path, completed: Connectome, digest: str) -> None:
        self._store = Store(home, FOR_IMPORT)
        self._name, self._rois = completed.name, completed.rois["name"].to_list()
        self._meta = meta_properties(completed, digest)
        self._folder = home / "files"
        self._folder.mkdir()
        writer = CsvWriter(self._folder, self._name.dataset)
        write_graph(writer, completed)
        self._arguments = writer.arguments(home)
        self._left_out = writer.left_out

    def run(self) -> None:
        memory = f"--max-off-heap-memory={FOR_IMPORT.page_cache_megabytes}m"
        with progress(f"{self._name} bulk import", PROGRESS_STEPS) as advance:
            bulk_import(self._store, [memory, *self._arguments], advance)
        rmtree(self._folder)
        with self._store.running() as server, connect(server) as database, import_lock(database, self._name) as lock:
            for nodes, values in self._left_out:
                set_property(lock, nodes, values)
            finish_snapshot(lock, self._rois, self._meta)
