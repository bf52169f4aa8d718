"""`new-key`: makes an API key."""

import json
from typing import Annotated

import typer

from gql_server.errors import CommandError
from gql_server.web.keys import hash_key, make_key

app = typer.Typer()


@app.command("new-key")
def new_key(name: Annotated[str, typer.Argument(help="What logs will call the key's holder.")]) -> None:
    """Make an API key, and print the lines that configure it."""
    if not name.strip() or not name.isprintable():
        raise CommandError("a key's name must be printable text, such as lab")
    key = make_key()
    typer.echo(f"The key, shown only this once. Send it as 'Authorization: Bearer KEY':\n\n{key}\n")
    typer.echo("The lines for the settings file, which hold only its hash:\n")
    typer.echo(f'[[keys]]\nname = {json.dumps(name, ensure_ascii=False)}\nsha256 = "{hash_key(key)}"')
    typer.echo("datasets = []  # the private datasets that it may read\ncypher = false")
