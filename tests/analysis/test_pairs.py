"""Annotations, and the groups, completeness and pairs of `pairStatistics`."""

import random
from collections import defaultdict

import pytest

from tests.analysis.pair_sets import KINDS, brute_force, listed_pairs, study
from tests.support.small import all_pages, connectome, ids, serving

CLOSING_TAGS = [
    "ends",
    "really ends",
    "uncertain end",
    "uncertain continuation",
    "not a branch",
    "anterior end",
    "posterior end",
    "soma",
    "out to nerve",
]


def chain(nodes, **tags):
    """Node n lies at x = n. Gives each node's parent, and the tags."""
    return [None, *range(1, nodes)], tags or {"soma": [1], "ends": [nodes]}


def star(ends, open_ends):
    """The root is one of its ends."""
    return [None] + [1] * (ends - 1), {"soma": [1], "ends": list(range(2, ends + 1 - open_ends))}


def with_skeletons(name, skeletons, annotations, meta_annotations):
    """`annotations` gives the bodies that carry each one."""
    return connectome(
        name,
        {body: {} for bodies in annotations.values() for body in bodies},
        annotations=[(each, body) for each, bodies in annotations.items() for body in bodies or [None]],
        meta_annotations=[(above, each) for above, below in meta_annotations.items() for each in below],
        skeleton_nodes=[
            (body, node, parent, float(node), 0.0, 0.0)
            for body, (parents, _) in skeletons.items()
            for node, parent in enumerate(parents, 1)
        ],
        skeleton_tags={body: tags for body, (_, tags) in skeletons.items() if tags is not None},
    )


WORKED = with_skeletons(
    "worked-example",
    {body: chain(3) for body in range(1, 8)} | {6: chain(3, soma=[1])},
    {"A_l": [1, 2, 6], "A_r": [3, 4, 5], "B_l": [7], "p1": [1, 3], "p2": [4, 6]},
    {"pairs": ["p1", "p2"]},
)

SKELETONS = {
    "3 of 100 open": star(100, 3),
    "1 of 33 open": star(33, 1),
    "1 of 34 open": star(34, 1),
    "1 of 21 open": star(21, 1),
    "1 of 20 open": star(20, 1),
    **{f"{nodes} nodes": chain(nodes) for nodes in (299, 300, 499, 500)},
    **{f"closed by {tag}": chain(2, **{"soma": [1], tag: [1, 2]}) for tag in CLOSING_TAGS},
    "closed by Ends": chain(2, soma=[1], Ends=[2]),
    "soma in the middle": chain(3, soma=[2], ends=[3]),
    "no soma": chain(300, ends=[1, 300]),
    "out to nerve": chain(3, **{"ends": [1], "out to nerve": [3]}),
    "no tags": (chain(600)[0], None),
}
CASES = dict(enumerate([*SKELETONS, "no skeleton"], 1))
NAMES = ["X_Y_l", "X_Y_r", "D_left", "D_right", "E_l_rev", "E_l_l", "C_L", "C_R", "F_l", "F_l-census", "F_r"]


def random_lineages():
    """Two to four sides, with bodies on several sides, in several groups and in several pairs."""
    rng = random.Random(5)
    bodies = range(1000, 1040)
    groups = {
        f"random {number}": {side: rng.sample(bodies, rng.randint(0, 14)) for side in "abcd"[: 2 + number % 3]}
        for number in range(6)
    }
    return groups, {f"pair {number}": rng.sample(bodies, rng.randint(1, 5)) for number in range(12)}


LINEAGES, RANDOM_PAIRS = random_lineages()
ANNOTATIONS = (
    {"cases_l": list(CASES), "cases_r": []}
    | {name: [100 + number] for number, name in enumerate(NAMES)}
    | {f"{group}/{side}": members for group, sides in LINEAGES.items() for side, members in sides.items()}
    | RANDOM_PAIRS
    | {"large.l": range(10_000, 12_000), "large.r": range(12_000, 14_000), "all left": range(10_000, 12_000)}
)
META_ANNOTATIONS = {"pairs": [*RANDOM_PAIRS, "all left"], "chosen": ["D_left", "D_right", "F_r"], "top": ["chosen"]}
RULES = with_skeletons(
    "pair-rules", dict(enumerate(SKELETONS.values(), 1)), annotations=ANNOTATIONS, meta_annotations=META_ANNOTATIONS
)


