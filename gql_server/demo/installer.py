"""Imports what a data directory lacks of the demo."""

from contextlib import ExitStack

from gql_server.demo.contents import FLY, FLY_VERSIONS, WORMS
from gql_server.demo.fly import generate, to_connectome
from gql_server.demo.worms import read_worms
from gql_server.importing.destination import Destination
from gql_server.importing.model import Connectome
from gql_server.importing.report import note
from gql_server.importing.run import run_import
from gql_server.local.data_directory import DataDirectory
from gql_server.local.store import running


def install_missing(directory: DataDirectory) -> None:
    with directory.import_lock("the demo"), ExitStack() as starting:
        stores = directory.stores(at_least=len(FLY_VERSIONS))[: len(FLY_VERSIONS)]
        for store in stores:  # They start while the data is being made.
            starting.enter_context(store.lease())
        note("Preparing the demo's data, which happens only once")
        connectomes = _connectomes_beyond(_held_in(directory))
        with running(stores):
            held = _held_in(directory)  # A start mends a store's list of snapshots.
            if missing := [connectome for connectome in connectomes if str(connectome.name) not in held]:
                run_import(missing, Destination(directory.path), quiet=True)


def _held_in(directory: DataDirectory) -> set[str]:
    return {snapshot for store in directory.stores() for snapshot in store.snapshots}


def _connectomes_beyond(held: set[str]) -> list[Connectome]:
    worms = [worm for worm in WORMS if worm.dataset not in held]
    flies = [to_connectome(generate("demo", tag)) for tag in FLY_VERSIONS if f"{FLY}:{tag}" not in held]
    return (read_worms(worms) if worms else []) + flies
