"""Connections: which are listed, which weight counts, and which way a gap junction is turned."""

import re
from collections import defaultdict

import pytest

from tests.support import expected
from tests.support.asking import EDGES, ENDS, EVERYONE, ends, roi_name, rows
from tests.support.cases import A, B
from tests.support.sample import AWKWARD_ROI, BODIES, GAP_JUNCTIONS, HUB, LINKS, LONER, PARENTS, PRIMARY

BETWEEN = "connections(source: $source, target: $target, where: $counting, first: 2000)"
ELECTRICAL = {"kind": "ELECTRICAL"}
COUNTINGS = [
    None,
    {"minWeight": 0},
    {"minWeight": 3},
    {"measure": "HIGH_PRECISION"},
    {"measure": "HIGH_RECALL", "minWeight": 2},
    {"rois": [AWKWARD_ROI]},
    {"rois": ["EB-a", "CX", "EB-a", "a'L(R)"], "minWeight": 2},
    ELECTRICAL,
    ELECTRICAL | {"minWeight": 2},
]
KENYON_CELLS = {"type": {"startsWith": "KC"}}


def every_connection(ask, fields):
    page = ask.one(
        f"{BETWEEN} {{ nodes {{ {ENDS} {fields} }} }}", source=EVERYONE, target=EVERYONE, counting={"minWeight": 0}
    )
    found = {ends(each): each for each in page["nodes"]}
    assert found.keys() == LINKS.keys()
    return found.items()


def weight(pair, measure="WEIGHT", rois=None):
    return len(expected.counted_links(pair, measure, rois))


@pytest.mark.parametrize("counting", COUNTINGS, ids=str)
def test_a_filter_chooses_the_weight_that_is_kept_sorted_and_summed(ask, counting):
    wanted = expected.connections(where=counting)
    assert wanted
    assert rows(ask.one(f"{BETWEEN} {{ {EDGES} }}", counting=counting)) == wanted

    lists = " ".join(f"{side}(where: $counting, first: 50) {{ {EDGES} }}" for side in ("inputs", "outputs"))
    found = ask.one(f"neuronsById(bodyIds: $ids) {{ {lists} }}", ids=list(BODIES), counting=counting)
    for body, pages in zip(BODIES, found, strict=True):
        for direction, page in pages.items():
            assert rows(page) == expected.partners(body, direction, where=counting)


@pytest.mark.parametrize("counting", [None, ELECTRICAL], ids=["chemical", "electrical"])
@pytest.mark.parametrize(
    ("source", "target"),
    [(KENYON_CELLS, None), (EVERYONE, {"bodyIds": [str(HUB)]}), ({"hasSoma": True}, {"status": {"eq": "Traced"}})],
    ids=str,
)
def test_both_ends_are_filtered_and_a_gap_junction_is_turned_to_fit_and_listed_once(ask, source, target, counting):
    wanted = expected.connections(source, target, counting)
    assert any(row[1] > row[2] for row in wanted)
    assert rows(ask.one(f"{BETWEEN} {{ {EDGES} }}", source=source, target=target, counting=counting)) == wanted


def test_an_empty_list_of_rois_matches_nothing(ask):
    assert rows(ask.one(f"{BETWEEN} {{ {EDGES} }}", counting={"rois": [], "minWeight": 0})) == []


def test_a_connection_keeps_its_whole_weight_whatever_was_counted(ask):
    page = ask.one(f"{BETWEEN} {{ nodes {{ weight {ENDS} }} }}", counting={"rois": ["EB-a"]})
    assert [each["weight"] for each in page["nodes"]] == [
        weight(row[1:]) for row in expected.connections(where={"rois": ["EB-a"]})
    ]


def test_weights_fractions_and_the_way_back(ask):
    fields = f"kind weight weightHP weightHR inputFraction outputFraction properties reverse {{ weight {ENDS} }}"
    for (source, target), found in every_connection(ask, fields):
        measures = {"weight": "WEIGHT", "weightHP": "HIGH_PRECISION", "weightHR": "HIGH_RECALL"}
        weights = {name: weight((source, target), measure) for name, measure in measures.items()}
        assert {name: found[name] for name in weights} == found["properties"] == weights
        assert found["kind"] == "CHEMICAL"
        assert found["inputFraction"] == weights["weight"] / expected.counts(target)["post"]
        sent = expected.counts(source)["downstream"]
        assert found["outputFraction"] == (weights["weight"] / sent if sent else None)
        back = found["reverse"] and (found["reverse"]["weight"], ends(found["reverse"]))
        assert back == ((weight((target, source)), (target, source)) if (target, source) in LINKS else None)


def test_without_synapses_the_input_fraction_is_of_all_the_weight_received(v1):
    assert v1.connection(B, A, "inputFraction") == {"inputFraction": 3 / 5}


def test_weights_by_roi_go_by_the_postsynapse_and_count_nested_rois_once(ask):
    shares = "{ roi { name } weight }"
    fields = f"""roiWeights {shares} all: roiWeights(primaryOnly: false) {shares}
        weightIn(rois: ["EB-a", "EB", "FB", "FB"]) nowhere: weightIn(rois: [])"""
    for pair, found in every_connection(ask, fields):
        every = [(roi, inside) for roi in sorted(PARENTS) if (inside := weight(pair, rois=[roi]))]
        outside = weight(pair) - weight(pair, rois=PRIMARY)
        primary = [share for share in every if share[0] in PRIMARY] + [(None, outside)] * bool(outside)
        assert [(roi_name(each), each["weight"]) for each in found["all"]] == every
        assert [(roi_name(each), each["weight"]) for each in found["roiWeights"]] == primary
        assert (found["weightIn"], found["nowhere"]) == (weight(pair, rois=["EB", "FB"]), 0)


