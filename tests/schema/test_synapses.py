"""Synapses, the links between them, and organelles."""

import pytest

from tests.support import expected
from tests.support.cases import RECEIVER, UNPLACED
from tests.support.sample import (
    AWKWARD_ROI,
    ELEMENTS,
    HUB,
    LINKS,
    LONER,
    NEARBY,
    PRIMARY,
    SITES,
    SYNAPSES,
    float32,
)

SERIAL = 'properties(names: ["serial"])'
PAGE = f"totalCount nodes {{ {SERIAL} }}"
OF_HUB = [site for site in SYNAPSES if site.body == HUB]
HEAVIEST = sorted(LINKS, key=lambda pair: -len(LINKS[pair]))[:6]
ACROSS = [way for links in LINKS.values() for link in links for way in (link, link[::-1])]


def site_of(node):
    return SITES[node["properties"]["serial"]]


def assert_lists(nodes, wanted):
    served = [site_of(node) for node in nodes]
    assert set(served) == set(wanted)
    assert [(site.place, site.type) for site in served] == [(site.place, site.type) for site in wanted]


def assert_page(page, wanted):
    assert_lists(page["nodes"], wanted)
    assert page["totalCount"] == len(wanted)


def box(low, high):
    corners = ("{{x: {}, y: {}, z: {}}}".format(*corner) for corner in (low, high))
    return "{{min: {}, max: {}}}".format(*corners)


@pytest.mark.parametrize(
    "sites",
    [{}, {"type": "PRE"}, {"rois": ["EB-a", "EB", AWKWARD_ROI]}, {"rois": []}, {"type": "POST", "minConfidence": 0.7}],
    ids=str,
)
def test_a_bodys_synapses_come_once_each_and_a_threshold_allows_for_32_bits(ask, sites):
    assert float32(0.7) < 0.7
    bodies = [HUB, LONER, HUB + 1]
    fields = f"neuronsById(bodyIds: $ids) {{ synapses(where: $sites, first: 500) {{ {PAGE} }} }}"
    for body, found in zip(bodies, ask.one(fields, ids=bodies, sites=sites), strict=True):
        assert_page(found["synapses"], expected.sites([site for site in SYNAPSES if site.body == body], **sites))


def test_a_synapse_has_its_place_rois_body_and_partners(ask):
    fields = f"""{SERIAL} type confidence location {{ x y z }} rois {{ name }} all: rois(primaryOnly: false) {{ name }}
        neuron {{ bodyId }} partners {{ {SERIAL} neuron {{ bodyId type }} }} one: partners(first: 1) {{ type }}"""
    nodes = ask.neuron(HUB, f"synapses(first: 500) {{ nodes {{ {fields} }} }}")["synapses"]["nodes"]
    assert len(nodes) == len(OF_HUB)
    for node in nodes:
        site = site_of(node)
        assert (node["type"], node["confidence"]) == (site.type.upper(), float32(site.confidence))
        assert (tuple(node["location"].values()), node["neuron"]) == (site.place, {"bodyId": str(HUB)})
        assert [roi["name"] for roi in node["all"]] == sorted(site.rois)
        assert [roi["name"] for roi in node["rois"]] == sorted(site.rois & PRIMARY)
        assert_lists(node["partners"], expected.sites(far for near, far in ACROSS if near is site))
        assert node["one"] == [{"type": "POST" if site.type == "pre" else "PRE"}]
        for partner in node["partners"]:
            body = site_of(partner).body
            assert partner["neuron"] == {"bodyId": str(body), "type": expected.value_of(body, "type")}


def test_a_synapses_properties_leave_out_the_roi_flags(ask):
    [node] = ask.neuron(HUB, 'synapses(where: {rois: ["FB"]}, first: 1) { nodes { properties } }')["synapses"]["nodes"]
    site = site_of(node)
    assert node["properties"] == {
        "serial": site.serial,
        "bodyId": str(HUB),
        "type": site.type,
        "confidence": float32(site.confidence),
        "location": dict(zip("xyz", site.place, strict=True)),
    }


def test_synapses_without_coordinates_keep_the_order_of_their_import(v1):
    fields = 'synapses(where: {type: PRE}) { nodes { location { x } properties(names: ["connector"]) } }'
    assert v1.neuron(RECEIVER, fields)["synapses"]["nodes"] == [
        {"location": None, "properties": {"connector": connector}} for connector in UNPLACED
    ]


