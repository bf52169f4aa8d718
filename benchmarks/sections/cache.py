"""The rate of cached answers, against the least that Starlette and Redis could do."""

import asyncio
import sys
import time
from contextlib import closing

import numpy as np
import psutil

from benchmarks.bench import OPERATIONS, Bench
from benchmarks.client import Client
from benchmarks.contenders import as_json
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Variables
from benchmarks.processes import cpu_milliseconds, serving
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
        with serving(command, {}, bench.data_dir / "bare-route.log") as (url, process), closing(Client(url)) as bare:
            servers = (bare, process), (gateway.client, gateway.process)
            rounds = [
                [await _rate(*server, variables, reply.body, bench.choose(2, 1)) for server in servers]
                for _ in range(bench.choose(6, 3))
            ]
    # The first round warms up.
    (bare_rate, bare_cpu), (gateway_rate, gateway_cpu) = np.median(rounds[1:], axis=0).tolist()
    share = gateway_rate / bare_rate
    figures: dict[str, float | str] = {"Bare route": bare_rate, "Gateway": gateway_rate, "Gateway / bare": share}
    figures |= {"Bare route's CPU, ms": bare_cpu, "Gateway's CPU, ms": gateway_cpu}
    return [Finding(f"A cached answer of {len(reply.body):,} bytes", figures, "At least half the rate", share >= 0.5)]


async def _rate(
    client: Client, server: psutil.Process, variables: Variables, expected: bytearray, seconds: float
) -> tuple[float, float]:
    """Requests a second, and the server's milliseconds of CPU for each."""

    async def repeat() -> int:
        answered = 0
        while time.perf_counter() < started + seconds:
            reply = await client.post(OPERATION.text, variables)
            if reply.body != expected or reply.headers.get(b"x-cache", b"HIT") != b"HIT":
                raise BenchmarkError(f"an answer was not the cached one: {reply!s:.600}")
            answered += 1
        return answered

    started, cpu_before = time.perf_counter(), cpu_milliseconds(server)
    count = sum(await asyncio.gather(*(repeat() for _ in range(CONNECTIONS))))
    return count / (time.perf_counter() - started), (cpu_milliseconds(server) - cpu_before) / count
