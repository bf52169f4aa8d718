"""Nested filters, tests on partners, boxes and sorting, against plain Python."""

import pytest

from tests.analysis.circuits.drawn import COUNTINGS, JUNCTIONS, KC, SETS, box, seeded
from tests.support import cases, expected
from tests.support.asking import EDGES, ids, rows
from tests.support.sample import BODIES, FRAGMENTS, HUB, NAME, NEURONS
from tests.support.small import all_pages

COUNT = "neurons(where: $where) { totalCount }"
TESTS = [
    KC,
    {"type": {"regex": "KC.*|Épi"}, "cropped": False},
    {"status": {"isNull": True}},
    {"search": "_l"},
    {"annotations": ["left"]},
    {"inputRois": ["FB"], "minRoiInputs": 8},
    {"properties": [{"name": "somaRadius", "min": 1}]},
    {"properties": [{"name": "neurotransmitter", "eq": "acetylcholine"}]},
    {"bodyIds": [str(HUB), str(FRAGMENTS[0]), str(NEURONS[-1])]},
    {"somaWithin": box((1, 0, 0), (1, 9, 1))},
    {"synapsesWithin": box((0, 0, 0), (2, 1, 2))},
]


def plain(random):
    return random.choice(TESTS)


def connected(random):
    def test():
        return {
            "direction": random.choice(["INPUTS", "OUTPUTS"]),
            "minTotalWeight": random.choice([1, 3, 6, 12]),
            "partner": random.choice([None, *SETS]),
            "where": random.choice([None, *COUNTINGS, *JUNCTIONS]),
        }

    return {"connectedTo": [test() for _ in range(random.choice([1, 1, 2]))]}


def nested(leaf, depth):
    def draw(random):
        inner = nested(leaf, depth - 1) if depth > 1 else leaf
        beside = random.choice([{}, {}, {"hasSoma": False}])
        match random.choice(["leaf", "not", "anyOf"]):
            case "not":
                return beside | {"not": inner(random)}
            case "anyOf":
                return beside | {"anyOf": [inner(random) for _ in range(random.randint(1, 3))]}
        return leaf(random)

    return draw


RANGES = [{}, {}, {"includeFragments": True}, {"bodyIds": list(map(str, list(BODIES)[:14]))}]


def test_any_of_not_and_boxes(ask):
    sizes = set()

    @seeded(30, nested(plain, 3), RANGES)
    def check(tests, among):
        found = ask.matching(tests | among)
        assert found == expected.bodies(tests | among)
        sizes.add(len(found))

    check()
    assert len(sizes) > 10


def test_tests_on_partners(either):
    sizes = set()

    @seeded(30, nested(connected, 1), RANGES)
    def check(tests, among):
        found = either.matching(tests | among)
        assert found == expected.bodies(tests | among)
        sizes.add(len(found))

    check()
    assert len(sizes) > 8


FEEDS_KC = {"connectedTo": [{"direction": "OUTPUTS", "partner": KC, "minTotalWeight": 9}]}
TWO_DEEP = {"connectedTo": [{"direction": "OUTPUTS", "partner": FEEDS_KC, "where": {"minWeight": 3}}]}
NESTED = {"not": KC, "anyOf": [TWO_DEEP, {"synapsesWithin": box((0, 0, 0), (1, 1, 1))}]}


def test_a_filter_means_the_same_wherever_it_stands(either):
    passing = expected.bodies(NESTED)
    assert 3 < len(passing) < len(NEURONS) - 3
    assert either.matching(NESTED) == passing
    outputs = either.neuron(HUB, f"outputs(partner: $where, first: 99) {{ {EDGES} }}", where=NESTED)["outputs"]
    assert rows(outputs) == expected.partners(HUB, "outputs", NESTED)
    between = either.one(f"connections(source: $where, first: 999) {{ {EDGES} }}", where=NESTED)
    assert rows(between) == expected.connections(NESTED)
    in_roi = either.one('roi(name: "FB") { neurons(where: $where, first: 99) { nodes { bodyId } } }', where=NESTED)
    assert ids(in_roi["neurons"]["nodes"]) == expected.bodies(NESTED | {"rois": ["FB"]})


def test_in_a_comparison_a_nested_name_need_be_in_only_one_snapshot(api):
    query = f"""query($where: NeuronFilter) {{
      compare(snapshots: ["{NAME}", "{cases.V1}"]) {{ neurons(where: $where, first: 99) {{ nodes {{ key }} }} }}
    }}"""

    def hearing_from(name):
        partner = {"anyOf": [{"properties": [{"name": name, "eq": 2}]}]}
        return {"connectedTo": [{"direction": "INPUTS", "partner": partner, "minTotalWeight": 9}]}

    found = api.data(query, where=hearing_from("group id"))["compare"]["neurons"]["nodes"]
    assert [int(each["key"]) for each in found] == expected.bodies(hearing_from("group id")) != []
    assert "Unknown property" in api.error(query, where=hearing_from("group"))["message"]


