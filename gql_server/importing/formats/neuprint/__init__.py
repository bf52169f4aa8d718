"""Reads neuPrint's own input files: a set of CSVs for Neo4j's bulk importer, or the JSON of its first loader."""

from pathlib import Path

from gql_server.errors import CommandError
from gql_server.importing.destination import Destination
from gql_server.importing.formats.neuprint.bulk import import_csv_set
from gql_server.importing.formats.neuprint.csv_set import find_csv_files
from gql_server.importing.formats.neuprint.first_loader import read_json_set
from gql_server.importing.names import SnapshotName
from gql_server.importing.run import run_import


def import_neuprint(folder: Path, name: SnapshotName | None, destination: Destination) -> None:
    if not folder.is_dir():
        raise CommandError(f"{folder} is not a folder: give the one that holds the Neuprint_*.csv or JSON files")
    if files := find_csv_files(folder):
        import_csv_set(files, name, destination)
    else:
        run_import([read_json_set(folder, name)], destination)
