"""The filters and analyses for circuits give the same answers in every generation, on every line of Neo4j."""

from itertools import permutations

from pytest import approx

from tests.database.generations import plans
from tests.database.generations.answers import (
    EDGES,
    edge_groups,
    edge_page,
    edges,
    having,
    ids,
    is_neuron,
    only,
    page,
    places,
)
from tests.database.generations.asking import Asker
from tests.database.generations.connectome import BODIES, HUB, LINKS, NEURONS, SYNAPSES, counts, weight
from tests.database.generations.loader import Graph
from tests.support.gateway import running_gateway

KC = '{type: {eq: "KC"}}'
CELLS = sorted(body.id for body in NEURONS)
KCS = [each for each in CELLS if BODIES[each].type == "KC"]
LISTED = "totalCount nodes { bodyId }"
ROI = "a'L(R)"


def box(*corners):
    return "{{min: {{x: {}, y: {}, z: {}}}, max: {{x: {}, y: {}, z: {}}}}}".format(*corners)


def test_nested_filters_boxes_and_tests_on_partners(ask):
    found = ask(
        f"""
        nested: neurons(where: {{not: {{anyOf: [{KC}, {{instance: {{contains: "_L"}}}}]}}}}) {{ {LISTED} }}
        soma: neurons(where: {{not: {{somaWithin: {box(2, 20, 0, 6, 20, 30)}}}}}) {{ {LISTED} }}
        sites: neurons(where: {{synapsesWithin: {box(0, 0, 0, 999, 12, 99)}, includeFragments: true}}) {{ {LISTED} }}
        fed: neurons(where: {{connectedTo: {{direction: INPUTS, partner: {KC}, minTotalWeight: 4}}}}) {{ {LISTED} }}
        """,
        plans.bodies,
    )
    wanted = {
        "nested": [each for each in CELLS if each not in KCS and BODIES[each].instance != "PN_L"],
        "soma": [each for each in CELLS if not (BODIES[each].soma and 2 <= BODIES[each].soma[0] <= 6)],
        "sites": sorted({site.body for site in SYNAPSES if site.location[0] <= 999 and site.location[1] <= 12}),
        "fed": [each for each in CELLS if sum(weight(kc, each) for kc in KCS) >= 4],
    }
    assert all(0 < len(each) < len(CELLS) for each in wanted.values())
    assert found == {name: page(ids(each)) for name, each in wanted.items()}


def test_sorting(ask):
    keys = f'[{{property: "post", rois: ["{ROI}"], descending: true}}, {{property: "instance"}}]'
    found = ask.every_page(f"page: neurons(sortBy: {keys}, first: 4, AFTER) {{ nodes {{ bodyId }} }}", plans.neurons)

    def key(each):
        return -counts(each, ROI)["post"], BODIES[each].instance is None, BODIES[each].instance, each

    assert found == ids(sorted(CELLS, key=key))


def test_sorting_by_a_property_of_mixed_kinds(server, session, version):
    ascending = [-2.5, 3, 2**60, 2**60 + 1, "", "10", "9", "Z", "a", False, True, "é"]
    missing = [float("nan"), None]
    graph = Graph("mixed-kinds", "_")
    graph.node("meta", ["Meta"], {"dataset": "mixed-kinds"})
    for place, value in reversed(list(enumerate(ascending + missing))):
        graph.node(place, ["Segment", "Neuron"], {"bodyId": place} | ({} if value is None else {"rank": value}))
    graph.write(server, version)
    known = list(range(len(ascending)))
    with running_gateway([server]) as gateway:
        for descending, order in (("false", known), ("true", known[::-1])):
            key = f'{{property: "rank", descending: {descending}}}'
            listed = f"page: neurons(sortBy: {key}, first: 1, AFTER) {{ nodes {{ bodyId }} }}"
            found = Asker(gateway, session, "mixed-kinds").every_page(listed, plans.neurons)
            assert found == ids([*order, len(known), len(known) + 1])


