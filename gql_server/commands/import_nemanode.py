"""`import nemanode`: C. elegans connectomes from NemaNode's files."""

from pathlib import Path
from typing import Annotated

import typer

from gql_server.commands.import_options import DataDir, DryRun, Neo4j
from gql_server.importing.destination import Destination

app = typer.Typer()


@app.command()
def nemanode(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Connection files, or the whole data folder.")],
    version: Annotated[str | None, typer.Option(metavar="TAG", help="A version to give every dataset.")] = None,
    data_dir: DataDir = None,
    neo4j: Neo4j = None,
    dry_run: DryRun = False,
) -> None:
    """NemaNode's JSON files of C. elegans connections. Each dataset becomes a snapshot."""
    from gql_server.importing.formats.nemanode import read_nemanode
    from gql_server.importing.run import run_import

    destination = Destination(data_dir, neo4j, dry_run)
    run_import(read_nemanode(paths, version), destination)
