"""Lists the simple paths of one length through a submatrix, as pure functions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gql_server.analysis.circuits.budget import Budget
from gql_server.matrix.blocks import Submatrix, runs_of
from gql_server.matrix.hops import Hop, hop_of, senders
from gql_server.matrix.layers import Ids, Indexes, mask_of

MAX_STEPS = 2_000_000
"""A step makes one path a hop longer."""
STEPS_AT_ONCE = 50_000
SIFTED_PER_STEP, SWEPT_PER_STEP = 20, 500
"""So many connections count as a step: when they are sifted for one source, and when they are read for all."""
_UNBEGUN = np.empty((1, 0), np.int32)
"""One path that has taken no hop yet."""


class Path(NamedTuple):
    """The bodies along a path, and the weight of its weakest connection."""

    bodies: tuple[int, ...]
    min_weight: int


class Routes(NamedTuple):
    """Paths of one length, in the order of their bodies' ids."""

    body_ids: Ids
    """The id of each row."""
    hops: Sequence[Hop]
    taken: Indexes
    """For each path and hop, the place of its connection."""

    def rows_at(self, place: int) -> Indexes:
        """Each path's body after so many hops."""
        hop = max(place - 1, 0)
        return (self.hops[hop].targets if place else self.hops[hop].sources)[self.taken[:, hop]]

    def strongest(self, count: int) -> list[Path]:
        """By the weakest connection, strongest first."""
        weakest = self.hops[0].weights[self.taken[:, 0]]
        for place, hop in enumerate(self.hops[1:], 1):
            weakest = np.minimum(weakest, hop.weights[self.taken[:, place]])
        best = np.argsort(-weakest, kind="stable")[:count]
        chosen = self._replace(taken=self.taken[best])
        bodies = np.column_stack([self.body_ids[chosen.rows_at(place)] for place in range(len(self.hops) + 1)])
        return list(map(Path, map(tuple, bodies.tolist()), weakest[best].tolist()))


def find_routes(
    connections: Submatrix, candidates: Sequence[Indexes], budget: Budget, served: dict[int, Indexes] | None = None
) -> Routes:
    """The paths whose body at each place is among that place's rows. `served` has targets to leave out, by source."""
    hops = _hops(connections, candidates, budget)
    found = _unserved(hops, served, len(connections.body_ids), budget) if served else _extend(hops, _UNBEGUN, budget)
    taken = np.concatenate([np.empty((0, len(hops)), np.int32), *found], dtype=np.int32)
    return Routes(connections.body_ids, hops, taken)


def _unserved(hops: Sequence[Hop], served: dict[int, Indexes], width: int, budget: Budget) -> Iterator[Indexes]:
    """Most paths would join pairs that are served, so each source keeps only the connections that lead elsewhere."""
    for source in np.unique(hops[0].sources).tolist():
        if not budget.spend(sum(len(hop.sources) for hop in hops) // SIFTED_PER_STEP):
            return
        places = _leading_elsewhere(hops, source, served.get(source, np.empty(0, np.int32)), width)
        own = [hop.take(each) for hop, each in zip(hops, places, strict=True)]
        for taken in _extend(own, _UNBEGUN, budget):
            yield np.column_stack([each[column] for each, column in zip(places, taken.T, strict=True)])


def _hops(connections: Submatrix, candidates: Sequence[Indexes], budget: Budget) -> list[Hop]:
    """For each hop, the connections that lie on a walk from the first candidates to the last."""
    useful = list(candidates)
    for place in reversed(range(1, len(useful) - 1)):
        sweep = connections.between(useful[place], useful[place + 1])
        useful[place] = senders(sweep) if budget.spend(sweep.size // SWEPT_PER_STEP) else np.empty(0, np.int64)
    hops, rows, room = [], useful[0], MAX_STEPS
    for onward in useful[1:]:
        hop, is_whole = hop_of(connections.between(rows, onward), room)
        budget.is_short |= not is_whole
        hops.append(hop := hop.take(hop.sources != hop.targets))
        rows, room = np.unique(hop.targets), max(room - len(hop.sources), STEPS_AT_ONCE)
    return hops


def _leading_elsewhere(hops: Sequence[Hop], source: int, served: Indexes, width: int) -> list[Indexes]:
    """For each hop, the places of the connections that lead from the source to a target that is not served."""
    leads_on, places = ~mask_of(np.append(served, source), width), []
    for hop in reversed(hops):
        places.append(np.flatnonzero(leads_on[hop.targets]))
        leads_on = mask_of(hop.sources[places[-1]], width)
    first = places.pop()
    return [first[hops[0].sources[first] == source], *reversed(places)]


def _extend(hops: Sequence[Hop], taken: Indexes, budget: Budget) -> Iterator[Indexes]:
    """The ways to finish these paths. It goes depth first, so a search that is cut short has some whole ones."""
    done = taken.shape[1]
    if done == len(hops):
        yield taken
        return
    hop = hops[done]
    if done:
        at = hops[done - 1].targets[taken[:, -1]]
        starts, ends = np.searchsorted(hop.sources, at), np.searchsorted(hop.sources, at, side="right")
    else:  # Each first connection begins a path.
        starts = np.arange(len(hop.sources))
        taken, ends = np.empty((len(starts), 0), np.int32), starts + 1
    for run in runs_of(np.arange(len(taken)), ends - starts, STEPS_AT_ONCE):
        counts = ends[run] - starts[run]
        if not budget.spend(int(counts.sum())):
            return
        before = taken[np.repeat(run, counts)]
        places = np.arange(len(before)) + np.repeat(starts[run] - (np.cumsum(counts) - counts), counts)
        arrived, is_new = hop.targets[places], np.ones(len(places), bool)
        for earlier, column in zip(hops, before.T, strict=False):
            is_new &= earlier.sources[column] != arrived
        yield from _extend(hops, np.column_stack([before[is_new], places[is_new].astype(np.int32)]), budget)
