"""Faults that people have met with neuPrint and its clients."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.asking import EDGES, EVERYONE, ids, roi_name, rows
from tests.support.cases import ALONE, INSTANCES, RECEIVER, SENDER, SOMA, V1, V2, A, B, C, D, X, Y


def test_ids_that_a_double_cannot_tell_apart_keep_their_digits(v1):
    assert float(A) == float(B)
    exact = {"bodyId": str(A), "properties": {"bodyId": str(A)}}
    fields = 'bodyId properties(names: ["bodyId"])'
    assert v1.neuron(A, fields) == exact
    assert v1.neuron(B, f"outputs {{ nodes {{ target {{ {fields} }} }} }}")["outputs"]["nodes"] == [{"target": exact}]
    assert v1.neuron(A, "properties")["properties"]["bodyId"] == str(A)
    assert v1.one(f"neuron(bodyId: {A}) {{ {fields} }}") == v1.one(f"neuron(bodyId: $id) {{ {fields} }}", id=A) == exact
    for where in ({"bodyIds": [A]}, {"search": str(A)}, {"properties": [{"name": "bodyId", "eq": str(A)}]}):
        assert v1.matching(where) == [A]


def test_a_round_id_is_found_and_stays_in_plain_digits(v1):
    assert v1.neuron("100000", "bodyId") == {"bodyId": "100000"}


@pytest.mark.parametrize("given", ["1e+05", 1e5, "9223372036854775808", 2**63, "np.int64(5)", "", " 5", "\uff15", True])
def test_what_is_not_an_id_never_reaches_the_database(api, v1, given):
    before = api.statements_run
    assert "is not a body id" in v1.bad_input("neuron(bodyId: $id) { type }", id=given)
    assert api.statements_run == before


@pytest.mark.parametrize("literal", ["1e+05", "100000.0", "9223372036854775808", '"np.int64(5)"'])
def test_nor_is_it_one_in_the_document_itself(v1, literal):
    assert "is not a body id" in v1.bad_input(f"neuron(bodyId: {literal}) {{ type }}")


@pytest.mark.parametrize(("source", "body", "target"), [(B, A, D), (D, B, A)])
def test_quotes_and_backslashes_in_a_name_are_only_text(v1, source, body, target):
    exactly = {"instance": {"eq": INSTANCES[body]}}
    path = f'paths(source: "{source}", target: "{target}", via: $where) {{ nodes {{ neurons {{ bodyId }} }} }}'
    for where in (exactly, {"search": INSTANCES[body]}):
        assert v1.matching(where) == [body]
        assert [ids(each["neurons"]) for each in v1.one(path, where=where)["nodes"]] == [[source, body, target]]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ({"eq": "MBON14(a3)_R_2"}, [D]),
        ({"startsWith": "MBON14(a3)"}, [D]),
        ({"regex": r"MBON14\(.*"}, [D]),
        ({"regex": "pMN1.*"}, []),
        ({"regex": ".*pMN1.*"}, [ALONE]),
        ({"contains": "pMN1"}, [ALONE]),
    ],
)
def test_brackets_are_special_only_in_a_regex_which_must_match_the_whole_name(v1, text, found):
    assert v1.matching({"instance": text}) == found


def test_an_unclosed_bracket_in_a_regex_is_explained(v1):
    message = v1.bad_input("neurons(where: $where) { totalCount }", where={"instance": {"regex": "MBON14("}})
    assert "'MBON14('" in message
    assert "missing )" in message


@pytest.mark.parametrize(("target", "weight", "outside"), [(B, 5, [(None, 2)]), (D, 2, [])])
def test_the_stored_weight_stands_and_what_the_rois_leave_is_never_negative(v1, target, weight, outside):
    found = v1.connection(A, target, "weight roiWeights { roi { name } weight }")
    assert found["weight"] == weight
    assert [(roi_name(share), share["weight"]) for share in found["roiWeights"]] == [(Y, 1), (X, 2), *outside]


@pytest.mark.parametrize(("roi", "count"), [(Y, 1), (X, 0)])
def test_a_link_lies_where_its_postsynapse_does(v1, roi, count):
    found = v1.connection(SENDER, RECEIVER, f'weightIn(rois: ["{roi}"]) synapseLinks(rois: ["{roi}"]) {{ totalCount }}')
    assert found == {"weightIn": count, "synapseLinks": {"totalCount": count}}
    page = v1.neuron(SENDER, f"outputs(where: $counting) {{ {EDGES} }}", counting={"rois": [roi]})["outputs"]
    assert rows(page) == [(1, SENDER, RECEIVER)] * count


def test_an_roi_without_post_and_an_empty_roi_info_hold_no_weight(v1):
    inputs = f"inputs(partner: $where, where: $counting) {{ {EDGES} }}"
    assert rows(v1.neuron(A, inputs, where=EVERYONE, counting={"rois": [X]})["inputs"]) == []
    for source in (B, C):
        assert v1.connection(source, A, f'weightIn(rois: ["{X}"])') == {"weightIn": 0}


def test_an_roi_is_found_however_its_name_was_escaped(v1):
    page = v1.neuron(A, f"outputs(where: $counting) {{ {EDGES} }}", counting={"rois": [Y]})["outputs"]
    assert rows(page) == [(1, A, D), (1, A, B)]


def test_upstream_counts_fragments_and_inputs_list_them_only_when_asked(v1):
    found = v1.neuron(A, f"upstream inputs {{ {EDGES} }} all: inputs(partner: $where) {{ {EDGES} }}", where=EVERYONE)
    assert found["upstream"] == 5
    assert rows(found["inputs"]) == [(3, B, A)]
    assert rows(found["all"]) == [(3, B, A), (2, C, A)]


def test_versions_do_not_mix_in_one_request_or_in_concurrent_ones(api, v1, v2):
    fields = f"""
        a: neuron(bodyId: "{A}") {{ type }}
        d: neuron(bodyId: "{D}") {{ outputs {{ nodes {{ weight target {{ type snapshot {{ name }} }} }} }} }}"""

    def answer(name, a, weight, kind):
        target = {"type": kind, "snapshot": {"name": name}}
        return {"a": a, "d": {"outputs": {"nodes": [{"weight": weight, "target": target}]}}}

    old, new = answer(V1, {"type": "old"}, 4, "old"), answer(V2, None, 9, "new")
    both = f'{{ old: snapshot(name: "{V1}") {{ {fields} }} new: snapshot(name: "{V2}") {{ {fields} }} }}'
    assert api.data(both) == {"old": old, "new": new}
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(lambda version: version(fields), [v1, v2] * 12)) == [old, new] * 12


def test_an_roi_of_one_dataset_is_unknown_in_the_next(ask, v1):
    assert v1.matching({"rois": [X]}) == sorted([A, B, D, SENDER])
    assert "Unknown ROI 'apL(R)'" in ask.bad_input("neurons(where: $where) { totalCount }", where={"rois": [X]})


def test_rois_that_differ_by_an_apostrophe_stay_apart_in_a_dataset_with_a_hyphen(v1):
    assert v1.one("rois { name }") == [{"name": Y}, {"name": X}]
    assert v1.matching({"inputRois": [Y]}) == [RECEIVER, B]
    assert v1.matching({"inputRois": [X]}) == [D, B]


@pytest.mark.parametrize("beside", ["", "roiCounts { post }"])
def test_a_soma_has_one_shape_whatever_else_is_selected(v1, beside):
    found = v1.one(f"neuronsById(bodyIds: $ids) {{ somaLocation {{ x y z }} {beside} }}", ids=[A, B])
    assert [each["somaLocation"] for each in found] == [SOMA, None]


@pytest.mark.parametrize("bodies", [[ALONE], [ALONE, D], [D, ALONE]])
def test_a_body_without_connections_has_an_empty_list_and_leaves_others_alone(v1, bodies):
    found = v1.one(f"neuronsById(bodyIds: $ids) {{ outputs {{ {EDGES} }} }}", ids=bodies)
    assert [rows(each["outputs"]) for each in found] == [[(4, D, B)] if body == D else [] for body in bodies]
