"""The rate of cached answers, against the least that Starlette and Redis could do."""

import asyncio
import sys
import time
from contextlib import closing
from statistics import median

from benchmarks.bench import OPERATIONS, Bench
from benchmarks.client import Client
from benchmarks.contenders import as_json
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Variables
from benchmarks.processes import serving
from benchmarks.report import Finding

OPERATION = OPERATIONS["TopOutputs"]
ROWS = 90  # About 6 kB.
CONNECTIONS = 16


async def measure(bench: Bench) -> list[Finding]:
    """Requests a second over 16 connections, against a bare Starlette route that makes two Redis calls."""
    subjects, file = bench.subjects, bench.data_dir / "cached-answer.json"
    variables = as_json(OPERATION, {"snapshot": subjects.dataset, "bodyId": subjects.hub, "first": ROWS})
    command = [sys.executable, "-m", "benchmarks.bare_route", str(file)]
    with bench.gateway(cache=True) as gateway:
        reply = await gateway.client.post(OPERATION.text, variables)
        reply.answer()
        file.write_bytes(reply.body)
        with serving(command, {}, bench.data_dir / "bare-route.log") as (url, _), closing(Client(url)) as bare:
            rounds = [
                [await _rate(client, variables, reply.body, bench.choose(2, 1)) for client in (bare, gateway.client)]
                for _ in range(bench.choose(6, 3))
            ]
    bare_rate, gateway_rate = map(median, zip(*rounds[1:], strict=True))  # The first round warms up.
    share = gateway_rate / bare_rate
    figures: dict[str, float | str] = {"Bare route": bare_rate, "Gateway": gateway_rate, "Gateway / bare": share}
    return [Finding(f"A cached answer of {len(reply.body):,} bytes", figures, "At least half the rate", share >= 0.5)]


async def _rate(client: Client, variables: Variables, expected: bytearray, seconds: float) -> float:
    async def repeat() -> int:
        answered = 0
        while time.perf_counter() < started + seconds:
            reply = await client.post(OPERATION.text, variables)
            if reply.body != expected or reply.headers.get(b"x-cache", b"HIT") != b"HIT":
                raise BenchmarkError(f"an answer was not the cached one: {reply!s:.600}")
            answered += 1
        return answered

    started = time.perf_counter()
    counts = await asyncio.gather(*(repeat() for _ in range(CONNECTIONS)))
    return sum(counts) / (time.perf_counter() - started)
