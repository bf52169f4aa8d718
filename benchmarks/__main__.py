"""Measures the gateway on a synthetic connectome of the hemibrain's size, and prints Markdown.

The exit status is 1 if a section could not be measured or answers disagreed. A missed target is only reported.
"""

import argparse
import gc
import sys
from pathlib import Path

import neo4j
import orjson
import psutil
import uvloop

from benchmarks import report
from benchmarks.bench import Bench
from benchmarks.data import WHOLE, loaded_store
from benchmarks.errors import BenchmarkError
from benchmarks.report import Finding
from benchmarks.sections import SECTIONS, memory
from benchmarks.subjects import Subjects
from gql_server.errors import CommandError
from gql_server.local.downloads import cache_directory


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    add = parser.add_argument
    add("--only", action="append", choices=SECTIONS, help="run this section; may be repeated")
    add("--quick", action="store_true", help="fewer samples and shorter runs, which prove no target")
    add("--plot", type=Path, metavar="FILE", help="draw the lookups, as SVG")
    add("--data-dir", type=Path, metavar="DIR", help="where the data, results.json and the logs are kept")
    arguments = parser.parse_args()
    if arguments.plot and arguments.only and "lookups" not in arguments.only:
        parser.error("--plot draws the lookups: add --only lookups")
    if arguments.plot and not (arguments.plot.suffix == ".svg" and arguments.plot.parent.is_dir()):
        parser.error("--plot needs a name that ends in .svg, in a directory that exists")
    return arguments


async def measure(bench: Bench, names: list[str]) -> tuple[dict[str, list[Finding]], dict[str, str]]:
    """The findings of the sections that ran, and why the others did not."""
    findings: dict[str, list[Finding]] = {}
    failures: dict[str, str] = {}
    peaks: dict[str, float] = {}
    for name in names:
        print(f"\n## {name}\n\n{SECTIONS[name].__doc__}\n", flush=True)
        bench.peaks.clear()
        try:
            findings[name] = await SECTIONS[name](bench)
        except BenchmarkError as error:
            failures[name] = str(error)
            print(f"**Failed:** {error}", flush=True)
        else:
            peaks[name] = max(bench.peaks)
            print(report.table(findings[name]), flush=True)
    if peaks:
        findings["memory"] = memory.judge(peaks)
        print(f"\n## memory\n\n{memory.judge.__doc__}\n\n{report.table(findings['memory'])}")
    return findings, failures


def main() -> int:
    arguments = read_arguments()
    load = psutil.getloadavg()[0]
    store = loaded_store(arguments.data_dir or cache_directory() / "benchmark")
    with (
        store.running() as server,
        neo4j.GraphDatabase.driver(server.uri[0], auth=server.auth, notifications_min_severity="OFF") as driver,
        driver.session(database=server.database, default_access_mode=neo4j.READ_ACCESS) as session,
    ):
        bench = Bench(store.home.parent, server, session, Subjects(session, WHOLE), arguments.quick)
        conditions = {
            "Data": f"synthetic; {bench.subjects.describe()}",
            "Hardware": f"{report.hardware()}, shared by Neo4j, the servers and the client",
            "Load average beforehand": f"{load:.1f}",
            "Versions": report.versions(),
            "Run": bench.choose("full", "quick, so it proves no target"),
        }
        print("# Benchmark\n", *(f"- {name}: {text}" for name, text in conditions.items()), sep="\n")
        gc.freeze()  # Or collecting the client's own garbage would walk all of this, on a contender's time.
        findings, failures = uvloop.run(measure(bench, arguments.only or list(SECTIONS)))
    results = {"conditions": conditions, "findings": findings, "failures": failures}
    (bench.data_dir / "results.json").write_bytes(orjson.dumps(results, option=orjson.OPT_INDENT_2))
    print(f"\nWrote {bench.data_dir / 'results.json'}", file=sys.stderr)
    if arguments.plot and "lookups" in findings:
        from benchmarks.plot import draw

        draw(findings["lookups"], arguments.plot)
    return 1 if failures else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except CommandError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
