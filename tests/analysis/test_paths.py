"""Paths, against networkx."""

import random
from itertools import pairwise, permutations, product

import networkx as nx
import pytest

from gql_server.analysis import path_listing
from gql_server.analysis import paths as path_search
from tests.support.gateway import running_gateway, wait_until
from tests.support.small import connectome, ids, serving

SEEDS = range(1, 21)
A, B, C, D, ALONE = 1, 2, 3, 4, 5
AWKWARD_INSTANCES = {B: "MBON01(y5B'2a)_R", C: 'a "quoted" back\\slash'}
CLIQUE = range(10, 26)

SEARCH = """
query($source: BodyId!, $target: BodyId!, $maxHops: Int!, $minWeight: Int! = 1, $via: NeuronFilter, $first: Int! = 25) {
  snapshot(name: "mazes") {
    paths(source: $source, target: $target, maxHops: $maxHops, minWeight: $minWeight, via: $via, first: $first) {
      ...Found
    }
    shortestPaths(
      source: $source, target: $target, maxHops: $maxHops, minWeight: $minWeight, via: $via, first: $first
    ) { ...Found }
  }
}
fragment Found on Paths { totalCount complete nodes { hops minWeight neurons { bodyId } } }
"""


def random_graph(seed):
    """From sparse to dense, with cycles, self-connections, fragments and weights of 0. Its ids are its own."""
    rng = random.Random(seed)
    graph = nx.DiGraph()
    for body in rng.sample(range(1000 * seed, 1000 * (seed + 1)), rng.randint(8, 14)):
        graph.add_node(body, isNeuron=rng.random() < 0.85, status=rng.choice(["Traced"] * 3 + ["Orphan", None]))
    density = rng.uniform(1.8, 5.5) / len(graph)
    for source, target in product(list(graph), repeat=2):
        if rng.random() < density:
            graph.add_edge(source, target, weight=rng.choice([0, 1, 2, 3, 3, 5, 5, 8]))
    return graph


@pytest.fixture(scope="module")
def gateway(store):
    graph = nx.compose_all(map(random_graph, SEEDS))
    graph.add_nodes_from([A, B, C, D, ALONE, *CLIQUE], isNeuron=True)
    nx.set_node_attributes(graph, AWKWARD_INSTANCES, "instance")
    graph.add_weighted_edges_from([(A, D, 1), (A, B, 10), (B, D, 10), (A, C, 10), (C, D, 10)])
    graph.add_edges_from(permutations(CLIQUE, 2), weight=1)
    mazes = connectome("mazes", graph.nodes, connections=graph.edges(data="weight"), gap_junctions=[(A, ALONE, 9)])
    with serving((store, mazes)) as running:
        yield running


@pytest.fixture(scope="module")
def matrix_gateway(gateway, store, tmp_path_factory):
    with running_gateway([store], matrix=True, matrix_dir=tmp_path_factory.mktemp("matrices")) as running:
        search(running, A, D)
        wait_until(lambda: running.services.metrics.matrices.ready, "the matrix")
        yield running


@pytest.fixture(params=["gateway", "matrix_gateway"])
def each_gateway(request, gateway, matrix_gateway):
    return request.getfixturevalue(request.param)


def search(gateway, source, target, max_hops=3, **arguments):
    return gateway.data(SEARCH, source=source, target=target, maxHops=max_hops, **arguments)["snapshot"]


def routes(found):
    return [ids(path["neurons"]) for path in found["nodes"]]


def random_via(rng, graph):
    """A filter, and the bodies that pass it."""
    neurons = [body for body in graph if graph.nodes[body]["isNeuron"]]
    chosen = rng.sample(list(graph), len(graph) - 3)
    traced = [body for body in neurons if graph.nodes[body]["status"] == "Traced"]
    return rng.choice(
        [
            (None, neurons),
            ({"includeFragments": True}, list(graph)),
            ({"status": {"eq": "Traced"}}, traced),
            ({"bodyIds": chosen}, chosen),
        ]
    )


def as_found(graph, found, first):
    def weakest(path):
        return min(graph.edges[ends]["weight"] for ends in pairwise(path))

    best = sorted(found, key=lambda path: (len(path), -weakest(path), path))[:first]
    nodes = [
        {"hops": len(path) - 1, "minWeight": weakest(path), "neurons": [{"bodyId": str(body)} for body in path]}
        for path in best
    ]
    return {"totalCount": len(found), "complete": True, "nodes": nodes}


