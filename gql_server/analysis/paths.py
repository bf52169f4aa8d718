"""Paths between two bodies, by a search that grows from both ends until they meet.

A connection on a path of at most H hops either leaves a body within f hops of the source or enters one within b hops
of the target, for any f + b = H. So H batched statements fetch every connection that a path can use, each from
whichever frontier is smaller, and the paths are then listed in memory.
"""

import asyncio
import time
from dataclasses import dataclass, replace

from gql_server.analysis.path_listing import FoundPaths, Successors, list_paths
from gql_server.errors import Code, GatewayError, bad_input
from gql_server.reads.bodies import require_bodies
from gql_server.reads.partners import check_filter, expand
from gql_server.statements.filters import BodyFilter, Direction
from gql_server.statements.reader import Reader

MAX_HOPS = 16
FETCH_SHARE, LIST_SHARE = 0.7, 0.9
"""Of the time left, so that a search that is cut short can still answer with what it found."""


@dataclass(frozen=True, slots=True)
class PathQuery:
    """The arguments of a path search."""

    source: int
    target: int
    max_hops: int
    min_weight: int
    via: BodyFilter
    first: int
    shortest_only: bool


class _End:
    def __init__(self, start: int, goal: int, direction: Direction) -> None:
        self.goal = goal
        self.direction = direction
        self.reached = {start}
        self.frontier = [start]


async def find_paths(reader: Reader, question: PathQuery) -> FoundPaths:
    if not 1 <= question.max_hops <= MAX_HOPS:
        raise bad_input(f"maxHops must be from 1 to {MAX_HOPS}.")
    await check_filter(reader, question.via)
    await require_bodies(reader, [question.source, question.target])
    if question.source == question.target:
        return FoundPaths([], 0, complete=True)
    now = time.monotonic()
    left = reader.deadline - now
    successors, fetched_all = await _fetch(replace(reader, deadline=now + FETCH_SHARE * left), question)
    found = await asyncio.to_thread(
        list_paths,
        successors,
        question.source,
        question.target,
        max_hops=question.max_hops,
        shortest_only=question.shortest_only,
        first=question.first,
        deadline=now + LIST_SHARE * left,
    )
    return found if fetched_all else replace(found, complete=False)


async def _fetch(reader: Reader, query: PathQuery) -> tuple[Successors, bool]:
    """The connections that the paths can use, and whether those are all."""
    forward = _End(query.source, query.target, Direction.OUTPUTS)
    backward = _End(query.target, query.source, Direction.INPUTS)
    successors: Successors = {}
    room = reader.max_working_rows
    for hops in range(1, query.max_hops + 1):
        end, other = (forward, backward) if len(forward.frontier) <= len(backward.frontier) else (backward, forward)
        if not end.frontier or (query.shortest_only and not end.reached.isdisjoint(other.reached)):
            break
        only = other.reached if hops == query.max_hops else None
        try:
            steps = await expand(
                reader, end.frontier, end.direction, query.min_weight, query.via, end.goal, room + 1, only
            )
        except GatewayError as error:
            if error.code is not Code.TIMEOUT:
                raise
            return successors, False
        room -= await asyncio.to_thread(_advance, end, steps, successors)
        if room < 0:
            return successors, False
    return successors, True


def _advance(end: _End, steps: list[tuple[int, list[int], list[int]]], successors: Successors) -> int:
    """Move one end out by a hop. Gives the number of connections that this took."""
    arrived: set[int] = set()
    for body, partners, weights in steps:
        arrived.update(partners)
        if end.direction is Direction.OUTPUTS:
            successors.setdefault(body, {}).update(zip(partners, weights, strict=True))
        else:
            for partner, weight in zip(partners, weights, strict=True):
                successors.setdefault(partner, {})[body] = weight
    end.frontier = list(arrived - end.reached - {end.goal})
    end.reached |= arrived
    return sum(len(partners) for _, partners, _ in steps)
