"""Writes a snapshot over Bolt. A snapshot is its Meta node, so writing that last keeps unfinished work out of sight."""

from collections.abc import Iterable

from gql_server.errors import CommandError
from gql_server.importing.derive import complete
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import progress
from gql_server.importing.summary import summarise
from gql_server.importing.writing.contents import write_contents
from gql_server.importing.writing.database import Database, connect, labels
from gql_server.importing.writing.existing import KINDS, check_room_on, count_nodes
from gql_server.importing.writing.in_progress import ImportLock, import_lock, marks
from gql_server.importing.writing.indexes import create_indexes
from gql_server.importing.writing.removal import delete_unfinished
from gql_server.importing.writing.roi_json import meta_properties
from gql_server.settings import ServerSettings


def write(connectome: Connectome, server: ServerSettings) -> dict[str, object]:
    """Stores a connectome, as a reader gives it, on one server. Returns its summary."""
    completed = complete(connectome)
    summary = summarise(completed)
    with connect(server) as database:
        write_completed(database, completed, str(summary["digest"]))
    return summary


def write_completed(database: Database, completed: Connectome, digest: str) -> None:
    """Writes what `derive.complete` gave, under the import lock."""
    name = completed.name
    check_can_write(database, name)
    with import_lock(database, name) as lock:
        with lock.erased_on_refusal():
            stopped = lock.stop_others()
            check_room_on(database, name)  # Another import may have finished since the first look.
        delete_unfinished(lock, stopped)
        write_contents(lock, completed)
        finish_snapshot(lock, completed.rois["name"], meta_properties(completed, digest))


def finish_snapshot(lock: ImportLock, rois: Iterable[str], meta: dict[str, object]) -> None:
    """Builds the indexes, and then writes the Meta node, which makes the snapshot visible."""
    name = lock.mark.name
    with progress(f"{name} indexes"):
        create_indexes(lock.database, name.dataset, rois)
    lock.finish(f"CREATE (meta{labels(name.dataset, 'Meta')}) SET meta = $meta", meta=meta)


def check_can_write(database: Database, name: SnapshotName) -> None:
    nodes = count_nodes(database, name.dataset, [*KINDS, "Meta"])
    is_ours = any(mark.name.dataset == name.dataset for mark in marks(database, name.dataset))
    check_room_on(database, name)
    if nodes and not is_ours:
        raise CommandError(
            f"{database.server.name} has nodes with labels such as {name.dataset}_Segment that import did not write: "
            "choose another name or another database"
        )