@pytest.fixture(scope="module")
def gateway(store):
    with serving((store, WORKED), (store, RULES)) as running:
        yield running


def ask(gateway, arguments, selection, of=RULES):
    return gateway.data(study(of.name, arguments, selection))["snapshot"]["pairStatistics"]


def test_the_worked_example(gateway):
    rule = "completeness: {minNodes: 3}"
    answer = ask(
        gateway,
        rule,
        """warnings
        groups { nodes { name isExtra subgroups {
          name annotation neurons { nodes { bodyId } } incomplete { nodes { bodyId } }
        } } }
        pairs(kind: MATCHED) { nodes { sharedAnnotations } }""",
        of=WORKED,
    )
    [group] = answer["groups"]["nodes"]
    assert (group["name"], group["isExtra"], answer["warnings"]) == ("A", False, [])
    assert [
        (each["name"], each["annotation"], ids(each["neurons"]["nodes"]), ids(each["incomplete"]["nodes"]))
        for each in group["subgroups"]
    ] == [("l", "A_l", [1, 2], [6]), ("r", "A_r", [3, 4, 5], [])]
    assert answer["pairs"]["nodes"] == [{"sharedAnnotations": ["p1"]}]
    assert {kind: [pair[1:] for pair in listed_pairs(gateway, WORKED.name, rule, kind)] for kind in KINDS} == {
        "MATCHED": [(1, 3)],
        "UNMATCHED": [(1, 5), (2, 3), (2, 4)],
        "SAME_SUBGROUP": [(1, 2), (3, 4), (3, 5), (4, 5)],
    }


def test_without_only_complete_the_incomplete_neuron_has_its_pair(gateway):
    assert listed_pairs(gateway, WORKED.name, "onlyComplete: false", "MATCHED") == [("A", 1, 3), ("A", 6, 4)]


def complete_cases(gateway, arguments):
    selection = """groups { nodes { name subgroups {
      neurons(first: 50) { nodes { bodyId } } incomplete(first: 50) { nodes { bodyId } }
    } } }"""
    groups = ask(gateway, f'pool: {{startsWith: "cases"}}, {arguments}', selection)["groups"]["nodes"]
    [left] = [group["subgroups"][0] for group in groups if group["name"] == "cases"]
    assert sorted(ids(left["neurons"]["nodes"] + left["incomplete"]["nodes"])) == list(CASES)
    return {CASES[body] for body in ids(left["neurons"]["nodes"])}


@pytest.mark.parametrize(
    ("rule", "passing", "failing"),
    [
        ("", ["500 nodes"], ["499 nodes", "no tags", "no skeleton"]),
        ("minNodes: 0", ["1 of 34 open"], ["3 of 100 open", "1 of 33 open"]),
        ("minNodes: 0", [f"closed by {tag}" for tag in CLOSING_TAGS], ["closed by Ends", "soma in the middle"]),
        ("minNodes: 0", ["out to nerve"], ["no soma"]),
        ("minNodes: 0, ignoreFragments: false", ["no soma"], ["no tags"]),
        ("minNodes: 0, maxOpenEnds: 0", [], CASES.values()),
        ("minNodes: 0, maxOpenEnds: 1", ["closed by Ends", "soma in the middle"], ["no soma", "no tags"]),
        ("maxOpenEnds: 1, ignoreFragments: false", ["no tags"], ["no skeleton", "499 nodes"]),
        ("minNodes: 0, minCable: 299", ["300 nodes"], ["299 nodes"]),
        ("minNodes: 300, minCable: 299", ["300 nodes"], ["1 of 34 open"]),
    ],
)
def test_the_boundaries_of_completeness(gateway, rule, passing, failing):
    complete = complete_cases(gateway, f"completeness: {{{rule}}}")
    assert complete.issuperset(passing)
    assert complete.isdisjoint(failing)


def test_a_neuron_that_is_also_in_an_extra_group_gets_the_extra_verdict(gateway):
    extra = 'extraGroups: [{name: "also", subgroups: [{name: "x", annotation: "cases_l"}]}]'
    assert complete_cases(gateway, extra) == {"300 nodes", "499 nodes", "500 nodes", "no soma"}
    complete = complete_cases(gateway, f"{extra}, extraCompleteness: {{minNodes: 0}}")
    assert complete & {"1 of 21 open", "1 of 20 open"} == {"1 of 21 open"}


