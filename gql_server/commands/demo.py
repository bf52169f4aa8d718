"""`demo`: real worms and a synthetic fly, served from a data directory of their own."""

import ipaddress
import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gql_server.commands.serve import Host, Port, announce, check_address, ended_by_signals, run_gateway

if TYPE_CHECKING:
    from gql_server.settings import Settings

STORES = 2  # One for each version of the fly.
PATIENCE_SECONDS = 60

app = typer.Typer()


@app.command()
def demo(
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where its stores live. By default, apart from your own data.")
    ] = None,
    host: Host = None,
    port: Port = None,
    tls: Annotated[
        bool, typer.Option("--tls", help="Speak https, as neuprint-python needs, with a local certificate.")
    ] = False,
) -> None:
    """Serve real C. elegans wiring diagrams and a synthetic fly, fetching whatever is missing."""
    from gql_server.demo import install
    from gql_server.local.addresses import default_demo_dir
    from gql_server.local.certificate import local_certificate
    from gql_server.local.data_directory import DataDirectory
    from gql_server.local.hosting import Hosting
    from gql_server.local.launcher import pinned_neo4j
    from gql_server.local.store import running
    from gql_server.settings import load_settings

    settings = load_settings(servers=[], host=host, port=port)
    address = check_address(settings)
    directory = DataDirectory(data_dir or default_demo_dir())
    settings.data_dir = directory.path
    if tls and not settings.tls_cert:
        settings.tls_cert, settings.tls_key = local_certificate(directory.path, address)
    if "anonymous_cypher" not in settings.model_fields_set:
        settings.anonymous_cypher = _is_loopback(settings.host)
    if "request_log" not in settings.model_fields_set:
        settings.request_log = False  # So that the URL stays the last thing on the screen.
    with ended_by_signals():
        pinned_neo4j()
        stores = directory.stores(at_least=STORES)
        print(f"Starting Neo4j in {directory.path}", file=sys.stderr)
        with Hosting(directory):
            install(directory.path)
            with running(stores):
                run_gateway(settings, on_ready=partial(_announce_in_time, settings))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _announce_in_time(settings: "Settings", url: str) -> None:
    # In a thread, as the gateway cannot answer until this returns.
    threading.Thread(target=_announce_once_all_answer, args=[settings, url], daemon=True).start()


def _announce_once_all_answer(settings: "Settings", url: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not _all_snapshots_answer(url):
        if time.monotonic() > deadline:
            print("warning: some snapshots do not answer yet", file=sys.stderr)
            break
        time.sleep(0.25)
    if settings.tls_cert:
        print(f"\nTo connect neuprint-python:\n\n{_python_lines(url, settings.tls_cert)}")
        if not (settings.anonymous_cypher or settings.anonymous_neuprint):
            print("\nBeyond loopback, its queries need CONNECTOME_GQL_ANONYMOUS_NEUPRINT=true.")
    print("\nThe demo is ready. Ctrl-C stops it.", end="")
    announce(url)


def _python_lines(url: str, certificate: Path) -> str:
    from gql_server.demo.contents import FLY, FLY_VERSIONS
    from gql_server.web.callers import ANONYMOUS_TOKEN

    arguments = f"{url!r}, '{FLY}:{FLY_VERSIONS[-1]}', {ANONYMOUS_TOKEN!r}, verify={str(certificate.resolve())!r}"
    return f"    from neuprint import Client\n    client = Client({arguments})"


def _all_snapshots_answer(url: str) -> bool:
    import httpx

    query = "{ datasets { versions { available } } }"
    try:
        # It asks our own socket, by an address that the certificate need not name, and sends no secret.
        answer = httpx.post(f"{url}/graphql", json={"query": query}, trust_env=False, verify=False).json()
        available = [snapshot["available"] for each in answer["data"]["datasets"] for snapshot in each["versions"]]
    except (httpx.HTTPError, ValueError, LookupError, TypeError):
        return False
    return bool(available) and all(available)
