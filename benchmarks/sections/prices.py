"""What each kind of query costs, beside how long it takes."""

import time
from itertools import islice
from statistics import median

from benchmarks.bench import OPERATIONS, Bench
from benchmarks.client import Client
from benchmarks.contenders import as_json
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Operation, Variables, read_graphql
from benchmarks.race import within
from benchmarks.report import Finding

UNLIMITED = 10**9
TOO_SLOW_MILLISECONDS = 5000


async def measure(bench: Bench) -> list[Finding]:
    """Where cost follows time, the microseconds for each point are alike. `max_cost` is lifted, to time them all."""
    operations = OPERATIONS | read_graphql("prices.graphql")
    del operations["Synapses"]  # A random neuron has few of its synapses stored, or none.
    findings = []
    with bench.gateway(max_cost=UNLIMITED) as gateway:
        for name, operation in operations.items():
            try:
                findings.append(Finding(name, await _figures(bench, gateway.client, operation)))
            except BenchmarkError as error:
                findings.append(Finding(name, {"Error": str(error)}))
    return findings


async def _figures(bench: Bench, client: Client, operation: Operation) -> dict[str, float | str]:
    async def sample(offered: Variables) -> tuple[float, int, int]:
        started = time.perf_counter()
        reply = await client.post(operation.text, as_json(operation, offered))
        milliseconds = 1000 * (time.perf_counter() - started)
        cost = reply.answer()["extensions"]["cost"]
        return milliseconds, cost["requested"], cost["actual"]

    draws = bench.subjects.draws("prices")
    # The first sample pays for planning and for tables, so it counts only if it is too slow to repeat.
    samples = [first := await sample(next(draws))]
    if first[0] < TOO_SLOW_MILLISECONDS:
        samples = [await sample(offered) for offered in within(bench.choose(0.7, 0.2), islice(draws, 20))]
    milliseconds, requested, actual = map(median, zip(*samples, strict=True))
    return {
        "Samples": len(samples),
        "First, ms": first[0],
        "Median, ms": milliseconds,
        "Requested": round(requested),
        "Actual": round(actual),
        "µs a point": 1000 * milliseconds / max(actual, 1),
    }