def test_neurons_that_cannot_be_judged_are_warned_of(gateway):
    [warning] = ask(gateway, 'pool: {startsWith: "cases"}', "warnings")["warnings"]
    assert f"2 of {len(CASES)} neurons cannot be judged" in warning
    assert warning.endswith(f"{len(CASES) - 1}, {len(CASES)}")


def grouping(gateway, arguments=""):
    selection = "warnings groups { nodes { name isExtra subgroups { name annotation } } }"
    answer = ask(gateway, f"onlyComplete: false, {arguments}", selection)
    groups = {
        group["name"] + "*" * group["isExtra"]: [(each["name"], each["annotation"]) for each in group["subgroups"]]
        for group in answer["groups"]["nodes"]
    }
    return groups, answer["warnings"]


def test_a_name_splits_at_its_last_side_and_a_collision_is_reported(gateway):
    groups, [warning] = grouping(gateway)
    assert list(groups.items()) == [
        ("D", [("l", "D_left"), ("r", "D_right")]),
        ("E_l", [("l", "E_l_l"), ("r", "E_l_rev")]),
        ("F", [("l", "F_l-census"), ("r", "F_r")]),
        ("X_Y", [("l", "X_Y_l"), ("r", "X_Y_r")]),
        ("cases", [("l", "cases_l"), ("r", "cases_r")]),
    ]
    assert "'F_l' and 'F_l-census'" in warning


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ('pool: {contains: "_Y"}', ["X_Y"]),
        ('pool: {contains: "_y"}', []),
        ('pool: {regex: "[DF].*"}', ["D", "F"]),
        ('poolMetaAnnotation: "chosen"', ["D"]),
        ('poolMetaAnnotation: "chosen", minSubgroups: 1', ["D", "F"]),
        ('poolMetaAnnotation: "chosen", minSubgroups: 1, pool: {startsWith: "F"}', ["F"]),
        ('poolMetaAnnotation: "top"', []),
        ('pattern: "(.*)_([LR])"', ["C"]),
        ('pattern: "(.*)/(.)"', ["random 0", "random 3"]),
        ('pattern: "(.*)/(.)", minSubgroups: 3, maxSubgroups: 3', ["random 1", "random 4"]),
    ],
)
def test_the_pool_the_pattern_and_the_number_of_subgroups_choose_the_groups(gateway, arguments, names):
    assert list(grouping(gateway, arguments)[0]) == names


def test_an_extra_group_skips_the_pool_and_the_sizes_and_replaces_its_namesake(gateway):
    groups, [warning] = grouping(
        gateway,
        """pool: {startsWith: "D"}, extraGroups: [
          {name: "D", subgroups: [{name: "only", annotation: "C_L"}, {name: "lost", annotation: "C_X"}]}
          {name: "B", subgroups: [
            {name: "z", annotation: "C_L"}, {name: "y", annotation: "C_R"}, {name: "x", annotation: "F_r"}
          ]}
        ]""",
    )
    assert list(groups.items()) == [("B*", [("x", "F_r"), ("y", "C_R"), ("z", "C_L")]), ("D*", [("only", "C_L")])]
    assert "unknown annotation, 'C_X'" in warning


@pytest.mark.parametrize(
    ("arguments", "selection", "cause"),
    [
        ('pattern: "(.*)_[lr]"', "warnings", "two captures"),
        ('pattern: "*A"', "warnings", "not valid"),
        ("minSubgroups: 3", "warnings", "maxSubgroups"),
        ('landmarks: [{subgroup: "l", landmarkGroup: "left"}]', "warnings", "landmark group"),
        ("", 'pairs(kind: MATCHED, group: "X_Z") { totalCount }', "X_Y"),
    ],
)
def test_bad_arguments_are_named(gateway, arguments, selection, cause):
    error = gateway.error(study(RULES.name, arguments, selection))
    assert error["code"] == "BAD_USER_INPUT"
    assert cause in error["message"]


def test_a_group_has_at_most_64_subgroups(gateway):
    def extra(count):
        subgroups = ", ".join(f'{{name: "{number}", annotation: "F_r"}}' for number in range(count))
        return f'onlyComplete: false, extraGroups: [{{name: "wide", subgroups: [{subgroups}]}}]'

    assert ask(gateway, extra(64), "groups { totalCount }")["groups"]["totalCount"] == 6
    assert gateway.error(study(RULES.name, extra(65), "warnings"))["code"] == "LIMIT_EXCEEDED"


