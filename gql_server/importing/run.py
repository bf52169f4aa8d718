"""The one way in: every import command, and the demo, hands its connectomes to `run_import`."""

from collections.abc import Iterable

import orjson

from gql_server.importing.derive import complete
from gql_server.importing.destination import Destination
from gql_server.importing.model import Connectome
from gql_server.importing.summary import summarise


def run_import(connectomes: Iterable[Connectome], destination: Destination, *, quiet: bool = False) -> None:
    """Checks them all, then stores each one and, unless `quiet`, prints its summary as a line of JSON."""
    completed = [complete(connectome) for connectome in connectomes]
    for connectome in completed:
        summary = summarise(connectome)
        if not destination.dry_run:
            raise NotImplementedError
        if not quiet:
            print(orjson.dumps(summary).decode(), flush=True)
