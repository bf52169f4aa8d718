"""`check`: what the gateway would find on each server."""

import asyncio
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gql_server.errors import CommandError

if TYPE_CHECKING:
    from gql_server.catalog.snapshot import StoredSnapshot
    from gql_server.database.server import Server
    from gql_server.settings import Settings

app = typer.Typer()


@app.command()
def check(
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")] = None,
    neo4j: Annotated[list[str] | None, typer.Option(metavar="URI", help="A server to check. May be repeated.")] = None,
) -> None:
    """Report each server's version and snapshots, and print the statement for any index that is missing.

    It only reads. It fails if a server or a snapshot cannot be served.
    """
    import structlog

    from gql_server.local.addresses import served_servers
    from gql_server.settings import load_settings

    settings = load_settings(config, servers=neo4j or None)
    settings.servers = list(served_servers(settings))
    if not settings.servers:
        raise CommandError("there is nothing to check. Give --neo4j URI or --config FILE.")
    structlog.configure(logger_factory=structlog.PrintLoggerFactory(sys.stderr))
    if not asyncio.run(_report(settings)):
        raise typer.Exit(1)


async def _report(settings: "Settings") -> bool:
    from gql_server.catalog.catalog import Catalog

    async with Catalog(settings, lambda: settings.servers) as catalog:
        for server in catalog.servers:
            held = sorted((each for each in catalog.snapshots if each.server is server), key=lambda each: each.name)
            print("\n".join(_server_lines(server, held)))
        public = {each.name for each in catalog.view(frozenset()).snapshots}
        if private := sorted(each.name for each in catalog.snapshots if each.name not in public):
            print(f"private: {', '.join(private)}")
        for entry in catalog.idle_entries:
            print(f"warning: {entry}")
        healthy = all(server.available and not server.faults for server in catalog.servers)
        return healthy and all(snapshot.available for snapshot in catalog.snapshots)


def _server_lines(server: "Server", snapshots: list["StoredSnapshot"]) -> Iterator[str]:
    yield server.name
    for replica in server.replicas:
        fault = server.faults.get(replica.uri, None if replica.agent else "no answer yet")
        yield f"  {replica.uri}: " + (f"unavailable: {fault}" if fault else replica.agent.replace("/", " "))
    if server.available and not snapshots:
        yield "  It has no Meta node that names a dataset, so there is nothing to serve."
    for snapshot in snapshots:
        yield f"  {snapshot.name}"
        yield from (f"    {line}" for line in _snapshot_lines(snapshot))


def _snapshot_lines(snapshot: "StoredSnapshot") -> Iterator[str]:
    from gql_server.catalog.profile import Feature
    from gql_server.statements.indexes import missing_indexes

    if (profile := snapshot.found) is None:
        yield f"cannot be served: {snapshot.refusal or 'it could not be read'}"
        return
    counts = profile.counts
    yield f"layout: {profile.generation}, with labels such as {profile.layout.label('Neuron')}"
    yield (
        f"holds: {counts.neurons:,} neurons, {counts.segments - counts.neurons:,} fragments, "
        f"{counts.connections:,} connections, {counts.synapses:,} synapses, {len(profile.regions):,} ROIs"
    )
    yield f"features: {', '.join(each.name for each in Feature if each in profile.features) or 'none'}"
    if profile.inventory.indexes is None:
        yield "indexes: this user may not list them"
    elif missing := missing_indexes(profile, snapshot.server.dialect):
        yield f"indexes: {len(missing)} missing. To add them, run:"
        yield from (f"  {statement};" for statement in missing)
    else:
        yield "indexes: all there"