def test_shares_autapses_and_reverse_weights(ask, generation):
    found = ask(
        f"""
        autapses: connections(where: {{autapses: true}}) {{ {EDGES} }}
        inputs: connections(where: {{minInputFraction: 0.3, rois: ["{ROI}"]}}, first: 99) {{ {EDGES} }}
        outputs: connections(where: {{minOutputFraction: 0.25}}, first: 99) {{ {EDGES} }}
        back: connections(where: {{minReverseWeight: 1, rois: ["MB(R)"]}}, first: 99) {{ {EDGES} }}
        """,
        plans.neurons,
    )
    wanted = {
        "autapses": [(s, t, w) for s, t, w in edges() if s == t],
        "inputs": [(s, t, w) for s, t, w in edges(rois=[ROI]) if w / counts(t, ROI)["post"] >= 0.3],
        "outputs": [(s, t, w) for s, t, w in edges() if w / counts(s)["downstream"] >= 0.25],
        "back": [(s, t, w) for s, t, w in edges(rois=["MB(R)"]) if s != t and weight(t, s, ["MB(R)"])],
    }
    assert all(wanted.values())
    wanted["outputs"] = only(generation, "G2 G3", wanted["outputs"], [])  # G1 has no `downstream`.
    assert found == {name: edge_page(each) for name, each in wanted.items()}


def test_the_figures_of_groups_and_the_links_of_a_list(ask):
    links = "synapseLinks(first: 200) { totalCount nodes { post { location { x y z } } } }"
    found = ask(
        f"""connections(source: {KC}, where: {{rois: ["MB(R)"]}}) {{
          groups(byTarget: "type") {{ nodes {{ source target count weight inputFraction targetCount }} }} {links}
        }}
        neuron(bodyId: {HUB}) {{ inputs {{ {links} }} }}""",
        plans.neurons,
    )
    listed = edges(lambda body: body.id in KCS, rois=["MB(R)"])

    def figures(group):
        cells = [each for each in CELLS if BODIES[each].type == group["target"]]
        whole = sum(counts(each, "MB(R)")["post"] for each in cells)
        return {"inputFraction": group["weight"] / whole, "targetCount": len({t for _, t, _ in listed if t in cells})}

    def link_page(connections, roi=None):
        ends = {edge[:2] for edge in connections}
        posts = [post for post, pre in LINKS if (pre.body, post.body) in ends and roi in (None, *post.rois)]
        return page([{"post": each} for each in places(posts)])

    assert found["connections"]["groups"]["nodes"] == [
        each | figures(each) for each in edge_groups(listed, None, "type")
    ]
    assert found["connections"]["synapseLinks"] == link_page(listed, "MB(R)")
    assert found["neuron"]["inputs"]["synapseLinks"] == link_page(edges(is_neuron, having(HUB)))


def test_routes_influence_and_motifs(ask):
    found = ask(
        f"""
        pathsBetween(source: {KC}, target: {{bodyIds: {HUB}}}, maxHops: 2) {{
          totalCount groups(by: "status") {{ count }}
        }}
        influence(source: {KC}, target: {{bodyIds: {HUB}}}) {{ nodes {{ byHop }} }}
        motifs(roles: [{KC}, {{}}], connections: [{{source: 0, target: 1}}, {{source: 1, target: 0, absent: true}}]) {{
          totalCount
        }}
        """,
        plans.neurons,
    )

    def share(source, target):
        return weight(source, target) / (counts(target)["post"] or 1)

    two_hops = [(kc, middle) for kc, middle in permutations(CELLS, 2) if kc in KCS and middle != HUB]
    paths = sum(bool(share(kc, HUB)) for kc in KCS) + sum(bool(share(*each) * share(each[1], HUB)) for each in two_hops)
    assert (
        found["pathsBetween"]["totalCount"] == sum(each["count"] for each in found["pathsBetween"]["groups"]) == paths
    )
    by_hop = [
        sum(share(kc, HUB) for kc in KCS),
        sum(share(kc, each) * share(each, HUB) for kc in KCS for each in CELLS),
    ]
    assert found["influence"]["nodes"] == [{"byHop": approx(by_hop)}]
    assert found["motifs"]["totalCount"] == sum(s in KCS and not weight(t, s) for s, t, _ in edges())
