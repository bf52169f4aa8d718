"""The tests on connections, the figures of their groups, and the links of a whole list, against plain Python."""

from collections import defaultdict
from itertools import product

import pytest

from tests.analysis.circuits.drawn import BY, COUNTINGS, JUNCTIONS, SETS, box, seeded
from tests.support import expected
from tests.support.asking import EDGES, Asker, rows
from tests.support.gateway import running_gateway
from tests.support.sample import HUB, LINKS, NAME, NEURONS
from tests.support.small import all_pages

FURTHER = [
    {"autapses": True},
    {"autapses": False},
    {"minInputFraction": 0},
    {"minInputFraction": 1 / 16},
    {"minOutputFraction": 0.125},
    {"minReverseWeight": 0},
    {"minReverseWeight": 2},
]
GROUP = "nodes { source target count weight inputFraction outputFraction sourceCount targetCount }"


def test_autapses_shares_and_reverse_weights(either):
    sizes = set()

    @seeded(22, SETS, SETS, COUNTINGS + JUNCTIONS, FURTHER)
    def check(source, target, counting, further):
        counting = counting | further
        found = either(
            f"""connections(source: $source, target: $target, where: $counting, first: 999) {{ {EDGES} }}
            neuron(bodyId: {HUB}) {{ inputs(partner: $source, where: $counting, first: 99) {{ {EDGES} }} }}""",
            source=source,
            target=target,
            counting=counting,
        )
        assert rows(found["connections"]) == expected.connections(source, target, counting)
        assert rows(found["neuron"]["inputs"]) == expected.partners(HUB, "inputs", source, counting)
        sizes.add(found["connections"]["totalCount"])

    check()
    assert len(sizes) > 6


def groups_of(source, target, counting, by_source, by_target):
    def name(body, by):
        return by and expected.group_name(body, by)

    def fraction(weight, bodies, direction, by, value):
        whole = sum(expected.total(body, direction, counting) for body in bodies if name(body, by) == value)
        return weight / whole if whole else None

    members = defaultdict(list)
    for weight, *ends in expected.connections(source, target, counting):
        members[name(ends[0], by_source), name(ends[1], by_target)].append((weight, *ends))
    groups = {}
    for (of_source, of_target), found in members.items():
        weights, sources, targets = zip(*found, strict=True)
        groups[of_source, of_target] = {
            "count": len(found),
            "weight": sum(weights),
            "inputFraction": fraction(sum(weights), expected.bodies(target), "inputs", by_target, of_target),
            "outputFraction": fraction(sum(weights), expected.bodies(source), "outputs", by_source, of_source),
            "sourceCount": len(set(sources)),
            "targetCount": len(set(targets)),
        }
    return groups


def by_ends(page):
    return {(each.pop("source"), each.pop("target")): each for each in page["groups"]["nodes"]}


def grouping(by):
    names = ", ".join(f'{end}: "{name}"' for end, name in zip(("bySource", "byTarget"), by, strict=True) if name)
    return f"groups({names}, first: 2000) {{ {GROUP} }}"


def test_the_fractions_and_counts_of_groups(either):
    @seeded(12, SETS, SETS, COUNTINGS, [*product([None, *BY], BY), *product(BY, [None])])
    def check(source, target, counting, by):
        found = either(
            f"""connections(source: $source, target: $target, where: $counting) {{ {grouping(by)} }}
            neuronsById(bodyIds: [{HUB}, {NEURONS[0]}]) {{
              outputs(partner: $target, where: $counting) {{ {grouping(by)} }}
            }}""",
            source=source,
            target=target,
            counting=counting,
        )
        assert by_ends(found["connections"]) == groups_of(source, target, counting, *by)
        for body, neuron in zip((HUB, NEURONS[0]), found["neuronsById"], strict=True):
            assert by_ends(neuron["outputs"]) == groups_of({"bodyIds": [str(body)]}, target, counting, *by)

    check()


