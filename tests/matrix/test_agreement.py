"""The matrix and Cypher give the same data, order, cursors and warnings."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support import cases
from tests.support.asking import Asker
from tests.support.sample import AWKWARD_ROI, FRAGMENTS, NAME, NEURONS

FILTERS = st.sampled_from(
    [
        None,
        {"type": {"eq": "KC"}},
        {"type": {"regex": "KC.*|Épi"}, "hasSoma": False},
        {"status": {"isNull": True}},
        {"inputRois": ["FB"], "minRoiInputs": 20},
        {"type": {"eq": "nothing"}},
        {"bodyIds": list(map(str, NEURONS[-9:]))},
        {"bodyIds": [str(NEURONS[3]), str(FRAGMENTS[0])]},
    ]
)
ROIS = st.lists(st.sampled_from(["EB", "EB-a", "CX", "FB", AWKWARD_ROI]), max_size=3)
FURTHER_TESTS = {"autapses": st.just(False), "minInputFraction": st.just(0.03), "minReverseWeight": st.just(1)}
COUNTINGS = st.builds(
    dict.__or__,
    st.fixed_dictionaries({"minWeight": st.integers(0, 3)}, optional=FURTHER_TESTS),
    st.sampled_from([{}, {"measure": "HIGH_PRECISION"}, {"measure": "HIGH_RECALL"}])
    | st.fixed_dictionaries({"rois": ROIS}),
)
BY = st.sampled_from(["type", "status", "bodyId", "cropped", "size", "tracts", "somaLocation", "neurotransmitter"])
ITEMS = st.sampled_from(
    [
        "weight source { bodyId } target { bodyId }",
        'id source { type properties(names: ["size"]) } target { instance isNeuron }',
        "weightHP inputFraction outputFraction roiWeights { weight } properties target { type }",
    ]
)
PAGE = "totalCount pageInfo { hasNextPage startCursor endCursor }"
QUICKLY = settings(max_examples=25, derandomize=True, database=None, deadline=None, phases=[Phase.generate])


def the_same(api, with_matrix, document, **variables):
    by_cypher, by_matrix = (gateway.ask(document, **variables) for gateway in (api, with_matrix))
    assert "errors" not in by_cypher, by_cypher["errors"]
    assert by_matrix.get("errors") is None
    assert by_matrix["data"] == by_cypher["data"]
    assert by_matrix["extensions"].get("warnings") == by_cypher["extensions"].get("warnings")
    return by_cypher["data"]


def test_pages_and_totals(api, ask, with_matrix, computed):
    @QUICKLY
    @given(FILTERS, FILTERS, COUNTINGS, st.sampled_from([0, 1, 7, 400]), ITEMS)
    def check(source, target, counting, first, item):
        fields = f"""connections(source: $source, target: $target, where: $counting, first: {first}, after: $after) {{
          {PAGE} totalWeight edges {{ cursor weight node {{ {item} }} }}
        }}"""
        variables, after = {"source": source, "target": target, "counting": counting}, None
        for _ in range(2):
            page = the_same(api, with_matrix, ask.document(fields), **variables, after=after)["snapshot"]["connections"]
            after = page["pageInfo"]["endCursor"]

    check()
    assert len(computed) > 25


def test_groups(api, ask, with_matrix, computed):
    @QUICKLY
    @given(
        FILTERS,
        FILTERS,
        COUNTINGS,
        st.sampled_from([1, 6, 1000]),
        st.tuples(st.none() | BY, BY).flatmap(st.permutations),
    )
    def check(source, target, counting, first, by):
        names = ", ".join(f'{end}: "{name}"' for end, name in zip(("bySource", "byTarget"), by, strict=True) if name)
        fields = f"""connections(source: $source, target: $target, where: $counting) {{
          groups({names}, first: {first}, after: $after) {{ {PAGE} nodes {{ source target count weight }} }}
        }}"""
        variables, after = {"source": source, "target": target, "counting": counting}, None
        for _ in range(2):
            page = the_same(api, with_matrix, ask.document(fields), **variables, after=after)["snapshot"]["connections"]
            after = page["groups"]["pageInfo"]["endCursor"]

    check()
    assert len(computed) > 25


def test_comparisons(api, with_matrix, computed):
    @QUICKLY
    @given(
        FILTERS,
        FILTERS,
        st.integers(0, 3),
        st.none() | ROIS,
        st.sampled_from(["bodyId", "instance", "type"]),
        st.fixed_dictionaries({}, optional=FURTHER_TESTS),
    )
    def check(source, involving, least, rois, by, tests):
        document = f"""query($source: NeuronFilter, $involving: NeuronFilter, $where: ConnectionFilter) {{
          compare(snapshots: ["{NAME}", "{cases.V1}", "{cases.V2}"], by: "{by}") {{
            connections(source: $source, involving: $involving, where: $where, first: 1000) {{
              {PAGE} nodes {{ source target weights }}
            }}
          }}
        }}"""
        the_same(
            api,
            with_matrix,
            document,
            source=source,
            involving=involving,
            where=tests | {"minWeight": least, "rois": rois},
        )

    check()
    assert len(computed) > 25


@pytest.mark.parametrize(
    "fields",
    [
        'connections { groups(bySource: "typ") { totalCount } }',
        'connections(where: {rois: ["eb"]}) { totalCount }',
        'connections(where: {rois: ["EB"], measure: HIGH_RECALL}) { totalCount }',
        'connections(target: {rois: ["eb"]}) { totalCount }',
        'connections(source: {type: {eq: "nothing"}}) { nodes { target { properties(names: ["typ"]) } } }',
    ],
)
def test_mistakes_get_the_same_error(ask, with_matrix, fields):
    assert Asker(with_matrix, NAME).error(fields) == ask.error(fields)
