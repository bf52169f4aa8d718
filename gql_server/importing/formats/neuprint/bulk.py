"""Loads a Neuprint_*.csv set into a new local store, through Neo4j's own bulk importer."""

from pathlib import Path
from tempfile import TemporaryDirectory

from gql_server.errors import CommandError
from gql_server.importing.destination import Destination
from gql_server.importing.formats.neuprint.csv_rows import write_mended
from gql_server.importing.formats.neuprint.csv_set import RELATIONSHIPS, CsvFile
from gql_server.importing.formats.neuprint.scan import CsvSetScan, Meta, read_meta, scan_csv_set
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import progress
from gql_server.importing.writing.database import Database, connect, label
from gql_server.importing.writing.existing import Held, check_name_is_free
from gql_server.importing.writing.indexes import create_indexes
from gql_server.importing.writing.roi_json import IMPORT_FORMAT, as_json
from gql_server.local.bulk_import import bulk_import
from gql_server.local.data_directory import DataDirectory
from gql_server.local.store import Store

# A faulty row stops the import: by default the importer would pass over a thousand.
OPTIONS = ("--multiline-fields=true", "--ignore-empty-strings=true", "--bad-tolerance=0")


def import_csv_set(files: list[CsvFile], name: SnapshotName | None, destination: Destination) -> None:
    if destination.neo4j and not destination.dry_run:
        raise CommandError(
            "Neo4j's bulk importer fills only a database that has never run, so a Neuprint_*.csv set cannot go to "
            "--neo4j: import it into a data directory, or run neo4j-admin on that server"
        )
    meta = read_meta(files)
    name = name or meta.name
    if destination.dry_run:
        found = scan_csv_set(files, meta.name.dataset)
    else:
        directory = DataDirectory(destination.data_dir)
        with directory.staged_store(str(name)) as store:
            check_name_is_free(name, [Held.named(held) for each in directory.stores() for held in each.snapshots])
            found = scan_csv_set(files, meta.name.dataset)
            _load(store, files, found)
            with progress(f"{name} indexes"), store.running() as server, connect(server) as database:
                _finish(database, meta, name, found.digest)
    print(as_json(found.summary(name)), flush=True)


def _load(store: Store, files: list[CsvFile], found: CsvSetScan) -> None:
    with progress("Neo4j's bulk importer"), TemporaryDirectory(dir=store.home) as scratch:
        # The importer reads commas, equals signs and more in a path as syntax, so it sees only plain, relative names.
        stand_ins = {}
        for number, file in enumerate(files):
            is_packed = file.path.suffix.lower() == ".gz" and file not in found.to_mend
            stand_in = Path(scratch, f"{number}.csv{'.gz' if is_packed else ''}")
            if file in found.to_mend:
                write_mended(file, stand_in)
            else:
                stand_in.symlink_to(file.path.resolve())
            stand_ins[file] = stand_in.relative_to(store.home)
        try:
            bulk_import(store, [*OPTIONS, *(_argument(file, stand_in) for file, stand_in in stand_ins.items())])
        except CommandError as error:
            raise CommandError(_explained(str(error), store, stand_ins)) from None


def _explained(failure: str, store: Store, stand_ins: dict[CsvFile, Path]) -> str:
    """The importer's last words, with the real files' names and without the store, which is about to be deleted."""
    for file, stand_in in stand_ins.items():
        failure = failure.replace(str(store.home / stand_in), str(file.path))
    _, found, cause = failure.partition("Command Failed\n")
    if not found:
        return failure
    return "Neo4j's importer refused the files, and nothing is stored:\n" + cause.partition("\nFull exception")[0]


def _argument(file: CsvFile, stand_in: Path) -> str:
    if not file.holds_relationships:
        return f"--nodes={stand_in}"
    relationship = RELATIONSHIPS.get(file.kind)
    return f"--relationships={relationship}={stand_in}" if relationship else f"--relationships={stand_in}"


def _finish(database: Database, meta: Meta, name: SnapshotName, digest: str) -> None:
    if name.dataset != meta.name.dataset:
        _relabel(database, meta.name.dataset, name.dataset)
    # In G2 a synapse is not an Element.
    is_element = database.run(f"MATCH (n:{label(name.dataset, 'Synapse')}) RETURN n:Element LIMIT 1") != [[False]]
    create_indexes(database, name.dataset, meta.rois, located="Element" if is_element else "Synapse")
    ours = {"dataset": name.dataset, "tag": name.tag, "importFormat": IMPORT_FORMAT, "importDigest": digest}
    database.run(f"MATCH (meta:{label(name.dataset, 'Meta')}) SET meta += $ours", ours=ours)


def _relabel(database: Database, old: str, new: str) -> None:
    kinds = [each.removeprefix(f"{old}_") for (each,) in database.run("CALL db.labels()") if each.startswith(f"{old}_")]
    with database.session() as session:
        for kind in sorted(kinds):
            before, after = label(old, kind), label(new, kind)
            session.run(f"MATCH (n:{before}) CALL (n) {{ SET n:{after} REMOVE n:{before} }} IN TRANSACTIONS").consume()
