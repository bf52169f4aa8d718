"""Counts the simple paths between two bodies in a graph that is held in memory, and keeps the best."""

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

Successors = dict[int, dict[int, int]]
"""Weights by source, then by target."""

MAX_STEPS = 1_000_000
_STEPS_BETWEEN_CLOCK_READS = 4096


class Path(NamedTuple):
    """The bodies along a path, and the weight of its weakest connection."""

    bodies: tuple[int, ...]
    min_weight: int


@dataclass(frozen=True, slots=True)
class FoundPaths:
    """The best paths, how many were found in all, and whether the search ran to its end."""

    best: list[Path]
    total: int
    complete: bool


def list_paths(
    successors: Successors, source: int, target: int, *, max_hops: int, shortest_only: bool, first: int, deadline: float
) -> FoundPaths:
    """Fewest hops first, then by the weakest link, strongest first, then by body ids."""
    hops_left = _hops_to(target, successors, source)
    if source not in hops_left or hops_left[source] > max_hops:
        return FoundPaths([], 0, complete=True)
    walk = _Walk(successors, hops_left, target, deadline)
    best: list[Path] = []
    # One length at a time, so that a search that is cut short loses only the longest paths.
    for hops in range(hops_left[source], (hops_left[source] if shortest_only else max_hops) + 1):
        paths = walk.paths((source,), 2**63, hops)
        best += heapq.nsmallest(first - len(best), paths, key=lambda path: (-path.min_weight, path.bodies))
        for _ in paths:  # With no room left, nsmallest reads nothing, but the paths still count.
            pass
    return FoundPaths(best, walk.found, complete=not walk.stopped)


class _Walk:
    def __init__(self, successors: Successors, hops_left: dict[int, int], target: int, deadline: float) -> None:
        self.found = 0
        self.stopped = False
        self._steps = 0
        self._target = target
        self._deadline = deadline
        self._last_weights = {body: weights[target] for body, weights in successors.items() if target in weights}
        self._onward = {
            body: sorted((hops_left[each], each, weight) for each, weight in weights.items() if hops_left.get(each))
            for body, weights in successors.items()
            if body in hops_left
        }

    def paths(self, so_far: tuple[int, ...], weakest: int, hops: int) -> Iterator[Path]:
        """The ways to finish a path in exactly so many more hops."""
        if hops == 1:
            self.found += 1
            yield Path((*so_far, self._target), min(weakest, self._last_weights[so_far[-1]]))
            return
        for needed, body, weight in self._onward[so_far[-1]]:
            if needed >= hops or self._must_stop():
                return
            if body not in so_far:
                yield from self.paths((*so_far, body), min(weakest, weight), hops - 1)

    def _must_stop(self) -> bool:
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_CLOCK_READS == 0:
            self.stopped = self._steps > MAX_STEPS or time.monotonic() > self._deadline
        return self.stopped


def _hops_to(target: int, successors: Successors, source: int) -> dict[int, int]:
    """The fewest hops from each body that can reach the target without passing through the source."""
    predecessors: dict[int, list[int]] = {}
    for body, weights in successors.items():
        for successor in weights:
            predecessors.setdefault(successor, []).append(body)
    hops = {target: 0}
    queue = [target]
    for body in queue:
        for predecessor in predecessors.get(body, ()) if body != source else ():
            if predecessor not in hops:
                hops[predecessor] = hops[body] + 1
                queue.append(predecessor)
    return hops
