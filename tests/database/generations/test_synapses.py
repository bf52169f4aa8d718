import pytest

from tests.database.generations import plans
from tests.database.generations.answers import SYNAPSE, anything, edges, having, only, page, places, point, synapse
from tests.database.generations.connectome import (
    CLOSE_TO,
    CONNECTIONS,
    HUB,
    LINKS,
    LONER,
    MITOCHONDRIA,
    SECOND,
    SYNAPSES,
    SYNAPSES_OF,
)

PLACE = "location { x y z }"
batches = pytest.mark.parametrize("parents", [[HUB], [SECOND, LONER, HUB]], ids=["one parent", "several"])


def box(low, high):
    """The argument, and the synapses inside it."""
    corners = ("{{x: {}, y: {}, z: {}}}".format(*corner) for corner in (low, high))
    inside = [site for site in SYNAPSES if all(a <= b <= c for a, b, c in zip(low, site.location, high, strict=True))]
    return "within: {{min: {}, max: {}}}".format(*corners), inside


@batches
def test_a_bodys_synapses_and_elements(ask, generation, parents):
    found = ask(f"""
        neuronsById(bodyIds: {parents}) {{
            synapses(first: 40) {{ totalCount nodes {{ {SYNAPSE} }} }}
            some: synapses(where: {{type: PRE, rois: ["MB(R)", "AL(L)"], minConfidence: 0.875}}) {{
                nodes {{ {PLACE} }}
            }}
            elements(type: "mitochondrion", rois: ["AL(R)", "CA(R)"]) {{
                totalCount nodes {{ type {PLACE} properties(names: ["mitoType"]) }}
            }}
        }}
    """)
    for parent, neuron in zip(parents, found["neuronsById"], strict=True):
        own = SYNAPSES_OF[parent]
        some = [s for s in own if s.type == "pre" and {"MB(R)", "AL(L)"} & {*s.rois} and s.confidence >= 0.875]
        elements = [
            {"type": "mitochondrion", "location": point(site.location), "properties": {"mitoType": "dark"}}
            for site in MITOCHONDRIA
            if site.body == parent and {"AL(R)", "CA(R)"} & {*site.rois}
        ]
        assert neuron == {
            "synapses": page(list(map(synapse, own)), 40),
            "some": {"nodes": places(some)},
            "elements": page(only(generation, "G3", elements, [])),
        }


def test_synapses_across_pages(ask, ask_strictly):
    paged = f"neuron(bodyId: {HUB}) {{ page: synapses(first: 30, AFTER) {{ nodes {{ {PLACE} }} }} }}"
    # The first keeps a table of them. For the second there are too many.
    assert ask.every_page(paged) == ask_strictly.every_page(paged) == places(SYNAPSES_OF[HUB])


@pytest.mark.parametrize("first", [1, 60], ids=["one parent", "several"])
def test_what_lies_across_from_a_synapse_and_near_it(ask, generation, first):
    found = ask(f"""
        neuron(bodyId: {HUB}) {{ synapses(first: {first}) {{ nodes {{
            partners(first: 3) {{ {SYNAPSE} }}
            closestElement(type: "mitochondrion") {{ distance element {{ {PLACE} neuron {{ bodyId }} }} }}
        }} }} }}
    """)

    def expected(site):
        across = sorted(other for link in LINKS if site in link for other in link if other != site)
        near = sorted((distance, element) for (start, element), distance in CLOSE_TO.items() if start == site)
        closest = [
            {"distance": distance, "element": {"location": point(element.location), "neuron": {"bodyId": str(HUB)}}}
            for distance, element in near
        ]
        return {
            "partners": list(map(synapse, across[:3])),
            "closestElement": only(generation, "G3", [*closest, None][0]),
        }

    assert found["neuron"]["synapses"]["nodes"] == list(map(expected, SYNAPSES_OF[HUB][:first]))


def test_the_links_of_several_connections(ask):
    found = ask(f"""
        neuronsById(bodyIds: {[HUB, SECOND]}) {{ outputs(partner: {{includeFragments: true}}) {{ nodes {{
            synapseLinks(first: 3) {{ totalCount nodes {{ pre {{ {SYNAPSE} }} post {{ {SYNAPSE} }} }} }}
            some: synapseLinks(rois: ["MB(R)"], minConfidence: 0.875) {{ totalCount }}
        }} }} }}
    """)

    def expected(links):
        return {
            "synapseLinks": page([{"pre": synapse(link.pre), "post": synapse(link.post)} for link in links], 3),
            "some": {"totalCount": sum("MB(R)" in post.rois and post.confidence >= 0.875 for post, _ in links)},
        }

    for parent, neuron in zip([HUB, SECOND], found["neuronsById"], strict=True):
        assert neuron["outputs"]["nodes"] == [
            expected(CONNECTIONS[s, t]) for s, t, _ in edges(having(parent), anything)
        ]


def test_the_links_of_one_connection_across_pages(ask):
    links = f"page: synapseLinks(first: 4, AFTER) {{ nodes {{ post {{ {PLACE} }} }} }}"
    found = ask.every_page(f"connection(source: {HUB}, target: {HUB}) {{ {links} }}")
    assert [link["post"] for link in found] == places(link.post for link in CONNECTIONS[HUB, HUB])


def test_a_box_is_answered_from_the_index_and_includes_its_faces(ask):
    within, inside = box((100, 10, 0), (2100, 250, 70))
    found = ask.every_page(f"page: synapses({within}, first: 40, AFTER) {{ nodes {{ {SYNAPSE} }} }}", plans.indexes)
    assert found == list(map(synapse, inside))
    assert {100, 2100} <= {site.location[0] for site in inside}


def test_too_many_synapses_to_scan_are_judged_by_the_box(ask_strictly):
    within, inside = box((0, 0, 0), (5000, 9, 99))
    found = ask_strictly(f'synapses({within}, where: {{type: POST, rois: ["MB(R)"]}}) {{ totalCount }}', plans.indexes)
    assert found["synapses"] == {"totalCount": sum(site.type == "post" and "MB(R)" in site.rois for site in inside)}
    everywhere, _ = box((0, 0, 0), (5000, 99, 99))
    assert ask_strictly.error(f"synapses({everywhere}) {{ totalCount }}")["code"] == "LIMIT_EXCEEDED"