@pytest.mark.parametrize(
    ("where", "count"), [({"anyOf": []}, 0), ({"anyOf": [{}]}, len(NEURONS)), ({"not": {}}, len(NEURONS))]
)
def test_empty_parts(ask, where, count):
    assert ask.one(COUNT, where=where) == {"totalCount": count}


@pytest.mark.parametrize(
    ("where", "warning"),
    [
        ({"not": {"type": {"eq": "kc"}}}, "the type 'kc'"),
        ({"anyOf": [KC, {"type": {"eq": "kc"}}]}, "the type 'kc'"),
        ({"anyOf": [KC, {"bodyIds": [str(FRAGMENTS[0])]}]}, "is a fragment"),
        ({"anyOf": [KC | {"includeFragments": True}]}, "no effect inside `anyOf`"),
        ({"connectedTo": [{"direction": "INPUTS", "partner": KC, "minTotalWeight": 0}]}, "which every body has"),
    ],
)
def test_a_mistake_inside_is_warned_of_though_the_answer_has_items(ask, where, warning):
    data, warnings = ask.warned(COUNT, where=where)
    assert data["neurons"]["totalCount"] == len(expected.bodies(where)) > 0
    assert [warning in each["message"] for each in warnings] == [True]


@pytest.mark.parametrize(
    ("allowed", "refused", "cause"),
    [
        (TWO_DEEP, {"not": {"connectedTo": [{"direction": "INPUTS", "partner": TWO_DEEP}]}}, "nested 3 deep"),
        ({"anyOf": [{}] * 100}, {"anyOf": [{"anyOf": [{}] * 50}] * 2}, "102 filters"),
        ({"anyOf": [FEEDS_KC] * 10}, {"anyOf": [FEEDS_KC] * 11}, "11 tests on partners"),
    ],
)
def test_limits_on_nesting(ask, allowed, refused, cause):
    assert ask.matching(allowed) == expected.bodies(allowed)
    error = ask.error(COUNT, where=refused)
    assert (error["code"], cause in error["message"]) == ("LIMIT_EXCEEDED", True)


@pytest.mark.parametrize("depth", [33, 90, 2000])
def test_a_literal_that_is_nested_without_end_is_refused(ask, depth):
    error = ask.error(f"neurons(where: {'{not: ' * depth}{{}}{'}' * depth}) {{ totalCount }}")
    assert error["code"] in ("LIMIT_EXCEEDED", "GRAPHQL_PARSE_FAILED")


KEYS = [{"property": name} for name in ("type", "group id", "cropped", "somaRadius")]
KEYS.append({"property": "downstream", "rois": ["EB-a", "FB"]})


def some_keys(random):
    return [key | {"descending": random.random() < 0.5} for key in random.sample(KEYS, random.randint(1, 3))]


def test_sorting_by_several_keys_and_paging_through_it(ask):
    @seeded(8, some_keys, RANGES)
    def check(keys, where):
        order = expected.bodies(where)
        for key in reversed(keys):
            value = {
                body: expected.total(body, "outputs", key)
                if "rois" in key
                else expected.value_of(body, key["property"])
                for body in order
            }
            known = sorted(
                (body for body in order if value[body] is not None), key=value.get, reverse=key["descending"]
            )
            order = known + [body for body in order if value[body] is None]
        page = "totalCount pageInfo { hasNextPage endCursor } nodes { bodyId }"
        fields = f"neurons(where: $where, sortBy: $keys, first: 7, after: $after) {{ {page} }}"
        assert ids(all_pages(lambda after: ask.one(fields, where=where, keys=keys, after=after))) == order

    check()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ('sortBy: {property: "tracts"}', "is a list"),
        ('sortBy: {property: "somaLocation"}', "is a point"),
        ('sortBy: {property: "siz"}', "Near names: size"),
        ('sortBy: {property: "size", rois: ["FB"]}', "must be one of pre, post, upstream, downstream"),
        ('sortBy: {property: "pre", rois: ["fb"]}', "Near names: FB"),
        ('sortBy: {property: "size"}, orderBy: TYPE', "not both"),
        ("where: {somaWithin: {min: {x: 1, y: 0, z: 0}, max: {x: 0, y: 0, z: 0}}}", "at most that of its `max`"),
    ],
)
def test_mistakes_are_named(ask, arguments, cause):
    assert cause in ask.bad_input(f"neurons({arguments}) {{ nodes {{ bodyId }} }}")
