"""Reads NemaNode's data files: C. elegans connections, with their cells, datasets and edge annotations."""

from collections.abc import Sequence
from pathlib import Path

from gql_server.importing.formats.nemanode.files import read_datasets
from gql_server.importing.formats.nemanode.wiring import to_connectome
from gql_server.importing.model import Connectome


def read_nemanode(paths: Sequence[Path], tag: str | None = None) -> list[Connectome]:
    """A connectome for each dataset in these files and folders."""
    return [to_connectome(dataset, tag) for dataset in read_datasets(paths)]
