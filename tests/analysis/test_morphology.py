"""Skeletons' measurements and the figures of a pair, against arithmetic done here."""

import math
import random
from statistics import fmean

import pytest

from tests.analysis.pair_sets import KINDS, study
from tests.support.link_table import LinkTable, cosine
from tests.support.small import connectome, serving

TREE, TWIN, STRANGER, NEIGHBOUR, DOT, BARE, PIECES = range(1, 8)


def mirrored(x, y, z):
    """From the left to the right. It stretches and shears too, so it is not its own inverse."""
    return 90_000 - x, 2 * y + 7, z + x / 2


def random_tree(seed, size):
    """Each node's parent and place. The ids are neither consecutive nor in order."""
    rng = random.Random(seed)
    nodes = rng.sample(range(1, 10**6), size)
    return {
        node: (rng.choice(nodes[:count]) if count else None, tuple(rng.uniform(0, 5000) for _ in "xyz"))
        for count, node in enumerate(nodes)
    }


TREES = {
    TREE: random_tree(1, 40),
    TWIN: {node: (parent, mirrored(*place)) for node, (parent, place) in random_tree(1, 40).items()},
    STRANGER: random_tree(2, 25),
    NEIGHBOUR: random_tree(3, 9),
    DOT: {1: (None, (3.0, 4.0, 5.0))},
    PIECES: {
        **{1: (None, (0.0, 0.0, 0.0)), 2: (1, (3.0, 4.0, 0.0)), 3: (1, (0.0, 0.0, 2.0)), 4: (2, (3.0, 4.0, 12.0))},
        **{8: (9, (50.0, 0.0, 0.0)), 9: (None, (51.0, 0.0, 0.0))},
    },
}
CORNERS = [(0.0, 0.0, 0.0), (900.0, 0.0, 0.0), (0.0, 700.0, 0.0), (0.0, 0.0, 800.0), (500.0, 600.0, 700.0)]
LANDMARKS = {
    "left": [*CORNERS, (1.0, 2.0, 3.0)],  # The last has no namesake.
    "right": [mirrored(*corner) for corner in CORNERS],
    "three": CORNERS[:3],
    "tilted plane": [(x, y, x / 3 + y / 7) for x, y, _ in CORNERS],
}
SHAPES = connectome(
    "shapes",
    {body: {"type": "T"} if body == PIECES else {} for body in (*TREES, BARE)},
    connections=[(TREE, PIECES, 3), (PIECES, TREE, 4), (TWIN, PIECES, 1), (STRANGER, DOT, 9)],
    skeleton_nodes=[(body, node, parent, *at) for body, tree in TREES.items() for node, (parent, at) in tree.items()],
    skeleton_tags={PIECES: {"ends": [2, 4], "soma": [9], "TODO": [3]}, DOT: {}},
    annotations=[
        *[("g_l", body) for body in (TREE, NEIGHBOUR)],
        *[("g_r", body) for body in (TWIN, STRANGER, DOT, BARE)],
        *[("p", body) for body in (TREE, TWIN, STRANGER, DOT, BARE)],
    ],
    meta_annotations=[("pairs", "p")],
    landmarks=[(group, f"mark {n}", *at) for group, places in LANDMARKS.items() for n, at in enumerate(places)],
)


@pytest.fixture(scope="module")
def gateway(store, analysed_fly):
    with serving((store, SHAPES)) as running:
        yield running


def places(body):
    return [place for _, place in TREES[body].values()]


def cable(body):
    tree = TREES[body]
    return sum(math.dist(place, tree[parent][1]) for parent, place in tree.values() if parent)


def distance(a, b):
    return fmean(fmean(min(math.dist(p, q) for q in other) for p in own) for own, other in ((a, b), (b, a)))


def measured(gateway, body):
    query = """query($id: BodyId!) { snapshot(name: "shapes") { neuron(bodyId: $id) {
      skeleton { nodeCount rootCount cableLength endCount openEndCount isFragment }
    } } }"""
    skeleton = gateway.data(query, id=body)["snapshot"]["neuron"]["skeleton"]
    return skeleton and list(skeleton.values())


def figures(gateway, figure, kind="MATCHED", arguments="", snapshot="shapes"):
    selection = f"pairs(kind: {kind}, first: 100) {{ nodes {{ a {{ bodyId }} b {{ bodyId }} {figure} }} }}"
    answer = gateway.data(study(snapshot, f"onlyComplete: false, {arguments}", selection))
    pairs = answer["snapshot"]["pairStatistics"]["pairs"]["nodes"]
    return {(int(pair["a"]["bodyId"]), int(pair["b"]["bodyId"])): pair[figure] for pair in pairs}


