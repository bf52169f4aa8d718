"""`import neuprint`: a snapshot from neuPrint's own input files."""

from pathlib import Path
from typing import Annotated

import typer

from gql_server.commands.import_options import DataDir, DryRun, Neo4j
from gql_server.importing.destination import Destination
from gql_server.importing.names import SnapshotName

app = typer.Typer()


@app.command()
def neuprint(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds the files.")],
    name: Annotated[str | None, typer.Option(metavar="NAME:VERSION", help="In place of the name in its Meta.")] = None,
    data_dir: DataDir = None,
    neo4j: Neo4j = None,
    dry_run: DryRun = False,
) -> None:
    """A set of Neuprint_*.csv files, or the JSON files of neuPrint's first loader."""
    from gql_server.importing.formats.neuprint import import_neuprint

    import_neuprint(folder, None if name is None else SnapshotName.parse(name), Destination(data_dir, neo4j, dry_run))
