"""Paging to the end gives every row once, and a cursor belongs to its list."""

import pytest

from tests.support import expected
from tests.support.asking import ENDS, EVERYONE, ends, ids
from tests.support.cases import RECEIVER, UNPLACED
from tests.support.sample import ELEMENTS, HUB, LINKS, SYNAPSES

SOURCE, TARGET = max(LINKS, key=lambda pair: len(LINKS[pair]))
SERIAL = 'properties(names: ["serial"])'
WHOLE_VOLUME = "{min: {x: -9, y: -9, z: -9}, max: {x: 9, y: 9, z: 9}}"


def page_of(ask, path, first, item, **variables):
    """`path` is a field, or nested ones divided by ">". The last has the word PAGE among its arguments."""
    *outer, last = path.split(">")
    fields = f"""{last.replace("PAGE", f"first: {first}, after: $after")} {{
        totalCount nodes {{ {item} }} edges {{ cursor node {{ {item} }} }}
        pageInfo {{ hasNextPage hasPreviousPage startCursor endCursor }}
    }}"""
    found = ask.one("".join(f"{field} {{" for field in outer) + fields + "}" * len(outer), **variables)
    for _ in outer:
        [found] = found.values()
    return found


def walk(ask, path, first, item, **variables):
    """Every item, a page at a time."""
    items, after, totals = [], None, set()
    while True:
        page = page_of(ask, path, first, item, after=after, **variables)
        info, cursors = page["pageInfo"], [edge["cursor"] for edge in page["edges"]]
        assert [edge["node"] for edge in page["edges"]] == page["nodes"]
        assert (info["startCursor"], info["endCursor"]) == (cursors[0], cursors[-1])
        assert info["hasPreviousPage"] == bool(items)
        items += page["nodes"]
        totals.add(page["totalCount"])
        assert info["hasNextPage"] == (len(items) < page["totalCount"])
        if not info["hasNextPage"]:
            assert totals == {len(items)}
            assert len(items) > first
            return items
        assert len(page["nodes"]) == first
        after = info["endCursor"]


@pytest.mark.parametrize("order", ["BODY_ID", "TYPE", "INSTANCE", "PRE", "POST", "SIZE"])
def test_neurons_in_each_order_with_ties_and_missing_values(ask, order):
    found = walk(ask, f"neurons(where: $where, orderBy: {order}, PAGE)", 3, "bodyId", where=EVERYONE)
    assert ids(found) == expected.bodies(EVERYONE, order)


def test_neurons_along_the_index_where_no_total_is_asked_for(ask):
    found, info = [], {"hasNextPage": True, "endCursor": None}
    while info["hasNextPage"]:
        fields = "neurons(first: 7, after: $after) { nodes { bodyId } pageInfo { hasNextPage endCursor } }"
        page = ask.one(fields, after=info["endCursor"])
        found, info = found + page["nodes"], page["pageInfo"]
    assert ids(found) == expected.bodies()


def test_the_neurons_of_an_roi(ask):
    found = walk(ask, 'roi(name: "EB") > neurons(orderBy: TYPE, PAGE)', 4, "bodyId")
    assert ids(found) == expected.bodies({"rois": ["EB"]}, "TYPE")


