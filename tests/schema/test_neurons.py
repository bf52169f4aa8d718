"""What a body says about itself, and lists of bodies in groups."""

from collections import defaultdict

import pytest

from tests.support import expected
from tests.support.asking import EVERYONE, ids, roi_name
from tests.support.cases import A, X, Y
from tests.support.sample import ANNOTATED, BODIES, FRAGMENTS, HUB, NEURONS, PARENTS, PRIMARY

COUNTS = ("pre", "post", "upstream", "downstream")


def of_every_body(ask, fields):
    return dict(zip(BODIES, ask.one(f"neuronsById(bodyIds: $ids) {{ {fields} }}", ids=list(BODIES)), strict=True))


def test_every_field_is_what_was_imported_or_counted(ask):
    plain = ["type", "instance", "status", "statusLabel", "cropped", "size", "somaRadius", "neurotransmitter", *COUNTS]
    found = of_every_body(ask, f"bodyId isNeuron annotations somaLocation {{ x y z }} {' '.join(plain)}")
    for body, fields in found.items():
        assert fields == {name: expected.value_of(body, name) for name in [*plain, "somaLocation"]} | {
            "bodyId": str(body),
            "isNeuron": body in NEURONS,
            "annotations": sorted(name for name, carriers in ANNOTATED.items() if body in carriers),
        }


def test_ids_are_answered_in_order_with_null_for_an_unknown_one(ask):
    found = ask.one("neuronsById(bodyIds: $ids) { bodyId }", ids=[HUB, 404, FRAGMENTS[0], HUB])
    assert [each and int(each["bodyId"]) for each in found] == [HUB, None, FRAGMENTS[0], HUB]
    assert ask.one("neuronsById(bodyIds: []) { bodyId }") == []
    assert ask.neuron(-404, "type") is None


def test_properties_are_all_that_is_stored_but_the_rois(ask):
    for body, found in of_every_body(ask, "properties").items():
        assert found["properties"] == {
            name: expected.as_sent(value, name) for name, value in expected.stored(body).items()
        }


def test_named_properties_are_null_where_missing_and_may_name_a_field(ask):
    found = of_every_body(ask, 'properties(names: ["group id", "neurotransmitter"]) none: properties(names: [])')
    for body, fields in found.items():
        named = {name: expected.as_sent(expected.value_of(body, name)) for name in ("group id", "neurotransmitter")}
        assert fields == {"properties": named, "none": {}}


def test_an_unknown_property_lists_near_ones(ask):
    assert "tracts" in ask.bad_input(f'neuron(bodyId: {HUB}) {{ properties(names: ["tract"]) }}')
    assert "tracts" in ask.bad_input('neurons { groups(by: "tract") { totalCount } }')


def test_roi_counts_are_by_name_and_the_primary_ones_add_up(ask):
    share = f"{{ roi {{ name }} {' '.join(COUNTS)} }}"
    for body, found in of_every_body(ask, f"roiCounts {share} all: roiCounts(primaryOnly: false) {share}").items():
        every = [(roi, counts) for roi in sorted(PARENTS) if any((counts := expected.counts(body, roi)).values())]
        primary = [(roi, counts) for roi, counts in every if roi in PRIMARY]
        outside = {kind: expected.counts(body)[kind] - sum(counts[kind] for _, counts in primary) for kind in COUNTS}
        served = {
            field: [(roi_name(each), {kind: each[kind] for kind in COUNTS}) for each in shares]
            for field, shares in found.items()
        }
        assert served == {"all": every, "roiCounts": primary + [(None, outside)] * any(outside.values())}


def test_a_body_known_only_by_its_connections_has_no_pre_or_post_and_its_inputs_lie_outside_the_rois(v1):
    found = v1.neuron(A, "pre post roiCounts { roi { name } post downstream }")
    assert (found["pre"], found["post"]) == (None, None)
    shares = [(roi_name(each), each["post"], each["downstream"]) for each in found["roiCounts"]]
    assert shares == [(Y, 0, 1), (X, 0, 4), (None, 5, 2)]


@pytest.mark.parametrize("by", ["type", "neurotransmitter", "cropped", "size", "group id", "tracts", "bodyId"])
def test_groups_cover_every_match_largest_first_then_by_value_with_null_last(ask, by):
    members = defaultdict(list)
    for body in BODIES:
        members[expected.group_name(body, by)].append(body)

    def order(name):
        return -len(members[name]), name is None, expected.value_of(members[name][0], by)

    groups = "groups(by: $name, first: 50) { totalCount nodes { value count pre post } }"
    found = ask.one(f"neurons(where: $where, first: 1) {{ {groups} }}", where=EVERYONE, name=by)["groups"]
    assert found["totalCount"] == len(members)
    assert found["nodes"] == [
        {"value": name, "count": len(members[name])}
        | {side: sum(expected.counts(body)[side] for body in members[name]) for side in ("pre", "post")}
        for name in sorted(members, key=order)
    ]


def test_each_roi_lists_and_groups_its_own_neurons(ask):
    page = 'totalCount nodes { bodyId } groups(by: "type") { nodes { count } }'
    where = {"hasSoma": True}
    for roi in ask.one(f"rois {{ name neurons(where: $where, orderBy: PRE, first: 4) {{ {page} }} }}", where=where):
        wanted, found = expected.bodies(where | {"rois": [roi["name"]]}, "PRE"), roi["neurons"]
        assert ids(found["nodes"]) == wanted[:4]
        assert found["totalCount"] == sum(group["count"] for group in found["groups"]["nodes"]) == len(wanted)
