"""Times `import tables` on a synthetic edge list of the hemibrain's size, and on a tenth of it.

    python benchmarks/import_scale.py [--connections N] [--tenth-only]

Prints JSON, and fails if a limit is passed. The memory is the command's own: the store is started beforehand.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from gql_server.local.data_directory import DataDirectory

MAX_SECONDS = 300
MAX_MEGABYTES = 3000
MAX_GROWTH = 12  # For ten times the rows. Linear growth gives 10, less the fixed costs.
PARTNERS = 160
ROIS = 63


def write_tables(folder: Path, connections: int) -> int:
    """A shuffled row for each pair and ROI, as in neuPrint's downloads. Returns the total weight."""
    random = np.random.default_rng(1)
    neurons = max(connections // PARTNERS, 2 * PARTNERS)
    ids = 720_575_940_600_000_001 + random.choice(50_000_000, neurons, replace=False)
    pairs = random.choice(neurons**2, connections, replace=False)
    rois = random.integers(ROIS, size=connections)
    twice = connections // 5  # These pairs meet in a second ROI.
    pairs, rois = np.concatenate([pairs, pairs[:twice]]), np.concatenate([rois, (rois[:twice] + 1) % ROIS])
    edges = pl.DataFrame({"bodyId_pre": ids[pairs // neurons], "bodyId_post": ids[pairs % neurons]}).with_columns(
        roi="ROI" + pl.Series(rois).cast(pl.String), weight=pl.Series(random.geometric(0.3, pairs.size))
    )
    edges.sample(fraction=1, shuffle=True, seed=1).write_csv(folder / "connections.csv")
    types = pl.Series([f"T{number // 4}" for number in range(neurons)])
    pl.DataFrame({"bodyId": ids, "type": types, "instance": types + "_R"}).write_csv(folder / "neurons.csv")
    return int(edges["weight"].sum())


def measure(connections: int) -> dict[str, float]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # In another process, because a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, get_context("spawn")) as generator:
            weight = generator.submit(write_tables, folder, connections).result()
        [store] = DataDirectory(folder / "data").stores(at_least=1)
        command = [sys.executable, "-m", "gql_server", "import", "tables", "synthetic:v1", "--data-dir", "data"]
        command += ["--neurons", "neurons.csv", "--connections", "connections.csv"]
        with store.running(), (folder / "summary.json").open("w") as output:
            started = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, stdout=output)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit("the import failed")
        summary = json.loads((folder / "summary.json").read_text())
    if (summary["connections"], summary["weight"]) != (connections, weight):
        sys.exit(f"expected {connections} connections of weight {weight}, but the import gave {summary}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"connections": connections, "seconds": round(seconds, 1), "megabytes": round(peak_bytes / 1e6)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--connections", type=int, default=3_500_000)
    parser.add_argument("--tenth-only", action="store_true")
    arguments = parser.parse_args()
    tenth = measure(arguments.connections // 10)
    if arguments.tenth_only:
        print(json.dumps({"tenth": tenth}))
        return
    full = measure(arguments.connections)
    growth = {figure: round(full[figure] / tenth[figure], 1) for figure in ("seconds", "megabytes")}
    passed = full["seconds"] < MAX_SECONDS and full["megabytes"] < MAX_MEGABYTES and max(growth.values()) <= MAX_GROWTH
    print(json.dumps({"tenth": tenth, "full": full, "growth": growth, "passed": passed}))
    sys.exit(not passed)


if __name__ == "__main__":
    main()