@pytest.mark.parametrize("counting", [None, {"rois": ["CX"]}, {"kind": "ELECTRICAL"}], ids=str)
def test_connections_with_tied_weights(ask, counting):
    wanted = expected.connections(where=counting)
    found = walk(ask, "connections(where: $counting, PAGE)", len(wanted) // 7, ENDS, counting=counting)
    assert list(map(ends, found)) == [row[1:] for row in wanted]
    for direction in ("inputs", "outputs"):
        path = f"neuron(bodyId: {HUB}) > {direction}(where: $counting, PAGE)"
        found = walk(ask, path, 3, ENDS, counting=counting)
        assert list(map(ends, found)) == [row[1:] for row in expected.partners(HUB, direction, where=counting)]


@pytest.mark.parametrize(
    ("path", "first", "sites"),
    [
        (f"neuron(bodyId: {HUB}) > synapses(PAGE)", 9, [site for site in SYNAPSES if site.body == HUB]),
        (f"neuron(bodyId: {HUB}) > elements(PAGE)", 5, [site for site in ELEMENTS if site.body == HUB]),
        (f"synapses(within: {WHOLE_VOLUME}, PAGE)", 97, SYNAPSES),
    ],
    ids=["synapses", "elements", "box"],
)
def test_sites_that_may_share_a_place(ask, path, first, sites):
    found = walk(ask, path, first, SERIAL)
    assert found == page_of(ask, path, len(sites), SERIAL)["nodes"]
    assert sorted(each["properties"]["serial"] for each in found) == [site.serial for site in sites]


def test_synapses_without_coordinates(v1):
    path = f"neuron(bodyId: {RECEIVER}) > synapses(where: {{type: PRE}}, PAGE)"
    found = walk(v1, path, 1, 'properties(names: ["connector"])')
    assert [each["properties"]["connector"] for each in found] == UNPLACED


def test_links(ask):
    path = f'connection(source: "{SOURCE}", target: "{TARGET}") > synapseLinks(minConfidence: 0, PAGE)'
    found = [each["post"]["properties"]["serial"] for each in walk(ask, path, 2, f"post {{ {SERIAL} }}")]
    assert sorted(found) == [post.serial for _, post in LINKS[SOURCE, TARGET]]


@pytest.mark.parametrize(
    ("path", "item"),
    [
        ('neurons > groups(by: "instance", PAGE)', "value count"),
        ('connections > groups(bySource: "status", byTarget: "type", PAGE)', "source target weight"),
    ],
    ids=["neurons", "connections"],
)
def test_groups(ask, path, item):
    assert walk(ask, path, 2, item) == page_of(ask, path, 100, item)["nodes"]


def test_an_empty_page_has_its_total_and_no_cursors(ask):
    whole = page_of(ask, "neurons(PAGE)", 100, "bodyId")
    none = page_of(ask, "neurons(PAGE)", 0, "bodyId")
    past_the_end = page_of(ask, "neurons(PAGE)", 5, "bodyId", after=whole["pageInfo"]["endCursor"])
    for page, more in ((none, True), (past_the_end, False)):
        assert (page["nodes"], page["totalCount"]) == ([], len(expected.bodies()))
        assert page["pageInfo"] == {
            "hasNextPage": more,
            "hasPreviousPage": not more,
            "startCursor": None,
            "endCursor": None,
        }


def test_any_edges_cursor_goes_on_with_another_page_size_and_other_fields(ask):
    cursor = page_of(ask, "neurons(PAGE)", 5, "type")["edges"][1]["cursor"]
    assert ids(page_of(ask, "neurons(PAGE)", 9, "bodyId", after=cursor)["nodes"]) == expected.bodies()[2:11]


@pytest.mark.parametrize(
    ("given_by", "used_with"),
    [
        ("neurons(PAGE)", "neurons(orderBy: SIZE, PAGE)"),
        ("neurons(PAGE)", "neurons(where: {minPre: 1}, PAGE)"),
        ("neurons(PAGE)", "connections(PAGE)"),
        ('roi(name: "EB") > neurons(PAGE)', 'roi(name: "FB") > neurons(PAGE)'),
        ("connections(PAGE)", "connections(where: {minWeight: 2}, PAGE)"),
        (f"neuron(bodyId: {HUB}) > inputs(PAGE)", f"neuron(bodyId: {HUB}) > outputs(PAGE)"),
        (f"neuron(bodyId: {HUB}) > inputs(PAGE)", f"neuron(bodyId: {HUB + 1}) > inputs(PAGE)"),
        (f"neuron(bodyId: {HUB}) > synapses(PAGE)", f"neuron(bodyId: {HUB}) > synapses(where: {{type: PRE}}, PAGE)"),
        (f"neuron(bodyId: {HUB}) > synapses(PAGE)", f"neuron(bodyId: {HUB}) > elements(PAGE)"),
        ('neurons > groups(by: "type", PAGE)', 'neurons > groups(by: "status", PAGE)'),
        ('neurons > groups(by: "type", PAGE)', 'neurons(where: {minPre: 1}) > groups(by: "type", PAGE)'),
    ],
)
def test_a_cursor_is_refused_with_other_arguments(ask, given_by, used_with):
    cursor = page_of(ask, given_by, 1, "__typename")["pageInfo"]["endCursor"]
    fields = (
        used_with.replace("PAGE", "after: $after").replace(">", "{") + "{ totalCount }" + "}" * used_with.count(">")
    )
    assert "not a cursor of this list" in ask.bad_input(fields, after=cursor)


def test_a_cursor_is_refused_by_another_version(v1, v2):
    cursor = page_of(v1, "neurons(PAGE)", 1, "bodyId")["pageInfo"]["endCursor"]
    assert "not a cursor of this list" in v2.bad_input("neurons(after: $after) { totalCount }", after=cursor)


@pytest.mark.parametrize("cursor", ["", "5", "é", "AAAAAAAAWzVd", "x" * 5000], ids=lambda cursor: cursor[:12])
def test_what_is_not_a_cursor_is_refused(ask, cursor):
    assert "not a cursor of this list" in ask.bad_input("neurons(after: $after) { totalCount }", after=cursor)
