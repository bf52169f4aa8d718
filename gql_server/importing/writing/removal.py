"""Deletes a snapshot that import wrote, or what a stopped command left of one."""

from collections.abc import Iterable

from gql_server.errors import CommandError
from gql_server.importing.destination import Destination
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import progress, some
from gql_server.importing.writing.database import Database, connect, label
from gql_server.importing.writing.existing import KINDS, Held, count_nodes, held_by
from gql_server.importing.writing.in_progress import ImportLock, Mark, import_lock, marks
from gql_server.importing.writing.indexes import drop_indexes
from gql_server.local.data_directory import DataDirectory
from gql_server.local.store import running
from gql_server.settings import ServerSettings

_NODES_AT_ONCE = 5_000
_RELATIONSHIPS_AT_ONCE = 20_000


def remove_snapshot(name: SnapshotName, destination: Destination) -> None:
    """Deletes the snapshot from the destination: a server, or whichever local store holds it."""
    if destination.neo4j:
        server = ServerSettings.from_uri(destination.neo4j)
        with connect(server) as database:
            if not remove_from_server(database, name):
                raise _unknown(name, server.name, map(str, held_by(database)))
        return
    directory = DataDirectory(destination.data_dir)
    with directory.import_lock(name.dataset):
        held = {snapshot: store for store in directory.stores() for snapshot in store.snapshots}
        holders = {snapshot: store for snapshot, store in held.items() if Held.named(snapshot).is_named(name)}
        # What a stopped command left has no Meta, so only looking in each store can find it.
        stores = [*holders.values()] or [store for store in directory.stores() if not store.holds_dataset(name.dataset)]
        found = False
        with running(stores) as servers:
            for server in servers:
                with connect(server) as database:
                    found |= remove_from_server(database, name)
        for snapshot, store in holders.items():
            store.forget(snapshot)
    if not found:
        raise _unknown(name, str(directory.path), held)


def _unknown(name: SnapshotName, place: str, held: Iterable[str]) -> CommandError:
    return CommandError(f"there is no snapshot {name} in {place}. It holds {some(sorted(held), 20) or 'none'}")


def remove_from_server(database: Database, name: SnapshotName) -> bool:
    """Deletes the snapshot from one server. Returns whether the server had anything of that name."""
    held = [snapshot for snapshot in held_by(database) if snapshot.is_version_of(name)]
    if not held:
        return _remove_leftovers(database, name)
    if not any(snapshot.is_named(name) for snapshot in held):
        return False
    if len(held) > 1 or held[0].digest is None:
        raise CommandError(f"import did not write {name} on {database.server.name}, so remove leaves it alone")
    stored = SnapshotName(held[0].dataset, held[0].tag)
    with import_lock(database, stored) as lock:
        with lock.erased_on_refusal():
            stopped = lock.stop_others()
            if held[0] not in held_by(database):
                raise CommandError(f"another command has just removed {name}")
        lock.run(f"MATCH (meta:{label(stored.dataset, 'Meta')}) DETACH DELETE meta RETURN true")
        delete_unfinished(lock, [*stopped, lock.mark])
    return True


def _remove_leftovers(database: Database, name: SnapshotName) -> bool:
    left = [mark for mark in marks(database, name.dataset) if str(mark.name).casefold() == str(name).casefold()]
    if not left:
        return False
    with import_lock(database, left[0].name) as lock:
        with lock.erased_on_refusal():
            stopped = lock.stop_others()
            if any(snapshot.is_version_of(name) for snapshot in held_by(database)):
                raise CommandError(f"another command has just imported {name.dataset}")
        delete_unfinished(lock, [*stopped, lock.mark])
    return True


def delete_unfinished(claimed: ImportLock, unfinished: list[Mark]) -> None:
    """Deletes the nodes and indexes under each mark, and then the mark."""
    for dataset in {mark.name.dataset for mark in unfinished}:
        for kind in KINDS:
            if nodes := count_nodes(claimed.database, dataset, [kind]):
                with progress(f"deleting {dataset}_{kind}", nodes) as advance:
                    while deleted := _delete_some(claimed, label(dataset, kind)):
                        advance(deleted)
        drop_indexes(claimed.database, dataset)
    for mark in unfinished:
        claimed.erase(mark)


def _delete_some(lock: ImportLock, kind: str) -> int:
    # Relationships go first, a bounded number at a time: those of a few hubs could fill the server's heap.
    first = f"OPTIONAL MATCH (n:{kind}) WITH mark, n LIMIT {_NODES_AT_ONCE}"
    detach = (
        f"{first} OPTIONAL MATCH (n)-[r]-() WITH DISTINCT mark, r LIMIT {_RELATIONSHIPS_AT_ONCE} "
        "DELETE r WITH mark, count(*) AS deleted RETURN deleted"
    )
    while lock.run(detach) == _RELATIONSHIPS_AT_ONCE:
        pass
    return int(lock.run(f"{first} DETACH DELETE n WITH mark, count(n) AS deleted RETURN deleted"))
