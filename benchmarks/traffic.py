"""The paper's six queries and the nested one, arriving at a fixed rate whether or not earlier ones are answered."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle, islice

import numpy as np

from benchmarks.bench import OPERATIONS
from benchmarks.client import Client
from benchmarks.contenders import as_json, over_http
from benchmarks.operations import Operation, Variables

MIX = ("TracedWeight", "Paths", "ProjectingNeurons", "Reciprocal", "OutputStatuses", "TypeRegex", "NestedOutputs")


@dataclass
class Traffic:
    milliseconds: list[float] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)

    def percentile(self, rank: float) -> float:
        return float(np.percentile(self.milliseconds, rank))

    def holds(self, p95_milliseconds: float) -> bool:
        return not self.errors and self.percentile(95) < p95_milliseconds

    def figures(self) -> dict[str, float | str]:
        return {
            "Requests": len(self.milliseconds),
            "Errors": tally(self.errors),
            "Median, ms": self.percentile(50),
            "p95, ms": self.percentile(95),
            "Slowest, ms": max(self.milliseconds),
        }


def tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.most_common()) or "none"


async def warm_up(client: Client, draws: Iterator[Variables], rounds: int, mix: tuple[str, ...] = MIX) -> None:
    for variables in islice(draws, rounds):
        for name in mix:
            await over_http(client, OPERATIONS[name])(variables)


async def send_mix(
    client: Client, draws: Iterator[Variables], per_second: int, seconds: float, mix: tuple[str, ...] = MIX
) -> Traffic:
    traffic = Traffic()

    async def send(operation: Operation, variables: Variables, due: float) -> None:
        reply = await client.post(operation.text, as_json(operation, variables))
        # From when it was due, so that a sender who falls behind hides no delay.
        traffic.milliseconds.append(1000 * (time.perf_counter() - due))
        if error := reply.error:
            traffic.errors[error] += 1

    start, requests = time.perf_counter(), []
    for number, name in zip(range(round(per_second * seconds)), cycle(mix)):
        variables, due = next(draws), start + number / per_second
        await asyncio.sleep(due - time.perf_counter())
        requests.append(asyncio.create_task(send(OPERATIONS[name], variables, due)))
    await asyncio.gather(*requests)
    return traffic
