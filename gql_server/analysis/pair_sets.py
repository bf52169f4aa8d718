"""CATMAID's three sets of pairs. They grow with the square of a subgroup, so they are counted, never listed whole."""

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

Members = Mapping[str, Sequence[int]]
"""One group's body ids, ascending, by subgroup."""
Pairing = Mapping[int, frozenset[str]]
"""The pairing annotations of each body that has any."""


class PairKind(Enum):
    """One of the three sets of pairs within a group."""

    MATCHED = auto()
    SAME_SUBGROUP = auto()
    UNMATCHED = auto()


class Pair(NamedTuple):
    """Two bodies of one group, and their subgroups."""

    group: str
    a: int
    b: int
    subgroup_of_a: str
    subgroup_of_b: str


class _Run(NamedTuple):
    """The partners that one body has in one subgroup: `ids[start:]`, less the body itself."""

    subgroup_of_a: str
    subgroup_of_b: str
    ids: Sequence[int]
    start: int = 0


def page_of_pairs(
    groups: Mapping[str, Members], pairing: Pairing, kind: PairKind, offset: int, first: int
) -> tuple[list[Pair], int]:
    """Some pairs, by group and then by body ids, and how many there are in all."""
    page: list[Pair] = []
    total = 0
    for group in sorted(groups):
        for a, runs in _runs_by_body(groups[group], pairing, kind):
            count = sum(len(run.ids) - run.start - _holds(run, a) for run in runs)
            if total + count > offset and len(page) < first:
                pairs = heapq.merge(*(_pairs_of(group, a, run) for run in runs))
                skipped = max(offset - total, 0)
                page += islice(pairs, skipped, skipped + first - len(page))
            total += count
    return page, total


def _pairs_of(group: str, a: int, run: _Run) -> Iterator[Pair]:
    return (Pair(group, a, b, run.subgroup_of_a, run.subgroup_of_b) for b in run.ids[run.start :] if b != a)


def _holds(run: _Run, body: int) -> bool:
    """A body that is annotated on both sides is no pair with itself."""
    place = bisect_right(run.ids, body) - 1
    return place >= run.start and run.ids[place] == body


def _runs_by_body(members: Members, pairing: Pairing, kind: PairKind) -> Iterable[tuple[int, list[_Run]]]:
    runs: dict[int, list[_Run]] = {}
    names = sorted(members)
    for position, name in enumerate(names):
        if kind is PairKind.SAME_SUBGROUP:
            for place, a in enumerate(members[name]):
                runs.setdefault(a, []).append(_Run(name, name, members[name], place + 1))
            continue
        partners = _Partners(members[name], pairing, kind)
        for earlier in names[:position]:
            for a in members[earlier]:
                runs.setdefault(a, []).append(_Run(earlier, name, partners[pairing.get(a, frozenset())]))
    return sorted(runs.items())


class _Partners(dict[frozenset[str], Sequence[int]]):
    """The bodies of one subgroup that pair with a body from another, by that body's pairing annotations."""

    def __init__(self, ids: Sequence[int], pairing: Pairing, kind: PairKind) -> None:
        self._kind = kind
        self._paired = [body for body in ids if body in pairing]
        self._unpaired = [body for body in ids if body not in pairing]
        self._carriers: dict[str, list[int]] = {}
        for body in self._paired:
            for annotation in pairing[body]:
                self._carriers.setdefault(annotation, []).append(body)

    def __missing__(self, annotations: frozenset[str]) -> Sequence[int]:
        if self._kind is PairKind.UNMATCHED:
            return self._unpaired if annotations else self._paired
        self[annotations] = sorted({body for each in annotations for body in self._carriers.get(each, ())})
        return self[annotations]
