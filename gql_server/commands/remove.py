"""`remove`: deletes an imported snapshot."""

import typer

from gql_server.commands.import_options import DataDir, Name, Neo4j

app = typer.Typer()


@app.command()
def remove(name: Name, data_dir: DataDir = None, neo4j: Neo4j = None) -> None:
    """Delete a snapshot that `import` wrote, or what an interrupted import left of one."""
    from gql_server.importing.destination import Destination
    from gql_server.importing.names import SnapshotName
    from gql_server.importing.report import note
    from gql_server.importing.writing.removal import remove_snapshot

    remove_snapshot(SnapshotName.parse(name), Destination(data_dir, neo4j))
    note(f"removed {name}")
