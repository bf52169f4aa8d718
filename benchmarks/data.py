"""The synthetic snapshots. They share one store, so that the same warm Neo4j answers for every size."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from gql_server.local.data_directory import DataDirectory
from gql_server.local.store import Store

VERSION = "v1.0"
WHOLE = "synthetic_whole"
TENTH = "synthetic_tenth"
SMALL = "synthetic_small"  # The only size that has skeletons and mitochondria.
SIZES = {WHOLE: "hemibrain", TENTH: "tenth", SMALL: "demo"}


def loaded_store(data_dir: Path) -> Store:
    """Import whatever the directory lacks."""
    directory = DataDirectory(data_dir)
    store = directory.stores(at_least=1)[0]
    if missing := [dataset for dataset in SIZES if not store.holds_dataset(dataset)]:
        # Generating takes gigabytes, which the process that does the timing should not be left with.
        with ProcessPoolExecutor(1, get_context("spawn")) as loader:
            loader.submit(_load, directory.path, missing).result()
    return store


def _load(data_dir: Path, datasets: list[str]) -> None:
    from gql_server.demo.fly import generate, to_connectome
    from gql_server.importing.destination import Destination
    from gql_server.importing.report import note
    from gql_server.importing.run import run_import

    note(f"Generating {', '.join(datasets)} into {data_dir}. This takes some minutes, and happens only once")
    connectomes = [to_connectome(generate(SIZES[dataset], VERSION), dataset) for dataset in datasets]
    run_import(connectomes, Destination(data_dir, bulk=False), quiet=True)
