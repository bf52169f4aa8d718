"""Times `import tables` of a synthetic nervous system into a new data directory, and of a tenth of it.

    python benchmarks/import_scale.py [--fraction F] [--tenth-only] [--csv]

Prints JSON, and fails if a limit is passed. Time and memory are those of all the processes, Neo4j's included.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import polars as pl
import psutil

from gql_server.demo.cns import write_cns

SNAPSHOT = "synthetic-cns:v1"
MAX_SECONDS = 720
MAX_MEGABYTES = 4000
MAX_GROWTH = 12  # For ten times the rows. Linear growth gives 10, less the fixed costs.
SAMPLE_SECONDS = 0.5


def write_tables(folder: Path, fraction: float, as_csv: bool) -> dict[str, int]:
    figures = write_cns(folder, fraction)
    if as_csv:
        for table in ("neurons", "connections"):
            pl.scan_parquet(folder / f"{table}.parquet").sink_csv(folder / f"{table}.csv")
    return figures


def measure(folder: Path, fraction: float, as_csv: bool) -> dict[str, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as generator:  # So that its memory is given back.
        expected = generator.submit(write_tables, folder, fraction, as_csv).result()
    command = [sys.executable, "-m", "gql_server", "import", "tables", SNAPSHOT, "--data-dir", str(folder / "data")]
    for table in ("neurons", "connections"):
        command += [f"--{table}", str(folder / f"{table}.{'csv' if as_csv else 'parquet'}")]
    output, figures = watched(command)
    summary = json.loads(output)
    if any(summary[name] != value for name, value in expected.items()):
        sys.exit(f"expected {expected}, but the import gave {summary}")
    return {"connections": summary["connections"], **figures}


def watched(command: list[str]) -> tuple[bytes, dict[str, float]]:
    """Its output, and what it took. A load above the number of cores means that it had to wait for them."""
    started, cpu_before, peak_bytes, loads = time.perf_counter(), _cpu_seconds(), 0, []
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        root = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in (root, *root.children(True))))
            loads.append(os.getloadavg()[0])
            time.sleep(SAMPLE_SECONDS)
        output = process.communicate()[0]
    if process.returncode:
        sys.exit("the import failed")
    return output, {
        "seconds": round(time.perf_counter() - started, 1),
        "cpuSeconds": round(_cpu_seconds() - cpu_before, 1),
        "megabytes": round(peak_bytes / 1e6),
        "meanLoad": round(mean(loads), 1),
    }


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fraction", type=float, default=1, help="of the whole nervous system")
    parser.add_argument("--tenth-only", action="store_true")
    parser.add_argument("--csv", action="store_true", help="import CSV files rather than Parquet")
    arguments = parser.parse_args()

    def at(fraction: float) -> dict[str, float]:
        with TemporaryDirectory() as scratch:
            return measure(Path(scratch), fraction, arguments.csv)

    tenth = at(arguments.fraction / 10)
    if arguments.tenth_only:
        print(json.dumps({"tenth": tenth}))
        return
    full = at(arguments.fraction)
    growth = {figure: round(full[figure] / tenth[figure], 1) for figure in ("seconds", "megabytes")}
    passed = full["seconds"] < MAX_SECONDS and full["megabytes"] < MAX_MEGABYTES and max(growth.values()) <= MAX_GROWTH
    print(json.dumps({"tenth": tenth, "full": full, "growth": growth, "passed": passed}))
    sys.exit(not passed)


if __name__ == "__main__":
    main()
