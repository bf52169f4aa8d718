"""The bodies that are connected to every one of a set."""

import asyncio
from typing import NamedTuple

from gql_server.errors import bad_input
from gql_server.reads.bodies import require_bodies
from gql_server.reads.partners import shared_partners
from gql_server.statements.filters import BodyFilter, Direction
from gql_server.statements.reader import Reader


class CommonPartner(NamedTuple):
    """A shared partner, and its weight with each of the bodies."""

    body_id: int
    weights: list[int]


async def common_partners(
    reader: Reader, ids: tuple[int, ...], direction: Direction, min_weight: int, partner: BodyFilter
) -> list[CommonPartner]:
    """By summed weight, with each one's weights in the order of `ids`."""
    if not ids:
        raise bad_input("bodyIds must name at least one body.")
    distinct = list(dict.fromkeys(ids))
    await require_bodies(reader, distinct)
    shared = await shared_partners(reader, distinct, direction, min_weight, partner)
    return await asyncio.to_thread(_ranked, shared, ids)


def _ranked(shared: dict[int, list[tuple[int, int]]], ids: tuple[int, ...]) -> list[CommonPartner]:
    weights = {body_id: dict(pairs) for body_id, pairs in shared.items()}
    ranked = sorted(weights, key=lambda body_id: (-sum(weights[body_id].values()), body_id))
    return [CommonPartner(body_id, [weights[body_id][each] for each in ids]) for body_id in ranked]
