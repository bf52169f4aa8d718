"""The `connectome-gql` command."""

import sys
from typing import Annotated

import typer

from gql_server import __version__
from gql_server.commands import (
    check,
    demo,
    import_catmaid,
    import_nemanode,
    import_neuprint,
    import_tables,
    new_key,
    remove,
    schema,
    serve,
)
from gql_server.errors import CommandError, GatewayError

importers = typer.Typer(help="Turn files into a served snapshot.", no_args_is_help=True)
for reader in (import_tables, import_nemanode, import_catmaid, import_neuprint):
    importers.add_typer(reader.app)

# Pretty tracebacks print local variables, and those can hold a password.
app = typer.Typer(
    help="A GraphQL gateway for connectomes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (demo, serve, check, schema, new_key, remove):
    app.add_typer(command.app)
app.add_typer(importers, name="import")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"connectome-gql {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """The options that come before a command."""


def main() -> None:
    try:
        app(prog_name="connectome-gql")
    except (CommandError, GatewayError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
