"""One caller's ordinary traffic, while another sends the dearest queries that are allowed."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import cycle, islice

import orjson

from benchmarks.bench import Bench
from benchmarks.client import Client
from benchmarks.contenders import as_json
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Operation, Variables, read_graphql
from benchmarks.report import Finding
from benchmarks.traffic import send_mix, tally, warm_up
from gql_server.errors import Code
from gql_server.web.keys import hash_key, make_key

OPERATIONS = read_graphql("greedy.graphql")
CONNECTIONS = 8
# The gateway refuses every query of a caller who can afford none, and its refusal gives the price.
CALLERS = {"ordinary": {}, "greedy": {}, "penniless": {"cost_burst": 1}}


async def measure(bench: Bench) -> list[Finding]:
    """With the default limits. The greedy caller uses 8 connections, and repeats a refused query at once."""
    keys = {name: make_key() for name in CALLERS}
    settings = [{"name": name, "sha256": hash_key(keys[name]), **limits} for name, limits in CALLERS.items()]
    draws, seconds = bench.subjects.draws("greedy"), bench.choose(60, 15)
    with bench.gateway(ample_budget=False, keys=settings) as gateway, ExitStack() as clients:
        ordinary, greedy, penniless = (clients.enter_context(closing(Client(gateway.url, keys[name]))) for name in keys)
        limits = (await gateway.asking("Limits")({}))["limits"]
        dearest = {name: await _dearest(penniless, OPERATIONS[name], next(draws), limits) for name in OPERATIONS}
        caller = _GreedyCaller(greedy, {name: first for name, (first, _) in dearest.items() if first})
        await warm_up(gateway.client, draws, 5)
        connections = asyncio.gather(
            *(caller.send(number, bench.subjects.draws(f"greedy {number}")) for number in range(CONNECTIONS))
        )
        traffic = await send_mix(ordinary, draws, 10, seconds)
        caller.stopped = True
        await connections
    target = "No error; p95 under 1 s"
    findings = [Finding(f"10 a second for {seconds} s", traffic.figures(), target, traffic.holds(1000))]
    for name, (first, price) in dearest.items():
        work = f"Greedy: {name}, first {first:,}, {price:,} points" if first else f"Greedy: {name}, never admitted"
        outcomes = caller.outcomes[name]
        findings.append(Finding(work, {"Requests": outcomes.total(), "Outcomes": tally(outcomes)}))
    return findings


class _GreedyCaller:
    def __init__(self, client: Client, firsts: dict[str, int]) -> None:
        self.stopped = False
        self.outcomes: dict[str, Counter[str]] = {name: Counter() for name in OPERATIONS}
        self._client = client
        self._firsts = firsts

    async def send(self, offset: int, draws: Iterator[Variables]) -> None:
        """Take each kind in turn. Insisting on it keeps the cheaper kinds from using up the whole budget."""
        for name in islice(cycle(self._firsts), offset, None):
            variables = as_json(OPERATIONS[name], next(draws) | {"first": self._firsts[name]})
            outcome: str = Code.RATE_LIMITED
            while outcome == Code.RATE_LIMITED:
                if self.stopped:
                    return
                outcome = (await self._client.post(OPERATIONS[name].text, variables)).error or "answered"
                self.outcomes[name][outcome] += 1


async def _dearest(penniless: Client, operation: Operation, offered: Variables, limits: Variables) -> tuple[int, int]:
    """The largest `first` that the gateway admits, and its price. Both are 0 if it admits none."""
    admitted, price, refused = 0, 0, limits["maxPageSize"] + 1
    while refused - admitted > 1:
        first = (admitted + refused) // 2
        reply = await penniless.post(operation.text, as_json(operation, offered | {"first": first}))
        if reply.error != Code.COST_LIMIT_EXCEEDED:
            raise BenchmarkError(f"expected a price, but got {reply.body!s:.300}")
        requested = orjson.loads(reply.body)["extensions"]["cost"]["requested"]
        if requested <= limits["maxCost"]:
            admitted, price = first, requested
        else:
            refused = first
    return admitted, price
