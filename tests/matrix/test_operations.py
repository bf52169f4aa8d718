"""The matrix's operations against plain Python, in blocks so small that every boundary is met."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gql_server.matrix import blocks
from gql_server.matrix.blocks import Submatrix
from gql_server.matrix.layers import Adjacency, Layer
from gql_server.matrix.operations import heaviest_cells, list_connections

NEURONS = 9
IDS = np.array([-4, 2, 3, 10, 11, 2**40, 2**60, 2**60 + 1, 2**60 + 2])
ROWS = st.integers(0, NEURONS - 1)
WEIGHTS = st.dictionaries(st.tuples(ROWS, ROWS), st.sampled_from([0, 1, 1, 2, 3, 2**31 - 1]), max_size=60)
SETS = st.none() | st.sets(ROWS).map(sorted)
CODES = st.sampled_from([1, 3, NEURONS]).flatmap(
    lambda count: st.lists(st.integers(0, count - 1), min_size=NEURONS, max_size=NEURONS)
)


def layer(weights):
    pairs = sorted(weights)
    starts = np.searchsorted([source for source, _ in pairs], np.arange(NEURONS + 1)).astype(np.int32)
    targets, values = (np.array(each, np.int32) for each in ([t for _, t in pairs], [weights[each] for each in pairs]))
    by_source = Adjacency(starts, targets, values)
    return Layer(IDS, by_source, by_source.transposed())


@st.composite
def cases(draw):
    """A submatrix, its connections as (weight, source, target), and a size of block."""
    whole, sources, targets, least = draw(WEIGHTS), draw(SETS), draw(SETS), draw(st.integers(0, 3))
    counted, layers = whole, [layer(whole)]
    if (rois := draw(st.none() | st.integers(0, 3))) is not None:
        parts = [{pair: n for pair, most in whole.items() if (n := min(most, draw(ROWS) // 3))} for _ in range(rois)]
        counted = {pair: min(most, sum(part.get(pair, 0) for part in parts)) for pair, most in whole.items()}
        layers, least = list(map(layer, parts)), max(least, 1)
    passing = [
        (weight, source, target)
        for (source, target), weight in counted.items()
        if weight >= least and (sources is None or source in sources) and (targets is None or target in targets)
    ]
    ends = (rows if rows is None else np.array(rows, np.int32) for rows in (sources, targets))
    return Submatrix(layers, layer(whole), *ends, least), passing, draw(st.sampled_from([1, 4, 15, 1000]))


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(
    cases(), st.integers(0, 12), st.none() | st.tuples(st.integers(0, 3), *[st.sampled_from([*IDS.tolist(), 5])] * 2)
)
def test_a_page_and_the_totals(case, first, after):
    submatrix, passing, block = case
    rows = sorted(((-weight, IDS.item(source), IDS.item(target)) for weight, source, target in passing))
    later = [[-row[0], *row[1:]] for row in rows if after is None or row > (-after[0], *after[1:])]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "BLOCK_CONNECTIONS", block)
        assert list_connections(submatrix, first, after) == (later[:first], len(rows), sum(row[0] for row in passing))


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(cases(), CODES, CODES, st.sampled_from([0, 1, 2, 5, 100]))
def test_groups(case, source_codes, target_codes, first):
    submatrix, passing, block = case
    counts, weights = Counter(), Counter()
    for weight, source, target in passing:
        counts[cell := (source_codes[source], target_codes[target])] += 1
        weights[cell] += weight
    order = sorted(counts, key=lambda cell: (-weights[cell], cell))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "BLOCK_CONNECTIONS", block)
        cells, total = heaviest_cells(
            submatrix, np.array(source_codes, np.int32), np.array(target_codes, np.int32), first
        )
    assert total == len(order)
    assert list(zip(*(column.tolist() for column in cells), strict=True)) == [
        (*cell, counts[cell], weights[cell]) for cell in order[:first]
    ]


def test_the_check_stops_the_work_between_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_CONNECTIONS", 1)
    ring, checks = layer({(row, (row + 1) % NEURONS): 1 for row in range(NEURONS)}), []

    def check():
        checks.append(None)
        if len(checks) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        list_connections(Submatrix([ring], ring, None, None, 1, check), 5)
    assert len(checks) == 3
