"""Motifs: sets of two or three bodies that are wired in a given pattern."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gql_server.analysis.circuits.budget import Budget
from gql_server.analysis.circuits.motif_matching import MotifConnection, Pattern, as_sparse
from gql_server.analysis.paths import search_deadlines
from gql_server.database.request_state import RowKind
from gql_server.errors import Code, GatewayError, bad_input
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.layers import Ids
from gql_server.matrix.network import Network, rows_in
from gql_server.matrix.provider import ConnectionProvider
from gql_server.reads.partners import check_filter
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, Direction
from gql_server.statements.reader import Reader

MAX_ROLES = 3
MAX_CONNECTIONS = 12
MAX_HELD_CONNECTIONS = 16_000_000
MAX_MOTIF_STEPS = 100_000_000
PRODUCTS_PER_STEP = 20


@dataclass(frozen=True, slots=True)
class MotifQuery:
    """The arguments of `motifs`."""

    roles: tuple[BodyFilter, ...]
    connections: tuple[MotifConnection, ...]
    first: int


class FoundMotifs(NamedTuple):
    """The best matches, as an id for each role, how many were found in all, and whether the search ran to its end."""

    best: list[list[int]]
    total: int
    complete: bool


async def find_motifs(reader: Reader, query: MotifQuery, provider: ConnectionProvider) -> FoundMotifs:
    _check(query)
    for each in query.connections:
        await check_filter(reader, ALL_NEURONS, each.wanted)
    links = [_with_autapses(each) if each.source == each.target else each for each in query.connections]
    filters = list(dict.fromkeys(each.wanted for each in links))
    fetch_until, list_until = search_deadlines(reader)

    async def analysis(network: Network) -> FoundMotifs:
        candidates = await _candidates(network, query.roles, links)
        if network.is_partial and any(each.absent for each in links):  # One that was not read would seem absent.
            return FoundMotifs([], 0, complete=False)
        passing = {wanted: await network.connections(wanted) for wanted in filters}
        connections = passing[filters[0]]  # They all have the same rows.
        rows = [rows_in(connections, ids) for ids in candidates]
        parts = [passing[each.wanted].between(rows[each.source], rows[each.target]) for each in links]
        budget = Budget(MAX_MOTIF_STEPS, list_until, network.check)
        best, total = await network.compute(
            lambda: Pattern(rows, links, _held(parts)).matches(query.first, budget), sum(each.size for each in parts)
        )
        reader.report_excess(RowKind.PRODUCT, PRODUCTS_PER_STEP * budget.spent)
        ids = [connections.body_ids[way].tolist() for way in best]
        return FoundMotifs(ids, total, complete=not (budget.is_short or network.is_partial))

    return await provider.analyse(reader, analysis, filters, query.roles, fetch_until)


def _check(query: MotifQuery) -> None:
    roles = range(len(query.roles))
    if not 2 <= len(roles) <= MAX_ROLES:
        raise bad_input(f"A motif has 2 or {MAX_ROLES} roles, and this one has {len(roles)}.")
    if (count := len(query.connections)) > MAX_CONNECTIONS:
        message = f"A motif has at most {MAX_CONNECTIONS} connections, and this one has {count}."
        raise GatewayError(Code.LIMIT_EXCEEDED, message, requested=count, limit=MAX_CONNECTIONS)
    if strays := sorted({place for each in query.connections for place in each.roles}.difference(roles)):
        raise bad_input(f"There is no role {strays[0]}: the places in `roles` are 0 to {roles[-1]}.")
    # With three roles at most, they are all joined if each is joined to another.
    joined = {place for each in query.connections if not each.absent and len(each.roles) == 2 for place in each.roles}
    if loose := sorted(set(roles) - joined):
        raise bad_input(
            f"The connections that are not `absent` must join all the roles, and none joins role {loose[0]}."
        )


def _with_autapses(link: MotifConnection) -> MotifConnection:
    """So that no other connections among the role's bodies are read."""
    return link._replace(wanted=replace(link.wanted, autapses=True)) if link.wanted.autapses is None else link


async def _candidates(network: Network, roles: Sequence[BodyFilter], links: Sequence[MotifConnection]) -> list[Ids]:
    """Each role's bodies, less some that lack a connection. They are followed outwards from the smallest role."""
    candidates = [await network.members(role) for role in roles]
    pending, narrowed = list(links), set[int]()
    while pending:
        link = min(pending, key=lambda each: (each.absent, min(len(candidates[role]) for role in each.roles)))
        pending.remove(link)
        near, far = sorted((link.source, link.target), key=lambda role: len(candidates[role]))
        if network.holds_all and (link.absent or link.roles <= narrowed):
            continue
        direction = Direction.OUTPUTS if near == link.source else Direction.INPUTS
        arrivals = await network.follow(candidates[near], direction, link.wanted, None, candidates[far])
        if not link.absent:
            candidates[far] = arrivals.goals
            narrowed |= link.roles
    return candidates


def _held(parts: Sequence[Submatrix]) -> list[object]:
    arrays, room = [], MAX_HELD_CONNECTIONS
    for part in parts:
        if (array := as_sparse(part, room)) is None:
            message = (
                f"Over {MAX_HELD_CONNECTIONS:,} connections could be part of this motif, which is the limit. "
                "Narrow a role, or raise `minWeight`."
            )
            raise GatewayError(Code.LIMIT_EXCEEDED, message, limit=MAX_HELD_CONNECTIONS)
        arrays.append(array)
        room -= array.nnz
    return arrays