def test_a_gap_junction_is_found_from_either_end_and_has_no_fractions_or_links(ask):
    (low, high), strength = max(GAP_JUNCTIONS.items())
    fields = f"kind weight inputFraction outputFraction synapseLinks {{ totalCount }} reverse {{ {ENDS} }} {ENDS}"
    for source, target in ((low, high), (high, low)):
        found = ask.one(f"connection(source: {source}, target: {target}, kind: ELECTRICAL) {{ {fields} }}")
        assert (found["kind"], found["weight"], ends(found)) == ("ELECTRICAL", strength, (source, target))
        assert ends(found["reverse"]) == (target, source)
        assert (found["inputFraction"], found["outputFraction"]) == (None, None)
        assert found["synapseLinks"] == {"totalCount": 0}


def test_a_connection_that_is_not_there_is_null(ask):
    assert ask.connection(HUB, LONER, "weight") is None
    assert ask.connection(HUB, 404, "weight") is None


def grouped(connections, by_source, by_target, either_way=False):
    weights = defaultdict(list)
    for counted, source, target in connections:
        ways = [(source, target), (target, source)] if either_way else [(source, target)]
        for values in {
            (by_source and expected.group_name(a, by_source), expected.group_name(b, by_target)) for a, b in ways
        }:
            weights[values].append(counted)
    order = sorted(weights, key=lambda key: (-sum(weights[key]), *((name is None, name) for name in key)))
    return [
        {"source": key[0], "target": key[1], "count": len(weights[key]), "weight": sum(weights[key])} for key in order
    ]


@pytest.mark.parametrize("counting", [None, {"rois": ["EB"]}, ELECTRICAL], ids=str)
def test_groups_sum_the_counted_weight_of_every_match(ask, counting):
    table = "first: 100) { nodes { source target count weight } }"
    found = ask.one(f'{BETWEEN} {{ groups(bySource: "type", byTarget: "cropped", {table} }}', counting=counting)
    assert found["groups"]["nodes"] == grouped(
        expected.connections(where=counting), "type", "cropped", counting == ELECTRICAL
    )

    outputs = f'outputs(where: $counting, first: 1) {{ groups(byTarget: "status", {table} }}'
    found = ask.one(f"neuronsById(bodyIds: $ids) {{ {outputs} }}", ids=list(BODIES), counting=counting)
    assert [each["outputs"]["groups"]["nodes"] for each in found] == [
        grouped(expected.partners(body, "outputs", where=counting), None, "status") for body in BODIES
    ]


@pytest.mark.parametrize("source", [None, {"hasSoma": True}], ids=str)
@pytest.mark.parametrize("by", ['bySource: "type"', 'byTarget: "type"', 'bySource: "type", byTarget: "status"'])
def test_a_group_of_gap_junctions_weighs_what_the_list_does_when_narrowed_to_it(ask, source, by):
    groups = f"groups({by}, first: 100) {{ nodes {{ source target weight }} }}"
    found = ask.one(f"{BETWEEN} {{ {groups} }}", source=source, counting=ELECTRICAL)["groups"]["nodes"]
    assert len(found) >= 3

    def narrowed(end, value):
        name = re.search(rf'by{end}: "(\w+)"', by)
        return {name[1]: {"isNull": True} if value is None else {"eq": value}} if name else {}

    for group in found:
        sources, targets = (source or {}) | narrowed("Source", group["source"]), narrowed("Target", group["target"])
        assert group["weight"] == sum(row[0] for row in expected.connections(sources, targets, ELECTRICAL))


def test_a_gap_junctions_two_values_of_one_property_go_in_order_with_null_last(ask):
    weights = defaultdict(int)
    for counted, *pair in expected.connections(where=ELECTRICAL):
        types = [BODIES[body].get("type") for body in pair]
        weights[tuple(sorted(types, key=lambda name: (name is None, name)))] += counted
    groups = 'groups(bySource: "type", byTarget: "type", first: 100) { nodes { source target weight } }'
    found = ask.one(f"{BETWEEN} {{ {groups} }}", counting=ELECTRICAL)["groups"]["nodes"]
    assert {(each["source"], each["target"]): each["weight"] for each in found} == weights


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("connections { groups { totalCount } }", "`bySource`, `byTarget` or both"),
        ('connections { groups(byTarget: "typ") { totalCount } }', "Near names: type"),
        ('connections(where: {rois: ["eb"]}) { totalCount }', "Near names: EB"),
        ('connections(first: 1) { nodes { weightIn(rois: ["eb"]) } }', "Near names: EB"),
        ('connections(where: {rois: ["EB"], measure: HIGH_RECALL}) { totalCount }', "only with the measure WEIGHT"),
        ("connections(where: {kind: ELECTRICAL, measure: HIGH_RECALL}) { totalCount }", "gap junction has no"),
    ],
)
def test_a_bad_argument_is_named(ask, fields, cause):
    assert cause in ask.bad_input(fields)
