"""neuPrint's routes, on the statements that the real neuprint-python sends."""

import os
import time
from collections.abc import Callable
from itertools import islice
from typing import Any

import orjson

from benchmarks.bench import Bench, Gateway
from benchmarks.data import VERSION
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Variables
from benchmarks.processes import megabytes, peak_megabytes
from benchmarks.race import Race
from benchmarks.report import Finding
from gql_server.catalog.rois import Regions
from gql_server.database.layout import Layout
from gql_server.reads.client_cypher.rewriting import rewrite
from gql_server.reads.cypher_text import prepare

FLOOR, GATEWAY = "Floor, ms", "Gateway, ms"
SETTINGS = {"anonymous_neuprint": True}
HUBS = 200

Call = Callable[[Any, Variables], Any]
CALLS: dict[str, Call] = {
    "`fetch_neurons` of one body": lambda np, v: np.fetch_neurons(v["bodyId"]),
    "`fetch_neurons` by a regex": lambda np, v: np.fetch_neurons(np.NeuronCriteria(type=v["regex"], regex=True)),
    "`fetch_neurons` by `inputRois`": lambda np, v: np.fetch_neurons(
        np.NeuronCriteria(inputRois=v["roi"], min_roi_inputs=200)
    ),
    "`fetch_simple_connections`": lambda np, v: np.fetch_simple_connections(v["bodyId"], None),
    "`fetch_adjacencies` of 100 bodies": lambda np, v: np.fetch_adjacencies(v["bodyIds"], None, threads=1),
    "`fetch_shortest_paths`": lambda np, v: np.fetch_shortest_paths(v["bodyId"], v["other"], min_weight=5),
    "`fetch_synapses`": lambda np, v: np.fetch_synapses(v["detailed"]),
}


async def measure(bench: Bench) -> list[Finding]:
    """Medians of all the statements of one call. The floor is the bare driver on the same, with APOC rewritten."""
    findings = []
    with bench.gateway(**SETTINGS) as gateway:
        recorder = _Recorder(gateway, bench.subjects.dataset)
        for work, call in CALLS.items():
            draws = islice(bench.subjects.draws(work), bench.choose(30, 12))
            recorded = [recorder.statements_of(call, each) for each in islice(draws, bench.choose(5, 2))]
            deadline = time.monotonic() + bench.choose(4, 2)
            recorded += [recorder.statements_of(call, each) for each in draws if time.monotonic() < deadline]
            findings.append(await _race(bench, gateway, work, recorded))
    neuron = Layout(bench.subjects.dataset).label("Neuron")
    hubs = bench.session.run(f"MATCH (n:{neuron}) RETURN n.bodyId ORDER BY n.upstream DESC LIMIT {HUBS}").value()
    large: dict[str, Call] = {
        "`fetch_synapses` of the hub": lambda np, v: np.fetch_synapses(v["hub"], np.SynapseCriteria(confidence=0)),
        f"`fetch_adjacencies` onto {HUBS} hubs": lambda np, v: np.fetch_adjacencies(None, hubs, threads=1),
    }
    for work, call in large.items():
        with bench.gateway(**SETTINGS) as gateway:
            recorder, before = _Recorder(gateway, bench.subjects.dataset), megabytes(gateway.process)
            statements = recorder.statements_of(call, {"hub": bench.subjects.hub})
            finding = await _race(bench, gateway, work, [statements] * bench.choose(3, 2))
            finding.figures["Peak growth, MB"] = peak_megabytes(gateway.process) - before
            findings.append(finding)
    return findings


class _Recorder:
    """The real client, but over plain HTTP, with a note of each statement."""

    def __init__(self, gateway: Gateway, dataset: str) -> None:
        import neuprint

        self._library, self._sent = neuprint, []
        sent = self._sent

        class Recording(neuprint.Client):
            def _fetch(self, url: str, json: Any = None, ispost: bool = False) -> Any:
                sent.extend([json["cypher"]] if json else [])
                return super()._fetch(url.replace("https", "http", 1), json, ispost)

        self._client = Recording(
            gateway.url.replace("http", "https", 1), f"{dataset}:{VERSION}", "anonymous", progress=False
        )
        neuprint.set_default_client(self._client)

    def statements_of(self, call: Call, variables: Variables) -> list[str]:
        """Without those about Meta, which the client remembers."""
        self._sent.clear()
        call(self._library, variables)
        return [statement for statement in self._sent if ":Meta" not in statement]


async def _race(bench: Bench, gateway: Gateway, work: str, recorded: list[list[str]]) -> Finding:
    layout, dataset = Layout(bench.subjects.dataset), f"{bench.subjects.dataset}:{VERSION}"

    def variables_for(statements: list[str]) -> Variables:
        """The comments keep a contender from finding a text parsed by the other, or while it was recorded."""
        sent = [each.replace("MATCH", f"MATCH /* {os.getpid()} */", 1) for each in statements]
        drafts = [rewrite(each.replace("/* ", "/* floor ", 1), layout, Regions({})).draft for each in sent]
        return {"sent": sent, "bare": [(prepare(each.text(), layout, frozenset()), each.parameters) for each in drafts]}

    async def floor(variables: Variables) -> list[int]:
        return [len(list(bench.session.run(text, parameters))) for text, parameters in variables["bare"]]

    async def through_gateway(variables: Variables) -> list[int]:
        counts = []
        for statement in variables["sent"]:
            reply = await gateway.client.send("/api/custom/custom", {"cypher": statement, "dataset": dataset})
            if reply.status != 200:
                raise BenchmarkError(reply.body.decode())
            counts.append(len(orjson.loads(reply.body)["data"]))
        return counts

    warming, *measured = map(variables_for, recorded)
    rows = sum(await floor(warming))
    await through_gateway(warming)
    race = Race({FLOOR: floor, GATEWAY: through_gateway})
    await race.rounds(measured)
    times, statements = race.medians(), len(recorded[0])
    ceiling = 1.5 * times[FLOOR] + 3 * statements
    figures = {"Statements": statements, "Rows": rows, **times, "Samples": len(measured)}
    return Finding(
        work, figures, f"1.5 times the floor plus 3 ms a statement ({ceiling:.1f})", times[GATEWAY] <= ceiling
    )
