"""The paths and addresses of the stores. Cheap to import and to call, as the gateway does so at each refresh."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

from gql_server.errors import CommandError
from gql_server.local.manifest import Manifest
from gql_server.settings import ServerSettings, Settings, load_settings

PASSWORD_FILE = "password"


def default_data_dir() -> Path:
    return platformdirs.user_data_path("connectome-gql")


def chosen_data_dir(given: Path | None) -> Path:
    """Without a flag, the one that `serve` would use."""
    return (given or load_settings().data_dir or default_data_dir()).expanduser().resolve()


def default_demo_dir() -> Path:
    """Apart from the user's own data directory, so that the demo never mixes with a lab's imports."""
    return platformdirs.user_data_path("connectome-gql-demo")


def store_homes(data_dir: Path) -> list[Path]:
    """Each store's directory, oldest first."""
    return sorted((path for path in data_dir.glob("store-*") if re.fullmatch("store-[0-9]+", path.name)), key=number_of)


def number_of(home: Path) -> int:
    return int(home.name.removeprefix("store-"))


def store_server(home: Path) -> ServerSettings:
    manifest = Manifest.read(home)
    try:
        password = (home / PASSWORD_FILE).read_text().strip()
    except OSError as error:
        raise CommandError(f"cannot read {error.filename}: {error.strerror}") from None
    return ServerSettings.model_validate(
        {
            "name": home.name,
            "uri": f"bolt://127.0.0.1:{manifest.port}",
            "database": "neo4j",
            "password": password,
            "expect": manifest.snapshots,
        }
    )


def store_servers(data_dir: Path) -> list[ServerSettings]:
    """Every store, running or not. A name is stable; an address changes if another program has taken its port."""
    servers = []
    for home in store_homes(data_dir):
        with suppress(CommandError):  # A damaged store must not hide the others. `serve` reports it.
            servers.append(store_server(home))
    return servers


def served_servers(settings: Settings) -> Sequence[ServerSettings]:
    """Those that are configured, or else the data directory's stores as they are now."""
    return settings.servers or store_servers(settings.data_dir or default_data_dir())
