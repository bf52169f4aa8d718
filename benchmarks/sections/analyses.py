"""The paper's other five queries, and the analyses that rest on derived tables."""

from benchmarks.bench import STATEMENTS, Bench
from benchmarks.race import Race
from benchmarks.report import Finding

FIRST, GATEWAY, CYPHER = "First use, ms", "Gateway, ms", "Plain Cypher, ms"
WORK = {
    "TracedWeight": "Summed weight to traced partners",
    "ProjectingNeurons": "Neurons that project from one ROI to another",
    "Reciprocal": "Whether a pair is reciprocal",
    "OutputStatuses": "The statuses of a neuron's outputs",
    "TypeRegex": "Neurons whose type matches a regex",
    "Similar": "`similar`",
    "RoiConnectivity": "`roiConnectivity`",
    "Completeness": "`completeness`",
}


async def measure(bench: Bench) -> list[Finding]:
    """The first use is the first request to a new gateway, which must build any table that it needs."""
    findings = []
    for name, work in WORK.items():
        draws = bench.subjects.draws(name)
        with bench.gateway() as gateway:
            first = Race({FIRST: gateway.asking(name)})
            await first.rounds([next(draws)])
            race = Race({GATEWAY: gateway.asking(name)} | ({CYPHER: bench.floor(name)} if name in STATEMENTS else {}))
            times = first.medians() | await race.run(draws, bench.choose(100, 20), bench.choose(2, 1))
        met = times[GATEWAY] < 100 and times[FIRST] < 5000
        findings.append(Finding(work, {**times}, "Under 100 ms; the first use under 5 s", met))
    return findings
