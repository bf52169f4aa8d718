"""Paths between two bodies or two sets. They are listed one length at a time, as the search grows, so that one which is
cut short loses only the longest."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gql_server.analysis.circuits.budget import Budget
from gql_server.analysis.circuits.search import Search
from gql_server.analysis.path_listing import MAX_STEPS, Path, Routes, find_routes
from gql_server.errors import bad_input
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.layers import Ids, Indexes, is_among, union_of
from gql_server.matrix.network import NO_IDS, Network, rows_in
from gql_server.matrix.provider import ConnectionProvider
from gql_server.reads.bodies import require_bodies
from gql_server.reads.partners import check_filter
from gql_server.statements.filters import ANY_CONNECTION, BodyFilter, ConnectionFilter
from gql_server.statements.reader import Reader

MAX_HOPS = 16
FETCH_SHARE, LIST_SHARE = 0.7, 0.9
"""Of the time left, so that a search that is cut short can still answer with what it found."""


@dataclass(frozen=True, slots=True)
class PathQuery:
    """The arguments of a path search. An end is a body's id or a set."""

    source: int | BodyFilter
    target: int | BodyFilter
    max_hops: int
    min_weight: int
    via: BodyFilter
    first: int
    shortest_only: bool
    min_hops: int = 1
    where: ConnectionFilter = ANY_CONNECTION
    """`min_weight` takes the place of its own."""

    @property
    def wanted(self) -> ConnectionFilter:
        return replace(self.where, min_weight=self.min_weight)


@dataclass(frozen=True, slots=True)
class FoundPaths:
    """The best paths, how many were found in all, and whether the search ran to its end."""

    best: list[Path]
    total: int
    complete: bool
    routes: Sequence[Routes] = ()
    """All that were found, by their length."""
    network: Network | None = None


async def find_paths(reader: Reader, question: PathQuery, provider: ConnectionProvider | None = None) -> FoundPaths:
    """Fewest hops first, then by the weakest connection, strongest first, then by body ids."""
    if not 1 <= question.max_hops <= MAX_HOPS:
        raise bad_input(f"maxHops must be from 1 to {MAX_HOPS}.")
    if not 1 <= question.min_hops <= question.max_hops:
        raise bad_input(f"minHops must be from 1 to maxHops, which is {question.max_hops}.")
    await check_filter(reader, question.via, question.wanted)
    ends = question.source, question.target
    await require_bodies(reader, [end for end in ends if isinstance(end, int)])
    fetch_until, list_until = search_deadlines(reader)
    sets = [question.via, *(end for end in ends if isinstance(end, BodyFilter))]
    return await (provider or ConnectionProvider()).analyse(
        reader, partial(_search, question, list_until), [question.wanted], sets, fetch_until
    )


def search_deadlines(reader: Reader) -> tuple[float, float]:
    """When a search must stop fetching, and when listing."""
    now = time.monotonic()
    return now + FETCH_SHARE * (reader.deadline - now), now + LIST_SHARE * (reader.deadline - now)


async def _search(query: PathQuery, deadline: float, network: Network) -> FoundPaths:
    sources, targets = [
        np.array([end], np.int64) if isinstance(end, int) else await network.members(end)
        for end in (query.source, query.target)
    ]
    # The only source, or the only target, is on every path already.
    avoided = union_of(NO_IDS, *(ids for ids in (sources, targets) if len(ids) == 1))
    search = Search(network, query.wanted, sources, targets, query.via, avoided)
    budget, pairs = Budget(MAX_STEPS, deadline, network.check), _Pairs(sources, targets)
    routes: list[Routes] = []
    best: list[Path] = []

    def list_paths(connections: Submatrix, between: list[Ids]) -> None:
        rows = [rows_in(connections, ids) for ids in (pairs.open_sources, *between, pairs.open_targets)]
        routes.append(find_routes(connections, rows, budget, pairs.served_in(connections)))
        best.extend(routes[-1].strongest(query.first - len(best)))
        if query.shortest_only:
            pairs.serve(routes[-1])

    for hops in range(1, query.max_hops + 1):
        if search.is_hopeless or not len(pairs.open_sources) or network.is_partial or not budget.spend(0):
            break
        between = search.candidates[1:-1]
        await search.grow(is_last=hops == query.max_hops)
        if search.has_met and hops >= query.min_hops:
            connections = await network.connections(query.wanted)
            reach = int(max(map(len, (sources, *between))) * network.reader.survey.counts.degree_among_neurons)
            await network.compute(partial(list_paths, connections, between), reach)
    complete = not (budget.is_short or network.is_partial)
    return FoundPaths(best, sum(len(each.taken) for each in routes), complete, routes, network)


class _Pairs:
    """The pairs of a source and another target, of which some have their shortest paths and so are served."""

    def __init__(self, sources: Ids, targets: Ids) -> None:
        self._sources, self._targets = sources, targets
        self._served = NO_IDS
        """Each is a source's place, times the number of targets, plus a target's place."""
        self._count_open()

    def serve(self, routes: Routes) -> None:
        sources, targets = (routes.body_ids[routes.rows_at(place)] for place in (0, len(routes.hops)))
        pairs = np.searchsorted(self._sources, sources) * len(self._targets) + np.searchsorted(self._targets, targets)
        self._served = union_of(self._served, pairs)
        self._count_open()

    def served_in(self, connections: Submatrix) -> dict[int, Indexes]:
        """The rows of the targets that are served, by the row of their source."""
        sources, targets = self._places()
        starts = np.flatnonzero(np.diff(sources, prepend=-1))
        rows = np.split(rows_in(connections, self._targets)[targets], starts)[1:]
        return dict(zip(rows_in(connections, self._sources[sources[starts]]).tolist(), rows, strict=True))

    def _places(self) -> tuple[Indexes, Indexes]:
        return np.divmod(self._served, max(len(self._targets), 1))

    def _count_open(self) -> None:
        ends = (self._sources, self._targets), (self._targets, self._sources)
        self.open_sources, self.open_targets = (
            ids[np.bincount(served, minlength=len(ids)) + is_among(ids, others) < len(others)]
            for (ids, others), served in zip(ends, self._places(), strict=True)
        )