@pytest.mark.parametrize("kind", KINDS)
def test_pages_of_pairs_equal_brute_force(gateway, kind):
    pairing = defaultdict(set)
    for annotation, bodies in RANDOM_PAIRS.items():
        for body in bodies:
            pairing[body].add(annotation)
    expected = brute_force(LINEAGES, pairing)[kind]
    arguments = 'onlyComplete: false, pattern: "(.*)/(.)", maxSubgroups: 4'
    assert len(expected) > 46
    assert listed_pairs(gateway, RULES.name, arguments, kind, first=23) == expected
    group = expected[-1][0]
    in_one_group = [pair for pair in expected if pair[0] == group]
    assert listed_pairs(gateway, RULES.name, arguments, kind, first=11, group=group) == in_one_group != expected


def test_millions_of_pairs_are_counted_without_being_listed(gateway):
    page = "{ totalCount nodes { a { bodyId } b { bodyId } } }"
    selection = " ".join(f"{kind}: pairs(kind: {kind}, first: 1) {page}" for kind in KINDS)
    assert ask(gateway, 'onlyComplete: false, pattern: "(large).(.)"', selection) == {
        "MATCHED": {"totalCount": 0, "nodes": []},
        "SAME_SUBGROUP": {"totalCount": 2000 * 1999, "nodes": [{"a": {"bodyId": "10000"}, "b": {"bodyId": "10001"}}]},
        "UNMATCHED": {"totalCount": 2000 * 2000, "nodes": [{"a": {"bodyId": "10000"}, "b": {"bodyId": "12000"}}]},
    }


def test_a_cursor_belongs_to_its_study_and_its_kind(gateway):
    def query(arguments, kind):
        selection = f"pairs(kind: {kind}, first: 1, after: $after) {{ pageInfo {{ endCursor }} }}"
        return study(WORKED.name, f"onlyComplete: false, {arguments}", selection, "($after: String)")

    cursor = gateway.data(query("", "MATCHED"))["snapshot"]["pairStatistics"]["pairs"]["pageInfo"]["endCursor"]
    for other in (query("", "UNMATCHED"), query("minSubgroups: 1", "MATCHED")):
        assert gateway.error(other, after=cursor)["code"] == "BAD_USER_INPUT"


def annotations(gateway, **arguments):
    query = """query($name: StringFilter, $meta: String, $after: String) { snapshot(name: "pair-rules") {
      annotations(name: $name, metaAnnotation: $meta, first: 20, after: $after) {
        totalCount pageInfo { hasNextPage endCursor }
        nodes { name metaAnnotations neurons(first: 3) { totalCount nodes { bodyId } } }
      }
    } }"""
    return all_pages(lambda after: gateway.data(query, after=after, **arguments)["snapshot"]["annotations"])


def test_annotations_come_by_name_with_their_neurons_and_what_annotates_them(gateway):
    assert annotations(gateway) == [
        {
            "name": name,
            "metaAnnotations": [above for above, below in META_ANNOTATIONS.items() if name in below],
            "neurons": {"totalCount": len(bodies), "nodes": [{"bodyId": str(body)} for body in sorted(bodies)[:3]]},
        }
        for name, bodies in sorted((ANNOTATIONS | dict.fromkeys(META_ANNOTATIONS, ())).items())
    ]


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ({"name": {"eq": "F_l"}}, ["F_l"]),
        ({"name": {"in": ["F_r", "C_L", "absent"]}}, ["C_L", "F_r"]),
        ({"name": {"in": []}}, []),
        ({"name": {"isNull": True}}, []),
        ({"name": {"startsWith": "F", "contains": "_l"}}, ["F_l", "F_l-census"]),
        ({"name": {"regex": "._l"}}, ["F_l"]),
        ({"meta": "top", "name": {}}, ["chosen"]),
        ({"meta": "chosen", "name": {"startsWith": "D"}}, ["D_left", "D_right"]),
        ({"meta": "chose"}, []),
    ],
)
def test_annotations_are_filtered(gateway, arguments, names):
    assert [each["name"] for each in annotations(gateway, **arguments)] == names
