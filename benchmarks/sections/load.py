"""The mix at a fixed rate: for a long time, and as fast as it will go."""

import asyncio
from statistics import median

import psutil

from benchmarks.bench import Bench
from benchmarks.processes import cpu_milliseconds, megabytes
from benchmarks.report import Finding
from benchmarks.traffic import send_mix, warm_up

FLAT_SHARE = 0.05
FIRST_RATE = 25
TARGET_RATE = 100
RATE_PRECISION = 0.15


async def measure_sustained(bench: Bench) -> list[Finding]:
    """The paper's six queries and the nested one, uncached. Memory is compared between the second and last fifths."""
    draws, seconds = bench.subjects.draws("sustained"), bench.choose(300, 15)
    with bench.gateway() as gateway:
        await warm_up(gateway.client, draws, bench.choose(30, 10))
        traffic, memory = await asyncio.gather(
            send_mix(gateway.client, draws, 10, seconds), _watch_memory(gateway.process, seconds)
        )
    fifth = len(memory) // 5
    early, late = median(memory[fifth : 2 * fifth]), median(memory[-fifth:])
    figures = traffic.figures() | {"Early, MB": early, "Late, MB": late}
    target = f"No error; p95 under 250 ms; memory flat within {FLAT_SHARE:.0%}"
    met = traffic.holds(250) and late <= early * (1 + FLAT_SHARE)
    return [Finding(f"10 a second for {seconds} s", figures, target, met)]


async def measure_capacity(bench: Bench) -> list[Finding]:
    """The same mix at other rates, in search of the highest with no error and p95 under 500 ms."""
    draws, seconds = bench.subjects.draws("capacity"), bench.choose(10, 3)
    trials: dict[int, Finding] = {}
    held, failed, rate = 0, 0, FIRST_RATE
    with bench.gateway() as gateway:
        await warm_up(gateway.client, draws, bench.choose(30, 10))
        while not failed or failed - held > max(RATE_PRECISION * held, 5):
            cpu_before = cpu_milliseconds(gateway.process)
            traffic = await send_mix(gateway.client, draws, rate, seconds)
            cpu = (cpu_milliseconds(gateway.process) - cpu_before) / len(traffic.milliseconds)
            trials[rate] = Finding(f"{rate} a second for {seconds} s", traffic.figures() | {"Gateway's CPU, ms": cpu})
            held, failed = (rate, failed) if traffic.holds(500) else (held, rate)
            rate = (held + failed) // 2 if failed else 2 * held
    findings = [trials[rate] for rate in sorted(trials)]
    return [*findings, Finding(f"The highest: {held} a second", {}, f"At least {TARGET_RATE}", held >= TARGET_RATE)]


async def _watch_memory(process: psutil.Process, seconds: int) -> list[float]:
    readings = []
    for _ in range(seconds):
        await asyncio.sleep(1)
        readings.append(megabytes(process))
    return readings
