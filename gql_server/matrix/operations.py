"""Totals, pages and groups of connections, as pure functions over a submatrix."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gql_server.matrix.blocks import Block, Submatrix
from gql_server.matrix.heaviest import Heaviest
from gql_server.matrix.layers import Indexes, Weights


class Listed(NamedTuple):
    """Some of a list's connections, and the totals of all."""

    rows: list[list[int]]
    """Each is a counted weight, a source's id and a target's id."""
    total_count: int
    total_weight: int


class Cells(NamedTuple):
    """Connections summed by a code at each end."""

    sources: Indexes
    targets: Indexes
    counts: Weights
    weights: Weights


def list_connections(submatrix: Submatrix, first: int, after: tuple[Any, ...] | None = None) -> Listed:
    """The first few by weight, heaviest first, and then by their ends' ids. `after` is such a row."""
    ids, heaviest = submatrix.body_ids, Heaviest(first)
    count = weight = 0

    def ends(block: Block, places: Indexes) -> tuple[Indexes, Indexes]:
        near, far = block.near_rows(places), block.connections.others[places]
        return (near, far) if submatrix.from_sources else (far, near)

    for block in submatrix.blocks():
        weights = block.connections.weights
        count, weight = count + len(weights), weight + int(weights.sum(dtype=np.int64))
        if after is not None and first:
            later, tied = weights < after[0], np.flatnonzero(weights == after[0])
            sources, targets = (ids[rows] for rows in ends(block, tied))
            later[tied] = (sources > after[1]) | ((sources == after[1]) & (targets > after[2]))
            block = Block(block.rows, block.connections.where(later))
        places = heaviest.contenders(block.connections.weights)
        sources, targets = ends(block, places)
        heaviest.add(block.connections.weights[places], sources.astype(np.int64) * len(ids) + targets)
    weights, pairs = heaviest.in_order()
    sources, targets = np.divmod(pairs, max(len(ids), 1))
    return Listed(np.column_stack([weights, ids[sources], ids[targets]]).tolist(), count, weight)


def heaviest_cells(submatrix: Submatrix, source_codes: Indexes, target_codes: Indexes, first: int) -> tuple[Cells, int]:
    """The first few by weight, heaviest first, and then by their codes. And how many there are in all."""
    heaviest, total, width = Heaviest(first, columns=1), 0, _code_count(target_codes)
    for cells in sum_by_codes(submatrix, source_codes, target_codes):
        total += len(cells.weights)
        places = heaviest.contenders(cells.weights)
        pairs = cells.sources[places].astype(np.int64) * width + cells.targets[places]
        heaviest.add(cells.weights[places], pairs, cells.counts[places])
    weights, pairs, counts = heaviest.in_order()
    return Cells(pairs // width, pairs % width, counts, weights), total


def bodies_in_cells(submatrix: Submatrix, source_codes: Indexes, target_codes: Indexes, cells: Cells) -> list[Weights]:
    """For each of these cells, how many different bodies send in it, and how many receive."""
    ends = (submatrix.sources, source_codes, cells.sources), (submatrix.targets, target_codes, cells.targets)
    narrowed = submatrix.between(*(_rows_with(*end) for end in ends))
    return [
        _senders(narrowed, source_codes, target_codes, cells.sources, cells.targets),
        _senders(narrowed.turned(), target_codes, source_codes, cells.targets, cells.sources),
    ]


def _rows_with(rows: Indexes | None, codes: Indexes, wanted: Indexes) -> Indexes:
    has_code = np.isin(codes, wanted)
    return np.flatnonzero(has_code) if rows is None else rows[has_code[rows]]


def _senders(submatrix: Submatrix, codes: Indexes, far_codes: Indexes, near: Indexes, far: Indexes) -> Weights:
    width = _code_count(far_codes)
    wanted = near.astype(np.int64) * width + far
    order, counts = np.argsort(wanted), np.zeros(len(wanted), np.int64)
    for by_body in sum_by_codes(submatrix, np.arange(len(codes)), far_codes):
        pairs = codes[by_body.sources].astype(np.int64) * width + by_body.targets
        places = order[np.searchsorted(wanted[order], pairs).clip(max=len(wanted) - 1)]
        counts += np.bincount(places[wanted[places] == pairs], minlength=len(wanted))
    return counts


def weights_by_source(submatrix: Submatrix) -> Weights:
    """For each row, the summed weight of the connections that leave it."""
    sums = np.zeros(len(submatrix.body_ids), np.int64)
    for rows, (starts, others, weights) in submatrix.blocks():
        if submatrix.from_sources:
            sums[rows] = np.diff(np.append(0, np.cumsum(weights, dtype=np.int64))[starts])
        else:
            sums += np.bincount(others, weights, len(sums)).astype(np.int64)
    return sums


def sum_by_codes(submatrix: Submatrix, source_codes: Indexes, target_codes: Indexes) -> Iterator[Cells]:
    """Every cell that has a connection, each once and a block at a time. The codes are given for each row."""
    near, far = (source_codes, target_codes) if submatrix.from_sources else (target_codes, source_codes)
    width = _code_count(far)

    def cells_of(codes: Indexes, sums: Any) -> Cells:
        ends = np.repeat(codes, np.diff(sums.indptr)), sums.indices
        sources, targets = ends if submatrix.from_sources else ends[::-1]
        return Cells(sources, targets, sums.data.imag.astype(np.int64), sums.data.real.astype(np.int64))

    # A block's last code may go on in the next block, so its sums are held back.
    held_code, held = np.empty(0, np.int64), None
    for block in submatrix.blocks(order=near):
        codes, sums = _sum_block(block, near, far, width)
        if held is not None and held_code[0] == codes[0]:
            held, codes, sums = held + sums[:1], codes[1:], sums[1:]
        if len(codes):
            if held is not None:
                yield cells_of(held_code, held)
            yield cells_of(codes[:-1], sums[:-1])
            held_code, held = codes[-1:], sums[-1:]
    if held is not None:
        yield cells_of(held_code, held)


def _sum_block(block: Block, near: Indexes, far: Indexes, width: int) -> tuple[Indexes, Any]:
    """The block's near codes, and for each a sparse row of sums by far code: weights real, and counts imaginary."""
    from scipy.sparse import csr_array, eye_array

    starts, others, weights = block.connections
    codes, firsts = np.unique(near[block.rows], return_index=True)
    starts = starts[np.append(firsts, len(block.rows))]
    if len(codes) * width <= len(others):
        cells = np.repeat(np.arange(len(codes)) * width, np.diff(starts))
        cells += far.take(others)
        counts, sums = (np.bincount(cells, each, len(codes) * width) for each in (None, weights))
        return codes, csr_array((sums + 1j * counts).reshape(-1, width))
    # A product adds up the repeats within a row without sorting them.
    repeats = csr_array((weights + 1j, far.take(others), starts), shape=(len(codes), width))
    return codes, repeats @ eye_array(width, format="csr", dtype=complex)


def _code_count(codes: Indexes) -> int:
    return int(codes.max(initial=0)) + 1