@pytest.mark.parametrize("by", [("type", "type"), ("status", "type"), (None, "type")])
def test_either_end_of_a_gap_junction_counts_as_a_source_where_it_could_be_one(ask, by):
    fields = f"connections(where: {{kind: ELECTRICAL}}) {{ {grouping(by)} }}"
    found, plain = by_ends(ask.one(fields)), by_ends(ask.one(fields.replace("sourceCount targetCount", "")))
    ways = expected.connections(where={"kind": "ELECTRICAL"}, junctions_once=False)
    assert len(found) > 5
    for values, group in found.items():
        own = [
            ends
            for _, *ends in ways
            if values == tuple(n and expected.group_name(b, n) for b, n in zip(ends, by, strict=True))
        ]
        sources, targets = map(set, zip(*own, strict=True))
        assert group == plain[values] | {"sourceCount": len(sources), "targetCount": len(targets)}
        assert group["inputFraction"] is group["outputFraction"] is None


LINK_PAGE = """totalCount pageInfo { hasNextPage endCursor }
nodes { pre { properties(names: ["serial"]) } post { properties(names: ["serial"]) } }"""


def serials(links):
    return [(link["pre"]["properties"]["serial"], link["post"]["properties"]["serial"]) for link in links]


def test_the_links_of_a_whole_list(ask):
    sites = {site.serial: site for links in LINKS.values() for link in links for site in link}

    @seeded(8, SETS, SETS, COUNTINGS, [None, 0, 0.7], [None, box((0, 0, 0), (5, 7, 7))])
    def check(source, target, counting, least, within):
        measure = counting.get("measure", "WEIGHT") if least is None else "HIGH_RECALL"
        wanted = [
            (pre.serial, post.serial)
            for _, *ends in expected.connections(source, target, counting)
            for pre, post in expected.counted_links(tuple(ends), measure, counting.get("rois"))
            if post.confidence >= (least or 0) and (within is None or expected.is_inside(post.place, within))
        ]
        confidence = "" if least is None else f"minConfidence: {least},"
        fields = f"""connections(source: $source, target: $target, where: $counting) {{
          synapseLinks({confidence} within: $box, first: 150, after: $after) {{ {LINK_PAGE} }}
        }}"""
        given = {"source": source, "target": target, "counting": counting, "box": within}
        found = serials(all_pages(lambda after: ask.one(fields, **given, after=after)["synapseLinks"]))
        assert sorted(found) == sorted(wanted)
        places = [sites[post].place for _, post in found]
        assert places == sorted(places)

    check()


@pytest.mark.parametrize("direction", ["inputs", "outputs"])
def test_each_neurons_list_has_as_many_links_as_its_weight_in_one_statement(ask, direction):
    def fields(first):
        listed = f'{direction}(where: {{rois: ["EB"]}}) {{ totalWeight synapseLinks {{ totalCount }} }}'
        return f"neurons(first: {first}) {{ nodes {{ {listed} }} }}"

    lists = [neuron[direction] for neuron in ask.one(fields(30))["nodes"]]
    assert [each["synapseLinks"]["totalCount"] for each in lists] == [each["totalWeight"] for each in lists]
    assert len(ask.statements(fields(30))) == len(ask.statements(fields(2)))


def test_gap_junctions_have_no_links(ask):
    found = ask.one("connections(where: {kind: ELECTRICAL}) { synapseLinks { totalCount } }")
    assert found["synapseLinks"] == {"totalCount": 0}


def test_a_list_with_more_links_than_may_be_read_is_refused(api, sample_store):
    with running_gateway([sample_store], max_scan_rows=440) as limited:
        error = Asker(limited, NAME).error("connections { synapseLinks { totalCount } }")
    assert (error["code"], error["path"][-1], " links" in error["message"]) == ("LIMIT_EXCEEDED", "synapseLinks", True)
