"""Each section starts its own gateway. The docstring of its function introduces its table in the report."""

from collections.abc import Awaitable, Callable

from benchmarks.bench import Bench
from benchmarks.report import Finding
from benchmarks.sections import analyses, cache, greedy, growth, load, lookups, neuprint, paths, prices, synapses

SECTIONS: dict[str, Callable[[Bench], Awaitable[list[Finding]]]] = {
    "lookups": lookups.measure,
    "paths": paths.measure,
    "analyses": analyses.measure,
    "synapses": synapses.measure,
    "neuprint": neuprint.measure,
    "cache": cache.measure,
    "growth": growth.measure,
    "sustained": load.measure_sustained,
    "capacity": load.measure_capacity,
    "prices": prices.measure,
    "greedy": greedy.measure,
}
