"""`import catmaid`: skeletons, connectors and annotations from a CATMAID export."""

from pathlib import Path
from typing import Annotated

import typer

from gql_server.commands.import_options import DataDir, DryRun, Name, Neo4j
from gql_server.importing.destination import Destination
from gql_server.importing.names import SnapshotName

app = typer.Typer()


@app.command()
def catmaid(
    name: Name,
    path: Annotated[Path, typer.Argument(metavar="PATH", help="The folder, or the JSON file.")],
    data_dir: DataDir = None,
    neo4j: Neo4j = None,
    dry_run: DryRun = False,
) -> None:
    """A catmaid-publish folder, or the JSON file that CATMAID's catmaid_export_data writes."""
    from gql_server.importing.formats.catmaid import read_catmaid
    from gql_server.importing.run import check_destination, run_import

    snapshot, destination = SnapshotName.parse(name), Destination(data_dir, neo4j, dry_run)
    check_destination(snapshot, destination)
    run_import([read_catmaid(snapshot, path)], destination)