def landmarks(left, right):
    return f'landmarks: [{{subgroup: "l", landmarkGroup: "{left}"}}, {{subgroup: "r", landmarkGroup: "{right}"}}]'


def test_a_tagged_skeleton_in_two_pieces(gateway):
    # The ends are the roots 1 and 9, and the leaves 3, 4 and 8.
    assert measured(gateway, PIECES) == [6, 2, 5 + 2 + 12 + 1, 5, 3, False]


def test_a_lone_node_is_one_open_end(gateway):
    assert measured(gateway, DOT) == [1, 1, 0, 1, 1, True]


@pytest.mark.parametrize("body", [TREE, TWIN, STRANGER])
def test_a_skeleton_without_tags(gateway, body):
    tree = TREES[body]
    leaves = tree.keys() - {parent for parent, _ in tree.values()}
    assert measured(gateway, body) == [len(tree), 1, pytest.approx(cable(body)), len(leaves) + 1, None, None]


def test_a_body_without_a_skeleton(gateway):
    assert measured(gateway, BARE) is None


def test_cable_ratios(gateway):
    assert cable(TWIN) > cable(TREE) > cable(STRANGER)
    assert figures(gateway, "cableRatio") == {
        (TREE, TWIN): pytest.approx(cable(TREE) / cable(TWIN)),
        (TREE, STRANGER): pytest.approx(cable(STRANGER) / cable(TREE)),
        (TREE, DOT): 0,
        (TREE, BARE): None,
    }


def test_across_subgroups_a_is_moved_by_the_landmarks_first(gateway):
    moved = [mirrored(*place) for place in places(TREE)]
    assert figures(gateway, "skeletonDistance", arguments=landmarks("left", "right")) == {
        (TREE, TWIN): pytest.approx(0, abs=1e-6),
        (TREE, STRANGER): pytest.approx(distance(moved, places(STRANGER))),
        (TREE, DOT): pytest.approx(distance(moved, places(DOT))),
        (TREE, BARE): None,
    }


@pytest.mark.parametrize("arguments", ["", landmarks("left", "right")])
def test_within_a_subgroup_nothing_is_moved(gateway, arguments):
    found = figures(gateway, "skeletonDistance", "SAME_SUBGROUP", arguments)
    assert len(found) == 1 + 6
    assert found == {(a, b): None if b == BARE else pytest.approx(distance(places(a), places(b))) for a, b in found}


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("", None),
        ('landmarks: [{subgroup: "l", landmarkGroup: "left"}]', None),
        ('landmarks: [{subgroup: "L", landmarkGroup: "left"}]', "no subgroup named 'L'"),
        (landmarks("left", "three"), "span a volume"),
        (landmarks("left", "tilted plane"), "span a volume"),
        (landmarks("tilted plane", "left"), "span a volume"),
        (landmarks("three", "three"), "span a volume"),
    ],
)
def test_without_usable_landmarks_there_is_no_distance_across_subgroups(gateway, arguments, warning):
    assert set(figures(gateway, "skeletonDistance", arguments=arguments).values()) == {None}
    answer = gateway.data(study("shapes", f"onlyComplete: false, {arguments}", "warnings"))
    warnings = answer["snapshot"]["pairStatistics"]["warnings"]
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_landmark_groups_come_by_name(gateway):
    assert gateway.data('{ snapshot(name: "shapes") { landmarkGroups } }')["snapshot"] == {
        "landmarkGroups": sorted(LANDMARKS)
    }


def test_connectivity_similarity_is_null_without_a_typed_partner(gateway):
    assert figures(gateway, "connectivitySimilarity") == {
        (TREE, TWIN): pytest.approx(3 / 5),
        **{(TREE, other): None for other in (STRANGER, DOT, BARE)},
    }


@pytest.mark.parametrize("kind", KINDS)
def test_connectivity_similarity_in_the_synthetic_fly(gateway, analysed_fly, kind):
    table = LinkTable(analysed_fly)
    found = figures(gateway, "connectivitySimilarity", kind, snapshot="analysed-fly:v1.0")
    assert any(found.values())
    assert found == {(a, b): pytest.approx(cosine(table.profile(a, 1), table.profile(b, 1))) for a, b in found}


def test_statements_do_not_grow_with_the_pairs(gateway):
    def statements(first):
        page = f"pairs(kind: SAME_SUBGROUP, first: {first})"
        selection = f"{page} {{ nodes {{ a {{ type }} connectivitySimilarity cableRatio skeletonDistance }} }}"
        return len(gateway.statements(study("analysed-fly:v1.0", "onlyComplete: false", selection)))

    statements(1)  # Reads the annotations, which are then kept.
    assert statements(2) == statements(20)
