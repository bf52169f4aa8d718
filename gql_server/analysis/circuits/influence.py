"""How much of some bodies' input comes from others, over several hops: powers of the matrix of input shares."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from gql_server.analysis.circuits.figures import for_showing, for_sorting, inverse_of
from gql_server.analysis.circuits.search import Search
from gql_server.catalog.profile import Counts
from gql_server.database.request_state import RowKind
from gql_server.errors import Code, GatewayError, bad_input
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.hops import product
from gql_server.matrix.layers import Indexes, Mask, Reals, mask_of
from gql_server.matrix.network import Network, rows_in
from gql_server.matrix.provider import ConnectionProvider
from gql_server.reads.partners import check_filter
from gql_server.reads.totals import Total
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction
from gql_server.statements.paging import Slice, Window, slice_from_page
from gql_server.statements.reader import Reader

MAX_INFLUENCE_HOPS = 8
MAX_PRODUCTS = 4_000_000_000
VALUES_AT_ONCE = 1_000_000
"""Groups are followed side by side, each with a value for every body."""
PRODUCTS_PER_BODY = 40
"""Keeping one group's value for one body over one hop takes as long as so many multiplications."""


@dataclass(frozen=True, slots=True)
class InfluenceQuery:
    """The arguments of `influence`."""

    source: BodyFilter
    target: BodyFilter
    by_source: str | None
    by_target: str
    max_hops: int
    wanted: ConnectionFilter
    via: BodyFilter
    inhibitory: BodyFilter | None


class Influence(NamedTuple):
    """From the sources with one value to the targets with one value."""

    source: Any
    target: Any
    by_hop: list[float]
    total: float


class Grouped(NamedTuple):
    """The bodies at one end of the walks."""

    rows: Indexes
    groups: Indexes
    """For each of those, its group's number. They count from 0, with no gaps."""

    @property
    def group_count(self) -> int:
        return int(self.groups.max(initial=-1)) + 1


@dataclass(frozen=True, eq=False)
class Walks:
    """All that the figures depend on. The arrays are by row."""

    connections: Submatrix
    input_totals: Reals
    signs: Reals
    via: Mask
    sources: Grouped
    targets: Grouped
    hops: int


class Figures(NamedTuple):
    """Pairs of a source's group and a target's group, with a row of figures for each."""

    sources: Indexes
    targets: Indexes
    by_hop: Reals


async def find_influence(
    reader: Reader, query: InfluenceQuery, window: Window, provider: ConnectionProvider
) -> Slice[Influence]:
    if not 1 <= query.max_hops <= MAX_INFLUENCE_HOPS:
        raise bad_input(f"maxHops must be from 1 to {MAX_INFLUENCE_HOPS}.")
    await check_filter(reader, query.via, query.wanted)
    reader.check_held(end := window.offset + window.first, "items")

    async def analysis(network: Network) -> Slice[Influence]:
        walks, source_values, target_values = await _walks(network, query)
        _charge_for_groups(reader, walks)
        best, total = await network.compute(lambda: strongest(walks, end), walks.hops * walks.connections.size)
        page = zip(*(column[window.offset :].tolist() for column in best), strict=True)
        items = [
            Influence(source_values[s], target_values[t], list(map(for_showing, by_hop)), for_showing(sum(by_hop)))
            for s, t, by_hop in page
        ]
        return slice_from_page(items, total, window)

    bodies = filter(None, [query.source, query.target, query.via, query.inhibitory])
    return await provider.analyse(reader, analysis, [query.wanted], bodies)


async def _walks(network: Network, query: InfluenceQuery) -> tuple[Walks, list[Any], list[Any]]:
    """With the value of each group of sources, and of targets."""
    sources, targets = await network.members(query.source), await network.members(query.target)
    search = Search(network, query.wanted, sources, targets, query.via)
    for hop in range(0 if network.holds_all else query.max_hops):
        await search.grow(is_last=hop == query.max_hops - 1)
    connections = await network.connections(query.wanted)
    ids, ends, values = connections.body_ids, [], []
    for members, by in ((sources, query.by_source), (targets, query.by_target)):
        column = await network.column(by, members)
        is_used = mask_of(column.codes, len(column.values))
        ends.append(Grouped(rows_in(connections, members), (np.cumsum(is_used) - 1)[column.codes]))
        values.append(list(compress(column.values, is_used.tolist())))
    signs = np.ones(len(ids))
    if query.inhibitory is not None:
        signs[await network.passing(query.inhibitory, ids)] = -1
    totals = await network.totals(Total(Direction.INPUTS, query.wanted.rois), ids)
    walks = Walks(connections, totals, signs, await network.passing(query.via, ids), ends[0], ends[1], query.max_hops)
    return walks, values[0], values[1]


