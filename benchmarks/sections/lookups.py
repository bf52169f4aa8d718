"""Everyday lookups, through the floor, the gateway and the peer."""

from benchmarks.bench import Bench
from benchmarks.contenders import over_http
from benchmarks.data import WHOLE
from benchmarks.operations import read_graphql
from benchmarks.peer import running_peer
from benchmarks.race import Race, unordered_rows, values
from benchmarks.report import Finding

FLOOR, GATEWAY, PEER = "Floor, ms", "Gateway, ms", "Peer, ms"
WORK = {
    "OneNeuron": "One neuron",
    "TopOutputs": "Its top 100 outputs",
    "NestedOutputs": "Top 20 outputs of its top 20",
    "HubInputs": "All inputs of the hub",
}


async def measure(bench: Bench) -> list[Finding]:
    """Medians. The floor is the bare driver with hand-written Cypher, and the peer is @neo4j/graphql."""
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
            times = await race.run(bench.subjects.draws(name), bench.choose(1000, 200), bench.choose(8, 2))
            ceiling = 2 * times[FLOOR] + 2
            ratios = {"Gateway / floor": times[GATEWAY] / times[FLOOR], "Peer / gateway": times[PEER] / times[GATEWAY]}
            target = f"Faster than the peer; at most twice the floor plus 2 ms ({ceiling:.1f})"
            met = times[GATEWAY] < times[PEER] and times[GATEWAY] <= ceiling
            findings.append(Finding(work, {**times, **ratios, "Samples": len(race.samples[FLOOR])}, target, met))
    return findings
