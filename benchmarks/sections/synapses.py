"""Paging through the hub's synapses, against fetching them at once."""

from functools import partial
from statistics import median
from typing import Any

from benchmarks.bench import Bench, Gateway
from benchmarks.operations import Variables
from benchmarks.race import Race, unordered_rows
from benchmarks.report import Finding

FLOOR, GATEWAY = "Floor, ms", "Gateway, ms"


async def measure(bench: Bench) -> list[Finding]:
    """Pages of 10,000. A gateway keeps the sorted synapses of a body that is paged, so each sample has a new one."""
    subjects = bench.subjects
    hub = {"snapshot": subjects.dataset, "bodyId": subjects.hub}
    samples: dict[str, list[dict[str, float]]] = {"the first time": [], "again": []}
    await bench.floor("Synapses")(hub)
    for _ in range(bench.choose(3, 1)):
        with bench.gateway() as gateway:
            await _all_pages(gateway, hub | {"bodyId": subjects.detailed})
            for taken in samples.values():
                race = Race({FLOOR: bench.floor("Synapses"), GATEWAY: partial(_all_pages, gateway)}, unordered_rows(5))
                await race.rounds([hub])
                taken.append(race.medians())
    findings = []
    for when, taken in samples.items():
        times = {name: median(sample[name] for sample in taken) for name in (FLOOR, GATEWAY)}
        ratio = times[GATEWAY] / times[FLOOR]
        work = f"The hub's {subjects.hub_synapses:,} synapses, {when}"
        findings.append(Finding(work, {**times, "Gateway / floor": ratio}, "Within 5 times the floor", ratio <= 5))
    return findings


async def _all_pages(gateway: Gateway, variables: Variables) -> list[Any]:
    synapses, after = [], None
    while True:
        page = (await gateway.asking("Synapses")(variables | {"after": after}))["snapshot"]["neuron"]["synapses"]
        synapses += page["nodes"]
        if not page["pageInfo"]["hasNextPage"]:
            return synapses
        after = page["pageInfo"]["endCursor"]
