"""Makes and imports the demo's data: real worms and a synthetic fly."""

from pathlib import Path

from gql_server.demo.contents import FLY, FLY_VERSIONS, WORMS


def install(data_dir: Path) -> None:
    """Import whichever of the demo's snapshots the data directory lacks."""
    from gql_server.local.data_directory import DataDirectory

    directory = DataDirectory(data_dir)
    held = {snapshot for store in directory.stores() for snapshot in store.snapshots}
    if not held.issuperset([*(worm.dataset for worm in WORMS), *(f"{FLY}:{version}" for version in FLY_VERSIONS)]):
        from gql_server.demo.installer import install_missing  # Slow to import, and needed only once.

        install_missing(directory)
