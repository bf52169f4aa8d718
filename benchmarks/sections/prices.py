"""What each kind of query costs, beside how long it takes."""

import time
from itertools import islice
from statistics import median

from benchmarks.bench import OPERATIONS, Bench
from benchmarks.client import Client
from benchmarks.contenders import as_json
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Operation, read_graphql
from benchmarks.race import within
from benchmarks.report import Finding

UNLIMITED = 10**9


async def measure(bench: Bench) -> list[Finding]:
    """Where cost follows time, the microseconds for each point are alike. `max_cost` is lifted, to time them all."""
    findings = []
    with bench.gateway(max_cost=UNLIMITED) as gateway:
        for name, operation in (OPERATIONS | read_graphql("prices.graphql")).items():
            try:
                findings.append(Finding(name, await _figures(bench, gateway.client, operation)))
            except BenchmarkError as error:
                findings.append(Finding(name, {"Error": str(error)}))
    return findings


async def _figures(bench: Bench, client: Client, operation: Operation) -> dict[str, float | str]:
    samples = []
    for offered in within(bench.choose(1, 0.4), islice(bench.subjects.draws("prices"), bench.choose(20, 6))):
        started = time.perf_counter()
        reply = await client.post(operation.text, as_json(operation, offered))
        milliseconds = 1000 * (time.perf_counter() - started)
        cost = reply.answer()["extensions"]["cost"]
        samples.append((milliseconds, cost["requested"], cost["actual"]))
    # The first sample pays for planning and for tables, so it counts only if there was no time for another.
    milliseconds, requested, actual = map(median, zip(*samples[1:] or samples, strict=True))
    return {
        "Samples": len(samples),
        "First, ms": samples[0][0],
        "Median, ms": milliseconds,
        "Requested": round(requested),
        "Actual": round(actual),
        "µs a point": 1000 * milliseconds / max(actual, 1),
    }