def connections_reached(counts: Counts, bodies: float, hops: int) -> float:
    """How many the walks from so many bodies are taken to read, summed over their hops."""
    degree = counts.degree_among_neurons
    return sum(min(bodies * degree**hop, counts.neurons * degree) for hop in range(1, hops + 1))


def _charge_for_groups(reader: Reader, walks: Walks) -> None:
    """The price covers one group. Each further one is a product of its own."""
    start, counts = min(walks.sources, walks.targets, key=lambda end: end.group_count), reader.survey.counts
    each = connections_reached(counts, len(start.rows), walks.hops) + PRODUCTS_PER_BODY * counts.neurons * walks.hops
    if (products := int(each * (start.group_count - 1))) > MAX_PRODUCTS:
        most = int(MAX_PRODUCTS // each) + 1
        raise GatewayError(
            Code.LIMIT_EXCEEDED,
            f"The sources make {walks.sources.group_count:,} groups and the targets {walks.targets.group_count:,}. "
            f"Over {walks.hops} hops, one of the two may make at most {most:,}. Narrow it, or leave out `bySource`.",
            requested=start.group_count,
            limit=most,
        )
    reader.report_excess(RowKind.PRODUCT, products)


def strongest(walks: Walks, first: int) -> tuple[Figures, int]:
    """The first few pairs of groups with a walk, by the size of their total and then in order. And their number."""
    best, count = Figures(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, walks.hops))), 0
    for figures in _figures(walks):
        count += len(figures.sources)
        best = Figures._make(map(np.concatenate, zip(best, figures, strict=True)))
        sizes = for_sorting(np.abs(best.by_hop.sum(axis=1)))
        kept = np.flatnonzero(sizes >= (np.partition(sizes, -first)[-first] if 0 < first < len(sizes) else 0))
        order = kept[np.lexsort((best.targets[kept], best.sources[kept], -sizes[kept]))] if first else kept
        best = Figures._make(column[order[:first]] for column in best)
    return best, count


def _figures(walks: Walks) -> Iterator[Figures]:
    """The walks are followed from the end that has fewer groups, a few groups at a time."""
    from scipy.sparse import csr_array

    totals, width = walks.input_totals, len(walks.input_totals)
    of_targets = np.zeros(width)  # A target's part in its group's mean.
    rows, groups = walks.targets
    of_targets[rows] = totals[rows] * inverse_of(np.bincount(groups, totals[rows]).astype(float))[groups]
    ends = [(walks.sources, np.ones(width), walks.signs), (walks.targets, of_targets, inverse_of(totals))]
    is_forward = walks.sources.group_count <= walks.targets.group_count
    (start, given, leaving), (end, counted, arriving) = ends if is_forward else ends[::-1]
    inward = replace(walks, connections=walks.connections.turned()) if is_forward else walks
    is_end = mask_of(end.rows, width)
    members, parts = (
        csr_array((each[end.rows], (end.groups, end.rows)), shape=(end.group_count, width))
        for each in (np.ones(width), counted)
    )
    for low in range(0, start.group_count, at_once := max(VALUES_AT_ONCE // max(width, 1), 1)):
        own = (start.groups >= low) & (start.groups < low + at_once)
        starts = np.zeros((width, min(at_once, start.group_count - low)), bool)
        starts[start.rows[own], start.groups[own] - low] = True
        far, near = np.nonzero(members @ _reached(inward, starts, is_end))
        values, by_hop = starts * given[:, None], np.empty((len(far), walks.hops))
        for hop in range(walks.hops):
            wanted = is_end if hop == walks.hops - 1 else is_end | walks.via
            values = product(inward.connections, values * leaving[:, None], wanted) * arriving[:, None]
            by_hop[:, hop] = (parts @ values)[far, near]
            values[~walks.via] = 0
        yield Figures(near + low, far, by_hop) if is_forward else Figures(far, near + low, by_hop)


def _reached(inward: Walks, starts: Mask, is_end: Mask) -> Mask:
    """Whether each column's starts have a walk to each row. Its figure cannot tell: a share can be 0, or cancel."""
    reached, frontier = np.zeros_like(starts), starts
    for hop in range(inward.hops):
        wanted = (is_end if hop == inward.hops - 1 else is_end | inward.via) & ~reached.all(axis=1)
        arrived = product(inward.connections, frontier.astype(np.float32), wanted, unweighted=True) > 0
        arrived &= wanted[:, None] & ~reached
        reached |= arrived
        frontier = arrived & inward.via[:, None]
    return reached
