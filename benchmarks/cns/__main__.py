"""Measures the connection matrix on a synthetic nervous system of 166,700 neurons, and prints Markdown."""

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import neo4j
import psutil
import uvloop

from benchmarks import report
from benchmarks.bench import Bench
from benchmarks.cns.floor import Floor
from benchmarks.cns.sections import DATASET, SECTIONS, Setting
from benchmarks.errors import BenchmarkError
from gql_server.local.data_directory import DataDirectory
from gql_server.local.downloads import cache_directory
from gql_server.local.store import Store
from gql_server.settings import Settings
from gql_server.web.keys import hash_key


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cns", description=__doc__)
    add = parser.add_argument
    add("--data-dir", type=Path, metavar="DIR", help="where the Parquet files, the store and the logs are kept")
    add("--fraction", type=float, default=1, help="of the whole size, for a new data directory. Less proves no target")
    add("--cypher-seconds", type=float, default=120, help="plain Cypher's timeout. 0 leaves it out")
    names = [section.__name__ for section in SECTIONS]
    add("--only", action="append", choices=names[1:], help="a section to run after the build. It may be repeated")
    add("--quick", action="store_true", help="a shorter run beside the greedy caller")
    return parser.parse_args()


def loaded_store(data_dir: Path, fraction: float) -> Store:
    """Generates and imports whatever the directory lacks, each in a process of its own."""
    files = data_dir / "files"
    if not (files / "connections.parquet").exists():
        subprocess.run([sys.executable, "-m", "gql_server.demo.cns", files, f"--fraction={fraction}"], check=True)
    if not DataDirectory(data_dir).stores():
        tables = [f"--{table}={files / table}.parquet" for table in ("neurons", "connections")]
        command = [sys.executable, "-m", "gql_server", "import", "tables", f"{DATASET}:v1", f"--data-dir={data_dir}"]
        subprocess.run([*command, *tables], check=True, stdout=sys.stderr)
    return DataDirectory(data_dir).stores()[0]


async def measure(setting: Setting, only: list[str] | None) -> None:
    # Only the greedy caller has the default budget, as timed requests follow each other without pause.
    budget = Settings.model_construct().model_dump(include={"cost_per_second", "cost_burst"})
    keys = [{"name": "greedy", "sha256": hash_key("greedy"), **budget}]
    with setting.bench.gateway(matrix_dir=setting.matrix_dir, keys=keys) as gateway:
        for section in (each for each in SECTIONS if not only or each.__name__ in ("build", *only)):
            print(f"\n## {section.__name__.replace('_', ' ')}\n\n{section.__doc__}\n", flush=True)
            print(report.table(await section(setting, gateway)), flush=True)
    print(f"\nThe builder's peak memory, the mapped files included: {setting.bench.peaks[-1]:,.0f} MB")


def main() -> None:
    arguments = read_arguments()
    data_dir = arguments.data_dir or cache_directory() / "benchmark-cns"
    store, load = loaded_store(data_dir, arguments.fraction), psutil.getloadavg()[0]
    floor = Floor(data_dir / "files")
    with (
        store.running() as server,
        neo4j.GraphDatabase.driver(server.uri[0], auth=server.auth, notifications_min_severity="OFF") as driver,
        driver.session(database=server.database, default_access_mode=neo4j.READ_ACCESS) as session,
        TemporaryDirectory(dir=data_dir) as matrix_dir,
    ):
        print(f"# A whole nervous system\n\n- Data: synthetic; {floor.neurons.height:,} neurons")
        print(f"- Hardware: {report.hardware()}\n- Load average beforehand: {load:.1f}")
        bench = Bench(data_dir, server, session, None, arguments.quick)
        uvloop.run(measure(Setting(bench, floor, Path(matrix_dir), arguments.cypher_seconds), arguments.only))


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"error: {error}")
