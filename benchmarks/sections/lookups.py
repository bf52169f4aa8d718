"""Everyday lookups, through the floor, the gateway and the peer."""

from benchmarks.bench import Bench
from benchmarks.contenders import over_http
from benchmarks.data import WHOLE
from benchmarks.operations import read_graphql
from benchmarks.peer import running_peer
from benchmarks.processes import cpu_milliseconds
from benchmarks.race import Race, unordered_rows, values
from benchmarks.report import Finding

FLOOR, GATEWAY, PEER = "Floor, ms", "Gateway, ms", "Peer, ms"
CPU = "Gateway's CPU, ms"
FLOOR_FACTOR, FLOOR_ALLOWANCE_MILLISECONDS, PEER_SHARE = 1.6, 2, 0.85
WORK = {
    "OneNeuron": "One neuron",
    "TopOutputs": "Its top 100 outputs",
    "NestedOutputs": "Top 20 outputs of its top 20",
    "HubInputs": "All inputs of the hub",
}


async def measure(bench: Bench) -> list[Finding]:
    """Medians, and the worker's mean CPU time. The floor is the bare driver, and the peer is @neo4j/graphql."""
    peer_operations = read_graphql("peer.graphql")
    findings = []
    with bench.gateway() as gateway, running_peer(bench.server, WHOLE, bench.data_dir) as peer:
        for name, work in WORK.items():
            contenders = {
                FLOOR: bench.floor(name),
                GATEWAY: gateway.asking(name),
                PEER: over_http(peer, peer_operations[name]),
            }
            race = Race(contenders, unordered_rows(3) if name == "HubInputs" else values)
            draws, rounds, seconds = bench.subjects.draws(name), bench.choose(1000, 200), bench.choose(8, 2)
            await race.lap(draws, rounds, seconds)  # To warm up.
            cpu_before = cpu_milliseconds(gateway.process)
            times = await race.lap(draws, rounds, seconds)
            cpu = cpu_milliseconds(gateway.process) - cpu_before
            findings.append(_judge(work, times, cpu, len(race.samples[FLOOR])))
    return findings


def _judge(work: str, times: dict[str, float], cpu: float, samples: int) -> Finding:
    ceiling, share = FLOOR_FACTOR * times[FLOOR] + FLOOR_ALLOWANCE_MILLISECONDS, times[GATEWAY] / times[PEER]
    ratios = {"Gateway / floor": times[GATEWAY] / times[FLOOR], "Gateway / peer": share}
    target = (
        f"At most {FLOOR_FACTOR} times the floor plus {FLOOR_ALLOWANCE_MILLISECONDS} ms ({ceiling:.2f}), "
        f"and {PEER_SHARE} of the peer"
    )
    met = times[GATEWAY] <= ceiling and share <= PEER_SHARE
    return Finding(work, {**times, CPU: cpu / samples, **ratios, "Samples": samples}, target, met)
