"""The right answer to each query in examples/explorer and examples/paper, from the demo fly's link table.

tests/docs/test_examples.py compares them with what the running demo says.
"""

import re
from collections import Counter
from functools import cache
from itertools import pairwise

import networkx as nx

from gql_server.demo.fly import generate
from tests.support.link_table import LinkTable
from tests.support.needs import CHECKOUT

STANDARD_QUERIES = [path for kind in ("explorer", "paper") for path in sorted((CHECKOUT / "examples" / kind).iterdir())]
PROJECTION_NEURONS = (1097179443, 1407725028)
RECIPROCAL_PARTNER = 1310236320


def right_answer(example):
    """What lies below `snapshot`, by the function here that has the file's name."""
    return globals()[example.stem.partition("-")[2].replace("-", "_")](_demo_fly())


def find_neurons(fly):
    found = [body for body in _projecting(fly, "AL(R)", "a'L(R)") if body in _traced(fly)]
    nodes = [
        {"bodyId": str(body), "instance": fly.bodies[body]["instance"]}
        | {side: fly.counts[side][body][None] for side in ("pre", "post")}
        for body in _some(found)
    ]
    return {"neurons": {"totalCount": len(found), "nodes": nodes}}


def simple_connections(fly):
    partners = fly.partners(fly.hub, "OUTPUTS")
    strongest = sorted(_some(partners), key=lambda body: (-partners[body], body))[:10]
    nodes = [{"weight": partners[b], "target": {"bodyId": str(b), "type": fly.bodies[b]["type"]}} for b in strongest]
    groups = [{"target": value, "weight": weight} for value, _, weight in _output_groups(fly, "type")[:5]]
    return {"neuron": {"outputs": {"totalCount": len(partners), "nodes": nodes, "groups": {"nodes": groups}}}}


def common_connectivity(fly):
    shared = _some(fly.common_partners(PROJECTION_NEURONS, "INPUTS", 1, fly.neurons))
    nodes = [{"neuron": {"bodyId": str(body)}, "weights": weights} for body, weights in shared]
    return {"commonPartners": {"totalCount": len(shared), "nodes": nodes}}


def shortest_paths(fly):
    ends = [RECIPROCAL_PARTNER, 4174857168]
    return {"shortestPaths": _paths(fly, nx.all_shortest_paths(fly.graph(ends + _traced(fly), 10), *ends))}


def similar_neurons(fly):
    return {"neuron": {"similar": _ranking(fly.similar(PROJECTION_NEURONS[0], _traced(fly))[:10])}}


def cell_type(fly):
    return {"typeConsistency": _ranking(fly.typical("AL-a'L02", 3))}


def roi_connectivity(fly):
    matrix = fly.roi_matrix(["AL(R)", "CA(R)", "LH(R)", "SMP(R)"])
    assert all(map(any, matrix["neuronCounts"]))
    return {"roiConnectivity": matrix}


def partner_completeness(fly):
    directions = ("inputs", "outputs")
    return {"neuron": {each: fly.partner_completeness(fly.hub, each.upper(), ["Traced"]) for each in directions}}


def completeness(fly):
    return {
        "rois": [
            {"name": roi} | {side: fly.completeness(roi, side, ["Traced"]) for side in ("pre", "post")}
            for roi in _some(fly.primary)
        ]
    }


def distribution(fly):
    return {"roi": {side: _some(fly.coverage("LH(R)", side, [50, 75, 90])) for side in ("pre", "post")}}


def weight_to_traced_partners(fly):
    partners = fly.partners(fly.hub, "OUTPUTS")
    return {"neuron": {"outputs": {"totalWeight": _some(sum(partners.get(body, 0) for body in _traced(fly)))}}}


def paths(fly):
    return {"paths": _paths(fly, nx.all_simple_paths(fly.graph(fly.neurons, 5), fly.hub, 4015900535, cutoff=3))}


def projection(fly):
    return {"neurons": {"totalCount": _some(len(_projecting(fly, "CA(R)", "LH(R)")))}}


def reciprocal_pair(fly):
    there, back = fly.weights[fly.hub, RECIPROCAL_PARTNER], fly.weights[RECIPROCAL_PARTNER, fly.hub]
    return {"connection": {"weight": _some(there), "reverse": {"weight": _some(back)}}}


def output_statuses(fly):
    nodes = [{"status": value, "count": n, "weight": weight} for value, n, weight in _output_groups(fly, "status")]
    return {"neuron": {"outputs": {"groups": {"nodes": nodes}}}}


def type_regex(fly):
    matches = [body for body in fly.neurons if re.fullmatch("(AL|LH)-.*0[12]", fly.bodies[body]["type"] or "")]
    return {"neurons": {"totalCount": _some(len(matches))}}


@cache
def _demo_fly():
    return LinkTable(generate("demo", "v1.1"))


def _some(found):
    assert found, "an example must have something to show"
    return found


def _traced(fly):
    return [body for body in fly.neurons if fly.bodies[body]["status"] == "Traced"]


def _projecting(fly, start, end):
    return [body for body in fly.neurons if fly.counts["post"][body][start] and fly.counts["pre"][body][end]]


def _output_groups(fly, name):
    """Each value among the hub's targets, with their number and weight, heaviest first."""
    counts, weights = Counter(), Counter()
    for body, weight in fly.partners(fly.hub, "OUTPUTS").items():
        counts[fly.bodies[body][name]] += 1
        weights[fly.bodies[body][name]] += weight
    order = sorted(_some(weights), key=lambda value: (-weights[value], value is None, value))
    return [(value, counts[value], weights[value]) for value in order]


def _ranking(scores):
    return {"nodes": [{"score": score, "neuron": {"bodyId": str(body)}} for body, score in _some(scores)]}


def _paths(fly, found):
    ranked = sorted((len(path), -min(fly.weights[ends] for ends in pairwise(path)), path) for path in found)
    nodes = [{"minWeight": -weakest, "neurons": [{"bodyId": str(b)} for b in path]} for _, weakest, path in ranked]
    return {"totalCount": len(nodes), "complete": True, "nodes": _some(nodes)}
