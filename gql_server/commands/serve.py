"""`serve`: the gateway, with whichever of its stores and Redis it has not been given."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gql_server.errors import CommandError

if TYPE_CHECKING:
    from gql_server.settings import Settings

STORE_PATIENCE_SECONDS = 90  # After this the gateway starts, and lists a slow store's snapshots as unavailable.

Host = Annotated[str | None, typer.Option(metavar="H", help="The address to listen on. By default, 127.0.0.1.")]
Port = Annotated[int | None, typer.Option(metavar="P", help="The port to listen on. By default, 8000.")]

app = typer.Typer()


@app.command()
def serve(
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")] = None,
    neo4j: Annotated[
        list[str] | None,
        typer.Option(metavar="URI", help="A server to read in place of the local stores. May be repeated."),
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where local stores live. By default, the user's data directory.")
    ] = None,
    redis: Annotated[str | None, typer.Option(metavar="URL", help="A Redis in place of the embedded one.")] = None,
    host: Host = None,
    port: Port = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Gateway processes. By default, 1.")] = None,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="A PEM certificate, to speak https.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its PEM key.")] = None,
) -> None:
    """Serve the GraphQL API over the local stores, or over your own Neo4j servers."""
    from gql_server.settings import load_settings

    listening = {"host": host, "port": port, "tls_cert": tls_cert, "tls_key": tls_key}
    settings = load_settings(
        config, servers=neo4j or None, data_dir=data_dir, redis=redis, workers=workers, **listening
    )
    check_address(settings)
    with ended_by_signals(), ExitStack() as stack:
        if not settings.servers:
            settings.data_dir = stack.enter_context(_local_stores(settings.data_dir))
        run_gateway(settings, on_ready=announce)


def check_address(settings: "Settings") -> str:
    """Fail now, rather than after the stores have started. Gives the IP address that the host stands for."""
    from gql_server.web.serving.server import check_tls, listen

    check_tls(settings)
    with listen(settings.host, settings.port) as listener:
        return str(listener.getsockname()[0])


@contextmanager
def ended_by_signals() -> Iterator[None]:
    """Make SIGTERM unwind the block as Ctrl-C does, so that it stops what it started. Neither is a failure."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


def run_gateway(settings: "Settings", on_ready: Callable[[str], None]) -> None:
    from gql_server.app import run
    from gql_server.local.embedded_redis import embedded_redis

    with ExitStack() as stack:
        if settings.redis is None:
            try:
                settings.redis = stack.enter_context(embedded_redis())
            except CommandError as error:
                print(f"warning: running without a cache, unless you give --redis: {error}", file=sys.stderr)
        run(settings, on_ready)


def announce(url: str) -> None:
    print(f"\nExplorer  {url}/\nGraphiQL  {url}/graphql", flush=True)


@contextmanager
def _local_stores(path: Path | None) -> Iterator[Path]:
    from gql_server.local.data_directory import DataDirectory
    from gql_server.local.hosting import Hosting
    from gql_server.local.launcher import pinned_neo4j

    directory = DataDirectory(path)
    if stores := directory.stores():
        pinned_neo4j()
        print(f"Starting {', '.join(store.name for store in stores)} in {directory.path}", file=sys.stderr)
    else:
        print(
            f"{directory.path} holds no data yet. What you add with `connectome-gql import` is served at once.\n"
            "To look around first, run `connectome-gql demo`. To read a Neo4j of your own, give --neo4j URI.",
            file=sys.stderr,
        )
    with Hosting(directory) as hosting:
        hosting.wait_for_stores(STORE_PATIENCE_SECONDS)
        yield directory.path