@pytest.mark.parametrize("seed", SEEDS)
def test_paths_and_shortest_paths_agree_with_networkx(each_gateway, seed):
    rng, graph = random.Random(seed), random_graph(seed)
    seen = 0
    for max_hops in (1, 2, 3, 4, 5, 6, 7, 16):
        source, target = rng.choice([ends for ends in permutations(graph, 2) if nx.has_path(graph, *ends)])
        min_weight, first = rng.choice([0, 1, 1, 3]), rng.choice([0, 1, 7, 100, 100])
        via, passing = random_via(rng, graph)
        usable = nx.DiGraph(graph.subgraph([source, target, *passing]))
        usable.remove_edges_from([(a, b) for a, b, weight in usable.edges(data="weight") if weight < min_weight])
        every = list(nx.all_simple_paths(usable, source, target, cutoff=max_hops))
        shortest = list(nx.all_shortest_paths(usable, source, target)) if every else []

        answer = search(each_gateway, source, target, max_hops, minWeight=min_weight, via=via, first=first)
        assert answer == {"paths": as_found(graph, every, first), "shortestPaths": as_found(graph, shortest, first)}
        seen += len(every)
    assert seen, "this seed tests nothing"


@pytest.mark.parametrize("seed", SEEDS)
def test_paths_between_sets_agree_with_networkx(each_gateway, seed, monkeypatch):
    monkeypatch.setattr(path_listing, "STEPS_AT_ONCE", 7)
    rng, graph = random.Random(seed), random_graph(seed)
    ends = [body for body in graph if graph.nodes[body]["isNeuron"] or seed % 4 == 0]
    seen = 0
    for max_hops, shortest in product((1, 2, 3, 5, 9), (False, True)):
        sources, targets = (rng.sample(ends, rng.choice([0, 1, 2, 3, 3, 5, 5])) for _ in range(2))
        min_hops, min_weight = rng.choice([1, 1, rng.randint(1, max_hops)]), rng.choice([0, 1, 1, 3])
        via, passing = random_via(rng, graph)
        every = []
        for source, target in ((s, t) for s, t in product(sources, targets) if s != t):
            usable = nx.DiGraph(graph.subgraph([source, target, *passing]))
            usable.remove_edges_from([(a, b) for a, b, weight in usable.edges(data="weight") if weight < min_weight])
            own = [path for path in nx.all_simple_paths(usable, source, target, max_hops) if len(path) > min_hops]
            fewest = min(map(len, own), default=0)
            every += [path for path in own if not shortest or len(path) == fewest]

        arguments = f"minHops: {min_hops}, maxHops: {max_hops}, shortest: {str(shortest).lower()}, first: 40"
        answer = each_gateway.data(
            f"""query($via: NeuronFilter) {{ snapshot(name: "mazes") {{
              pathsBetween(
                source: {{bodyIds: {sources}}}, target: {{bodyIds: {targets}}}, where: {{minWeight: {min_weight}}}
                via: $via, {arguments}
              ) {{ totalCount complete nodes {{ hops minWeight neurons {{ bodyId }} }} }}
            }} }}""",
            via=via,
        )
        assert answer["snapshot"]["pathsBetween"] == as_found(graph, every, 40)
        seen += len(every)
    assert seen, "this seed tests nothing"


def test_the_shortest_paths_between_sets_do_not_list_the_longer_ones_of_pairs_that_have_theirs(each_gateway):
    found = each_gateway.data(
        f"""{{ snapshot(name: "mazes") {{
          pathsBetween(
            source: {{bodyIds: [10, 11]}}, target: {{bodyIds: [12, 13, {ALONE}]}}, maxHops: 16, shortest: true
          ) {{ totalCount complete }}
        }} }}"""
    )
    assert found["snapshot"]["pathsBetween"] == {"totalCount": 4, "complete": True}


def test_a_search_that_is_cut_short_warns_a_caller_who_did_not_ask(gateway):
    body = gateway.ask('{ snapshot(name: "mazes") { paths(source: 10, target: 11, maxHops: 12) { totalCount } } }')
    assert ["cut this search short" in each["message"] for each in body["extensions"]["warnings"]] == [True]


def test_the_released_lister_still_lists():
    with pytest.deprecated_call():
        list_paths = path_listing.list_paths
    successors = {A: {B: 10, D: 1}, B: {D: 7, A: 3}}
    found = list_paths(successors, A, D, max_hops=3, shortest_only=False, first=5, deadline=float("inf"))
    assert (found.best, found.total, found.complete) == ([((A, D), 1), ((A, B, D), 7)], 2, True)


def test_a_weak_direct_link_is_shortest_until_min_weight_rules_it_out(gateway):
    assert routes(search(gateway, A, D, minWeight=1)["shortestPaths"]) == [[A, D]]
    assert routes(search(gateway, A, D, minWeight=5)["shortestPaths"]) == [[A, B, D], [A, C, D]]


