"""`schema`: prints the GraphQL schema."""

import typer

app = typer.Typer()


@app.command()
def schema() -> None:
    """Print the GraphQL schema."""
    from gql_server.schema.root import sdl

    print(sdl(), end="")
