"""The `connectome-gql` command."""

import sys

import typer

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


def main() -> None:
    try:
        app(prog_name="connectome-gql")
    except (CommandError, GatewayError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
