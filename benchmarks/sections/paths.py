"""The gateway's search from both ends, against a variable-length pattern."""

from itertools import islice

from benchmarks.bench import Bench
from benchmarks.race import Race
from benchmarks.report import Finding

CYPHER, GATEWAY = "Cypher, ms", "Gateway, ms"


async def measure(bench: Bench) -> list[Finding]:
    """Paths of up to 3 hops at weight 5 or more. Cypher that times out counts as having answered then."""
    return [*await _measure(bench, matrix=True), *await _measure(bench, matrix=False)]


async def _measure(bench: Bench, matrix: bool) -> list[Finding]:
    draws, how = bench.subjects.draws("paths"), "" if matrix else ", without the matrix"
    with bench.gateway(matrix=matrix) as gateway:
        await gateway.asking("Paths")(next(bench.subjects.draws("paths")))
        await gateway.matrices_ready()
        contenders = {CYPHER: bench.floor("Paths", bench.choose(20, 10)), GATEWAY: gateway.asking("Paths")}
        pairs = Race(contenders)
        await pairs.run(draws, bench.choose(200, 50), bench.choose(12, 3))
        from_hub = Race(contenders)  # Warm by now.
        await from_hub.rounds(draw | {"bodyId": draw["hub"]} for draw in islice(draws, bench.choose(3, 1)))
    return [_judge(f"Between random neurons{how}", pairs, 5), _judge(f"From the hub{how}", from_hub, 20)]


def _judge(work: str, race: Race, wanted: int) -> Finding:
    times = race.medians()
    gain = times[CYPHER] / times[GATEWAY]
    figures = {**times, "Cypher / gateway": gain, "Samples": len(race.samples[GATEWAY]), "Timeouts": race.timeouts}
    return Finding(work, {**figures}, f"{wanted} times faster", gain >= wanted)