@pytest.mark.parametrize("body", AWKWARD_INSTANCES)
def test_via_takes_an_instance_with_quotes_as_text(gateway, body):
    found = search(gateway, A, D, minWeight=5, via={"instance": {"eq": AWKWARD_INSTANCES[body]}})
    assert routes(found["paths"]) == routes(found["shortestPaths"]) == [[A, body, D]]


def test_a_via_that_matches_nothing_leaves_the_direct_link(gateway):
    assert routes(search(gateway, A, D, via={"bodyIds": []})["paths"]) == [[A, D]]


@pytest.mark.parametrize(("source", "target"), [(D, A), (CLIQUE[0], CLIQUE[0]), (A, ALONE)])
def test_no_path_runs_backwards_or_to_its_own_start_or_through_a_gap_junction(gateway, source, target):
    nothing = {"totalCount": 0, "complete": True, "nodes": []}
    assert search(gateway, source, target) == {"paths": nothing, "shortestPaths": nothing}


def test_a_path_leads_on_to_its_neurons_and_connections(gateway):
    answer = gateway.data(
        """{ snapshot(name: "mazes") { paths(source: 1, target: 4, first: 2) { nodes {
          neurons { instance } connections { weight source { bodyId } target { bodyId } }
        } } } }"""
    )
    direct, through_b = answer["snapshot"]["paths"]["nodes"]
    assert direct["connections"] == [{"weight": 1, "source": {"bodyId": "1"}, "target": {"bodyId": "4"}}]
    assert [neuron["instance"] for neuron in through_b["neurons"]] == [None, AWKWARD_INSTANCES[B], None]
    assert [(each["weight"], each["target"]["bodyId"]) for each in through_b["connections"]] == [(10, "2"), (10, "4")]


def test_statements_grow_with_the_hops_and_not_with_the_paths(gateway):
    query = """{ snapshot(name: "mazes") { paths(source: 10, target: 11, maxHops: 4, first: 500) {
      nodes { neurons { status } connections { weight } }
    } } }"""
    # The two ends, at most one for each hop, the neurons and the connections.
    assert len(gateway.statements(query)) <= 1 + 4 + 2


def test_a_search_with_too_many_paths_says_so_and_keeps_the_shortest(gateway):
    source, target, *between = CLIQUE
    assert search(gateway, source, target, 4, first=0)["paths"] == {
        "totalCount": 1 + 14 + 14 * 13 + 14 * 13 * 12,
        "complete": True,
        "nodes": [],
    }
    found = search(gateway, source, target, 12, first=15)
    assert not found["paths"]["complete"]
    assert routes(found["paths"]) == [[source, target], *([source, body, target] for body in between)]
    assert found["shortestPaths"]["complete"]


def test_a_search_with_too_many_connections_says_so_and_is_not_cached(gateway, store, redis_url):
    with running_gateway([store], max_scan_rows=40, redis=redis_url) as limited:
        limited.wait_for("mazes")
        for _ in range(2):
            cut_short = limited.post(SEARCH, source=CLIQUE[0], target=CLIQUE[1], maxHops=4)
            whole = limited.post(SEARCH, source=A, target=D, maxHops=4)
    assert not cut_short.json()["data"]["snapshot"]["paths"]["complete"]
    assert routes(cut_short.json()["data"]["snapshot"]["paths"])[0] == [CLIQUE[0], CLIQUE[1]]
    assert whole.json()["data"]["snapshot"]["paths"]["complete"]
    assert cut_short.headers["X-Cache"] != "HIT" == whole.headers["X-Cache"]


@pytest.mark.parametrize("share", ["FETCH_SHARE", "LIST_SHARE"])
def test_a_search_that_runs_out_of_time_says_so_and_is_no_error(gateway, monkeypatch, share):
    monkeypatch.setattr(path_search, share, 0)
    assert not search(gateway, CLIQUE[0], CLIQUE[1], 5)["paths"]["complete"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"target": 999}, "no body 999"),
        ({"source": 999}, "no body 999"),
        ({"maxHops": 0}, "from 1 to 16"),
        ({"maxHops": 17}, "from 1 to 16"),
        ({"via": {"rois": ["nowhere"]}}, "nowhere"),
        ({"via": {"rois": ["nowhere"]}, "maxHops": 1}, "nowhere"),
        ({"via": {"type": {"regex": "("}}, "target": A}, "regex"),
    ],
)
def test_bad_arguments_are_named(gateway, arguments, cause):
    error = gateway.error(SEARCH, **{"source": A, "target": D, "maxHops": 3} | arguments)
    assert error["code"] == "BAD_USER_INPUT"
    assert cause in error["message"]