@pytest.mark.parametrize(
    ("arguments", "least", "rois"),
    [("", 0.5, None), ("minConfidence: 0", 0, None), ('minConfidence: 0.7, rois: ["CX"]', 0.7, ["CX"])],
)
def test_links_are_filtered_and_ordered_by_their_postsynapses(ask, arguments, least, rois):
    side = f"{{ {SERIAL} neuron {{ bodyId }} }}"
    links = f"synapseLinks(first: 100 {arguments}) {{ totalCount nodes {{ pre {side} post {side} }} }}"
    found = ask(
        " ".join(
            f'c{number}: connection(source: "{source}", target: "{target}") {{ weight {links} }}'
            for number, (source, target) in enumerate(HEAVIEST)
        )
    )
    for pair, connection in zip(HEAVIEST, found.values(), strict=True):
        page, senders = connection["synapseLinks"], {post: pre for pre, post in LINKS[pair]}
        posts = expected.sites(senders, rois=rois, minConfidence=least)
        assert_page(page | {"nodes": [link["post"] for link in page["nodes"]]}, posts)
        assert arguments or page["totalCount"] == connection["weight"]
        for link in page["nodes"]:
            assert site_of(link["pre"]) is senders[site_of(link["post"])]
            assert tuple(int(link[side]["neuron"]["bodyId"]) for side in ("pre", "post")) == pair


@pytest.mark.parametrize("sites", [{}, {"type": "POST", "rois": ["FB"], "minConfidence": 0.5}], ids=str)
def test_a_box_holds_the_synapses_of_any_body_up_to_its_faces_and_no_organelle(ask, sites):
    low = ELEMENTS[0].place
    high = tuple(each + 3 for each in low)
    inside = [site for site in SYNAPSES if all(a <= at <= b for a, at, b in zip(low, site.place, high, strict=True))]
    fields = f"totalCount nodes {{ {SERIAL} neuron {{ bodyId }} }}"
    page = ask.one(f"synapses(within: {box(low, high)}, where: $sites, first: 500) {{ {fields} }}", sites=sites)
    assert page["nodes"]
    assert_page(page, expected.sites(inside, **sites))
    assert all(node["neuron"]["bodyId"] == str(site_of(node).body) for node in page["nodes"])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (f"synapses(within: {box((0, 0, 1), (1, 1, 0))}) {{ totalCount }}", "`min`"),
        (f"synapses(within: {box((0, 0, 0), (1, 1, '1e999'))}) {{ totalCount }}", "finite"),
        (f'neuron(bodyId: {HUB}) {{ synapses(where: {{rois: ["eb"]}}) {{ totalCount }} }}', "Near names: EB"),
        (f'neuron(bodyId: {HUB}) {{ elements(rois: ["eb"]) {{ totalCount }} }}', "Near names: EB"),
        ('connections(first: 1) { nodes { synapseLinks(rois: ["eb"]) { totalCount } } }', "Near names: EB"),
    ],
)
def test_a_bad_argument_is_named(ask, fields, cause):
    assert cause in ask.bad_input(fields)


@pytest.mark.parametrize(
    ("arguments", "wanted"), [("", {}), ('type: "vesicle", rois: ["EB"]', {"type": "vesicle", "rois": ["EB"]})]
)
def test_elements_are_a_bodys_organelles_and_not_its_synapses(ask, arguments, wanted):
    fields = f"{SERIAL} type location {{ x y z }} rois {{ name }} neuron {{ bodyId }}"
    page = ask.neuron(HUB, f"elements(first: 50 {arguments}) {{ totalCount nodes {{ {fields} }} }}")["elements"]
    assert page["nodes"]
    assert_page(page, expected.sites([site for site in ELEMENTS if site.body == HUB], **wanted))
    for node in page["nodes"]:
        site = site_of(node)
        assert (node["type"], tuple(node["location"].values())) == (site.type, site.place)
        assert [roi["name"] for roi in node["rois"]] == sorted(site.rois & PRIMARY)
        assert node["neuron"] == {"bodyId": str(HUB)}


def test_the_closest_element_is_the_nearest_of_those_linked(ask):
    nearby = f"{{ distance element {{ {SERIAL} }} }}"
    fields = f'{SERIAL} any: closestElement {nearby} vesicle: closestElement(type: "vesicle") {nearby}'
    nodes = ask.neuron(HUB, f"synapses(first: 500) {{ nodes {{ {fields} }} }}")["synapses"]["nodes"]
    assert {node["vesicle"] is None for node in nodes} == {True, False}
    for node in nodes:
        linked = [(gap, element) for (synapse, element), gap in NEARBY.items() if synapse is site_of(node)]
        for kind in ("any", "vesicle"):
            served = node[kind] and (node[kind]["distance"], site_of(node[kind]["element"]))
            assert served == min((each for each in linked if kind in ("any", each[1].type)), default=None)
