"""How alike neurons are by their partners: the cosine between their weights from and to each value of a property."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gql_server.analysis.similarity import DIGITS, Scored, most_alike
from gql_server.catalog.derived_tables import Sized
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.hops import product
from gql_server.matrix.layers import Indexes, Mask, Reals, mask_of, rows_of, union_of
from gql_server.matrix.network import Network, rows_in
from gql_server.matrix.operations import sum_by_codes
from gql_server.matrix.provider import ConnectionProvider
from gql_server.reads.adjacency import one_hop
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, ConnectionFilter, Direction
from gql_server.statements.paging import Slice, Window
from gql_server.statements.reader import Reader

UNCOUNTED = -1
"""The code of a body that is no neuron, or has no value."""


class WiringArguments(NamedTuple):
    """The batch arguments of `similarly_wired`."""

    provider: ConnectionProvider
    wanted: BodyFilter
    by: str
    directions: tuple[Direction, ...]
    min_weight: int
    window: Window


class Side(NamedTuple):
    """The connections in one direction, each turned to go from a body to its partner."""

    connections: Submatrix
    squares: Reals
    """For each row, the sum of the squares of its weights with each value."""


async def similarly_wired(reader: Reader, arguments: WiringArguments, ids: list[int]) -> list[Slice[Scored]]:
    provider, wanted, by, directions, min_weight, window = arguments
    counted = ConnectionFilter(min_weight=max(min_weight, 1))
    if wanted.kind == "Segment":  # Fragments are never among the results.
        wanted = BodyFilter(any_of=(wanted,))
    # The body asked about may be a fragment, which the matrix lacks.
    own: dict[int, dict[Direction, tuple[list[int], list[int]]]] = {body_id: {} for body_id in ids}
    for direction in directions:
        rows = await one_hop(reader, ids, direction, counted, ALL_NEURONS, [], reader.max_working_rows + 1)
        reader.check_held(sum(len(partners) for _, _, partners, _ in rows), "connections")
        for body_id, _, partners, weights in rows:
            own[body_id][direction] = partners, weights

    async def analysis(network: Network) -> list[Slice[Scored]]:
        candidates = await network.members(wanted)
        for direction in () if network.holds_all else directions:
            await network.follow(union_of(candidates, np.array(ids, np.int64)), direction, counted, ALL_NEURONS)
        connections = await network.connections(counted)
        body_ids, is_neuron = connections.body_ids, await network.passing(ALL_NEURONS, connections.body_ids)
        values, codes = await network.column(by, body_ids)
        has_value = codes != len(values) - 1 if values and values[-1] is None else True
        codes = np.where(is_neuron & has_value, codes, UNCOUNTED)
        sides = [await _side(network, connections, codes, direction, (by, counted)) for direction in directions]
        is_candidate = mask_of(rows_in(connections, candidates), len(body_ids))

        def ranking(body_id: int) -> Slice[Scored]:
            found = [own[body_id].get(direction, ([], [])) for direction in directions]
            rows = reader.snapshot.all_found([rows_of(body_ids, partners) for partners, _ in found])
            profiles = [
                profile_of(codes[each], weights, len(values)) for each, (_, weights) in zip(rows, found, strict=True)
            ]
            scores = cosines(sides, codes, profiles, is_candidate)
            return most_alike(body_ids, scores, is_candidate & (body_ids != body_id), window)

        return await network.compute(lambda: list(map(ranking, ids)), len(ids) * connections.size)

    return await provider.analyse(reader, analysis, [counted], [wanted])


async def _side(network: Network, connections: Submatrix, codes: Indexes, direction: Direction, key: object) -> Side:
    outward = connections if direction is Direction.OUTPUTS else connections.turned()

    async def build(_: Reader) -> Sized[Reals]:
        squares = await network.compute(lambda: squared_lengths(outward, codes), outward.size)
        return squares, squares.nbytes

    if network.holds_all:
        return Side(outward, await network.reader.table(("profile lengths", direction, key), build))
    return Side(outward, (await build(network.reader))[0])


def profile_of(codes: Indexes, weights: Sequence[int], values: int) -> Reals:
    """A body's weight with each value, from its partners' codes. A last item of 0 stands for UNCOUNTED."""
    is_counted = codes != UNCOUNTED
    return np.bincount(codes[is_counted], np.array(weights, float)[is_counted], values + 1).astype(float)


def squared_lengths(outward: Submatrix, codes: Indexes) -> Reals:
    squares = np.zeros(len(codes))
    for cells in sum_by_codes(outward, np.arange(len(codes)), codes - UNCOUNTED):
        squares += np.bincount(cells.sources, np.where(cells.targets > 0, cells.weights, 0.0) ** 2, len(codes))
    return squares


def cosines(sides: Sequence[Side], codes: Indexes, profiles: Sequence[Reals], wanted: Mask) -> Reals:
    """Of one body, which has a profile for each side, with each row that is wanted."""
    products, squares = np.zeros(len(codes)), np.zeros(len(codes))
    for side, profile in zip(sides, profiles, strict=True):
        products += product(side.connections, profile[codes, None], wanted)[:, 0]
        squares += side.squares
    lengths = np.sqrt(squares * sum(profile @ profile for profile in profiles))
    scores: Reals = np.divide(products, lengths, out=np.zeros(len(codes)), where=lengths > 0)
    return scores.round(DIGITS)
