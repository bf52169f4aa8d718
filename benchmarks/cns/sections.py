"""What is measured at this size. The docstring of each function introduces its table in the report."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import cycle, repeat
from pathlib import Path
from typing import Any

import psutil

from benchmarks.bench import Bench, Gateway
from benchmarks.client import Client
from benchmarks.cns.circuit_floor import CircuitFloor
from benchmarks.cns.floor import Floor
from benchmarks.contenders import TIMED_OUT, as_json, over_bolt, over_http
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Variables, read_cypher, read_graphql
from benchmarks.race import Race, values
from benchmarks.report import Finding
from benchmarks.traffic import Traffic, send_mix, tally, warm_up
from gql_server.errors import Code
from gql_server.matrix.files import SUFFIX

DATASET = "synthetic-cns"
OPERATIONS = read_graphql("cns.graphql")
STATEMENTS = read_cypher("cns.cypher", DATASET)
LOOKUPS = ("OneNeuron", "TopOutputs", "NestedOutputs")
SCIPY, GATEWAY, CYPHER, FIRST_USE = "SciPy, ms", "Gateway, ms", "Cypher, ms", "First use, s"
GREEDY_CONNECTIONS = 4
PATIENCE_SECONDS = 900
WORK = {
    "Totals": "How many connections, and their weight",
    "Strong": "All of weight 100 or more",
    "InOneRoi": "Those of weight 10 or more in one ROI",
    "ClassMatrix": "The matrix between classes",
    "TypeMatrix": "The matrix between types",
    "TargetsOfType": "The targets, by type, of the largest type",
    "ClassOntoClass": "One class onto another, by type",
}
CIRCUIT_WORK = {
    "Influence": "The influence of the largest type on every type, over 4 hops",
    "Reciprocal": "Reciprocal connections of weight 5",
    "Triangles": "Feed-forward triangles of weight 5 from the largest type",
}


@dataclass(frozen=True)
class Setting:
    bench: Bench
    floor: Floor
    matrix_dir: Path
    cypher_seconds: float

    @property
    def given(self) -> Variables:
        largest = self.floor.neurons["type"].mode().sort()[0]
        classes = {"sourceClass": "class1", "targetClass": "class2"}
        return {"snapshot": DATASET, "type": largest, "roi": self.floor.first_roi, **classes}

    def draws(self) -> Iterator[Variables]:
        ids, choose = self.floor.neurons["bodyId"], random.Random(1).choice
        return ({"snapshot": DATASET, "bodyId": choose(ids)} for _ in repeat(None))


async def build(setting: Setting, gateway: Gateway) -> list[Finding]:
    """The first query about all connections starts the build, while lookups arrive at 10 a second."""
    draws, traffic = setting.draws(), Traffic()
    await warm_up(gateway.client, draws, 30, LOOKUPS)
    building = asyncio.create_task(_seconds_to_build(setting, gateway))
    while not building.done():
        part = await send_mix(gateway.client, draws, 10, 2, LOOKUPS)
        traffic.milliseconds += part.milliseconds
        traffic.errors += part.errors
    seconds, megabytes = building.result(), sum(path.stat().st_size for path in setting.matrix_dir.iterdir()) / 1e6
    met = seconds < 120 and megabytes < 1000 and not traffic.errors
    return [
        Finding("The build", {"Seconds": seconds, "On disk, MB": megabytes}, "120 s and 1,000 MB", met),
        Finding("Lookups meanwhile", traffic.figures()),
    ]


async def questions(setting: Setting, gateway: Gateway) -> list[Finding]:
    """Each gives its total and its first 25 items, and all must agree. Cypher is asked once, and may time out."""
    findings, given = [], setting.given
    for name, work in WORK.items():
        times = await _against_scipy(gateway, setting.floor, name, repeat(given))
        figures: dict[str, float | str] = {**times}
        if setting.cypher_seconds:
            figures[CYPHER] = await _cypher_milliseconds(setting, name, given, getattr(setting.floor, name)(given))
        bound = 3 * times[SCIPY] + 60
        findings.append(Finding(work, figures, f"{bound:,.0f} ms", times[GATEWAY] <= bound))
    return findings


async def circuits(setting: Setting, gateway: Gateway) -> list[Finding]:
    """The answers must agree with SciPy's, or for the routes with Cypher's if that finishes."""
    floor, findings = CircuitFloor(setting.floor), []
    for name, work in CIRCUIT_WORK.items():
        times = await _against_scipy(gateway, floor, name, repeat(setting.given))
        bound = 3 * times[SCIPY] + 100
        findings.append(Finding(work, {**times}, f"{bound:,.0f} ms", times[GATEWAY] <= bound))
    times = await _against_scipy(gateway, floor, "Likeness", setting.draws())
    findings.append(Finding("The neurons wired most like one", {**times}, "500 ms", times[GATEWAY] < 500))
    times = await _against_scipy(gateway, floor, "NoPath", repeat(setting.given | floor.unjoined_pair()))
    del times[SCIPY]
    findings.append(Finding("No path of weight 50, in 16 hops", {**times}, "1,000 ms", times[GATEWAY] < 1000))
    return [*findings, await _routes(setting, gateway, setting.given | floor.two_types())]


async def _routes(setting: Setting, gateway: Gateway, given: Variables) -> Finding:
    first_use, ask = (
        await _seconds_to_answer(gateway.client, "Routes", given),
        over_http(gateway.client, OPERATIONS["Routes"]),
    )
    times = await Race({GATEWAY: ask}).run(repeat(given), rounds=20, seconds=5)
    found = (await ask(given))["snapshot"]["pathsBetween"]
    figures: dict[str, float | str] = {**times, FIRST_USE: first_use}
    cypher = 0.0
    if setting.cypher_seconds:
        await _cypher_milliseconds(setting, "Routes", given, found)  # To warm Neo4j.
        figures[CYPHER] = taken = await _cypher_milliseconds(setting, "Routes", given, found)
        cypher = taken if isinstance(taken, float) else 1000 * setting.cypher_seconds
    work = f"The {found['totalCount']:,} routes between two types of about 50 cells, by type"
    met = found["complete"] and times[GATEWAY] < 1000 and cypher >= 20 * times[GATEWAY]
    return Finding(work, figures, "Complete, 1,000 ms, and a twentieth of Cypher's time", met)


async def _against_scipy(gateway: Gateway, floor: object, name: str, draws: Iterator[Variables]) -> dict[str, float]:
    first_use = await _seconds_to_answer(gateway.client, name, next(draws))

    async def by_scipy(given: Variables) -> Any:
        return getattr(floor, name)(given)

    race = Race({SCIPY: by_scipy, GATEWAY: over_http(gateway.client, OPERATIONS[name])})
    return await race.run(draws, rounds=20, seconds=5) | {FIRST_USE: first_use}


async def greedy(setting: Setting, gateway: Gateway) -> list[Finding]:
    """Lookups at 10 a second, while another caller asks for the largest groupings without pause."""
    outcomes: Counter[str] = Counter()
    given, stopped = setting.given, False

    async def insist(client: Client) -> None:
        for name in cycle(("BodyMatrix", "TypeMatrix")):
            if stopped:
                return
            outcomes[
                (await client.post(OPERATIONS[name].text, as_json(OPERATIONS[name], given))).error or "answered"
            ] += 1

    with closing(Client(gateway.url, "greedy")) as client:
        connections = asyncio.gather(*(insist(client) for _ in range(GREEDY_CONNECTIONS)))
        traffic = await send_mix(gateway.client, setting.draws(), 10, setting.bench.choose(30, 10), LOOKUPS)
        stopped = True
        await connections
    return [
        Finding("Lookups", traffic.figures(), "No error; p95 under 250 ms", traffic.holds(250)),
        Finding("The greedy caller", {"Requests": outcomes.total(), "Outcomes": tally(outcomes)}),
    ]


async def second_process(setting: Setting, _: Gateway) -> list[Finding]:
    """Another gateway starts on the same folder, as after a restart, and answers every question once."""
    with setting.bench.gateway(matrix_dir=setting.matrix_dir) as other:
        seconds = await _seconds_to_answer(other.client, "Totals", setting.given)
        for name in WORK:
            await _seconds_to_answer(other.client, name, setting.given)
        own = _own_megabytes(other.process)
    return [
        Finding("Its first answer from the matrix", {"Seconds": seconds}, "5 s", seconds < 5),
        Finding("Memory that it does not share", {"MB": own}, "200 MB", own < 200),
    ]


def _own_megabytes(process: psutil.Process) -> float:
    return float(process.memory_full_info().uss / 1e6)


async def _seconds_to_build(setting: Setting, gateway: Gateway) -> float:
    started = time.perf_counter()
    await _seconds_to_answer(gateway.client, "Totals", setting.given)
    # Cypher gives that answer first if the data is small enough.
    while not any(setting.matrix_dir.glob(f"*{SUFFIX}")):
        if time.perf_counter() - started > PATIENCE_SECONDS:
            raise BenchmarkError("No matrix was written. See the gateway's log.")
        await asyncio.sleep(0.2)
    return time.perf_counter() - started


async def _seconds_to_answer(client: Client, name: str, given: Variables) -> float:
    started = time.perf_counter()
    while (reply := await client.post(OPERATIONS[name].text, as_json(OPERATIONS[name], given))).error:
        if reply.error not in (Code.UNAVAILABLE, Code.RATE_LIMITED) or time.perf_counter() - started > PATIENCE_SECONDS:
            raise BenchmarkError(f"{name} was not answered: {reply.body!s:.300}")
        await asyncio.sleep(1)
    return time.perf_counter() - started


async def _cypher_milliseconds(setting: Setting, name: str, given: Variables, expected: Any) -> float | str:
    started = time.perf_counter()
    answer = await over_bolt(setting.bench.session, STATEMENTS[name], setting.cypher_seconds)(given)
    if answer is TIMED_OUT:
        return f"over {1000 * setting.cypher_seconds:,.0f}"
    if values(answer) != values(expected):
        raise BenchmarkError(f"Cypher disagrees on {name}: {answer!s:.300} against {expected!s:.300}")
    return 1000 * (time.perf_counter() - started)


SECTIONS = (build, questions, circuits, greedy, second_process)
