"""Timing contenders side by side, and checking that they agree."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from statistics import median
from typing import Any

from benchmarks.contenders import TIMED_OUT, Contender
from benchmarks.errors import BenchmarkError
from benchmarks.operations import Variables

Reading = Callable[[Any], object]
"""Reduces an answer to what must be equal."""


def values(answer: Any) -> list[str]:
    """The scalars in order, whatever objects or lists hold them. Sums may differ in their last digits."""
    if isinstance(answer, dict | list):
        return [value for part in (answer.values() if isinstance(answer, dict) else answer) for value in values(part)]
    return [f"{answer:.8g}" if isinstance(answer, float) else str(answer)]


def unordered_rows(width: int) -> Reading:
    def read(answer: Any) -> object:
        flat = [value.lower() for value in values(answer)]  # GraphQL writes the stored `pre` as PRE.
        return sorted(flat[start : start + width] for start in range(0, len(flat), width))

    return read


@dataclass
class Race:
    contenders: Mapping[str, Contender]
    reading: Reading | None = values
    """None where the contenders are asked different things."""
    samples: dict[str, list[float]] = field(default_factory=dict)
    timeouts: int = 0
    _rounds: int = 0

    async def run(self, draws: Iterator[Variables], rounds: int, seconds: float) -> dict[str, float]:
        """Warm up and then measure, each for so many rounds or seconds, whichever ends first."""
        await self.lap(draws, rounds, seconds)
        return await self.lap(draws, rounds, seconds)

    async def lap(self, draws: Iterator[Variables], rounds: int, seconds: float) -> dict[str, float]:
        """Measure afresh."""
        self.samples.clear()
        self.timeouts = 0
        await self.rounds(within(seconds, islice(draws, rounds)))
        return self.medians()

    async def rounds(self, draws: Iterable[Variables]) -> None:
        for variables in draws:
            answers = {}
            for name in self._next_order():
                started = time.perf_counter()
                answers[name] = await self.contenders[name](variables)
                self.samples.setdefault(name, []).append(1000 * (time.perf_counter() - started))
            self._check(answers)

    def medians(self) -> dict[str, float]:
        """In milliseconds."""
        return {name: median(self.samples[name]) for name in self.contenders}

    def _next_order(self) -> list[str]:
        """Whoever goes first warms the processor's caches for the rest, so they take turns."""
        names = list(self.contenders)
        first = self._rounds % len(names)
        self._rounds += 1
        return names[first:] + names[:first]

    def _check(self, answers: dict[str, Any]) -> None:
        finished = {name: answer for name, answer in answers.items() if answer is not TIMED_OUT}
        self.timeouts += len(answers) - len(finished)
        if self.reading and len(finished) > 1:
            (first, expected), *others = ((name, self.reading(answer)) for name, answer in finished.items())
            for name, found in others:
                if found != expected:
                    raise BenchmarkError(f"{name} and {first} disagree: {found!s:.300} against {expected!s:.300}")


def within(seconds: float, draws: Iterable[Variables]) -> Iterator[Variables]:
    """At least one draw, and then more until the time is up."""
    deadline = time.monotonic() + seconds
    for variables in draws:
        yield variables
        if time.monotonic() > deadline:
            return
