"""Reads skeletons out of CATMAID: a catmaid-publish folder, or the server's own JSON export."""

from pathlib import Path

from gql_server.importing.formats.catmaid.django_export import read_django_export
from gql_server.importing.formats.catmaid.published import read_published
from gql_server.importing.formats.catmaid.tracings import to_connectome
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName


def read_catmaid(name: SnapshotName, path: Path) -> Connectome:
    return to_connectome(name, read_published(path) if path.is_dir() else read_django_export(path))
