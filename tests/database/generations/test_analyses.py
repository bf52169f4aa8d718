import json
import math
from collections import Counter
from itertools import accumulate, pairwise, permutations

from pytest import approx

from tests.database.generations import plans
from tests.database.generations.answers import anything, edge_groups, edges, having, ids, page
from tests.database.generations.asking import Asker
from tests.database.generations.connectome import (
    BODIES,
    HUB,
    LONER,
    NEURONS,
    PRIMARY,
    SECOND,
    SYNAPSES,
    counts,
    total,
    weight,
)
from tests.database.generations.generations import GENERATIONS

TRACED = [body.id for body in NEURONS if body.status == "Traced"]
SCORED = "nodes { neuron { bodyId } score }"


def ranking(target, vectors):
    """By the cosine with the target."""
    scores = {
        body_id: sum(target[key] * vector[key] for key in vector)
        / (math.hypot(*target.values()) * math.hypot(*vector.values()))
        for body_id, vector in vectors.items()
    }
    ranked = sorted(scores, key=lambda body_id: -scores[body_id])
    return {"nodes": [{"neuron": {"bodyId": str(each)}, "score": approx(scores[each])} for each in ranked]}


def test_paths(ask):
    source = NEURONS[5].id
    ends, listed = f"source: {source}, target: {HUB}", "complete totalCount nodes { neurons { bodyId } }"
    found = ask(f"""
        paths({ends}, maxHops: 3, minWeight: 2, via: {{status: {{eq: "Traced"}}}}) {{ {listed} }}
        shortestPaths({ends}, minWeight: {weight(source, HUB) + 1}) {{ {listed} }}
    """)

    def routes(via, least):
        between = [each for each in via if each not in (source, HUB)]
        every = [(source, *middle, HUB) for hops in range(3) for middle in permutations(between, hops)]
        weakest = {route: min(weight(*step) for step in pairwise(route)) for route in every}
        return sorted((r for r in every if weakest[r] >= least), key=lambda r: (len(r), -weakest[r], r))

    def expected(chosen):
        assert chosen
        return page([{"neurons": ids(route)} for route in chosen], 25) | {"complete": True}

    longer = routes([body.id for body in NEURONS], weight(source, HUB) + 1)
    assert found["paths"] == expected(routes(TRACED, 2))
    assert found["shortestPaths"] == expected([route for route in longer if len(route) == len(longer[0])])


def test_common_partners_and_the_completeness_of_partners(ask):
    found = ask(f"""
        commonPartners(bodyIds: {[HUB, SECOND]}, direction: INPUTS, partner: {{status: {{eq: "Traced"}}}}) {{
            nodes {{ neuron {{ bodyId }} weights }}
        }}
        neuronsById(bodyIds: {[HUB, LONER]}) {{ partnerCompleteness(direction: OUTPUTS) {{ count total }} }}
    """)
    shared = {each: [weight(each, HUB), weight(each, SECOND)] for each in sorted(TRACED)}
    ranked = sorted((each for each in shared if all(shared[each])), key=lambda each: -sum(shared[each]))
    assert found["commonPartners"]["nodes"] == [{"neuron": {"bodyId": str(b)}, "weights": shared[b]} for b in ranked]
    assert [neuron["partnerCompleteness"] for neuron in found["neuronsById"]] == [
        {"count": sum(weight(HUB, each) for each in TRACED), "total": counts(HUB)["downstream"]},
        {"count": 0, "total": 0},
    ]


def test_similar_neurons_and_the_consistency_of_a_type(ask):
    similar = f'neuron(bodyId: {HUB}) {{ similar(where: {{type: {{eq: "KC"}}}}) {{ {SCORED} }} }}'
    found = ask(f'{similar} typeConsistency(type: "KC", minWeight: 2) {{ {SCORED} }}', plans.neurons)

    def regions(body_id):
        own = [site for site in SYNAPSES if site.body == body_id]
        return Counter((roi[:-3], site.type) for site in own for roi in site.rois if roi in PRIMARY)

    def partner_types(body_id):
        sent = [("to", BODIES[t].type) for _, t, w in edges(having(body_id), anything, 2) for _ in range(w)]
        received = [("from", BODIES[s].type) for s, _, w in edges(anything, having(body_id), 2) for _ in range(w)]
        return Counter(key for key in sent + received if key[1])

    cells = [body.id for body in NEURONS if body.type == "KC"]
    profiles = {each: partner_types(each) for each in cells}
    assert found["neuron"]["similar"] == ranking(regions(HUB), {each: regions(each) for each in cells})
    assert found["typeConsistency"] == ranking(sum(profiles.values(), Counter()), profiles)


def test_a_meta_without_overview_rois_gives_the_matrix_and_a_has_a_type_filter(ask):
    matrix = "roiConnectivity { rois { name } weights neuronCounts }"
    found = ask(f"{matrix} neurons(where: {{type: {{isNull: false}}}}) {{ totalCount }}", plans.neurons)

    def flows(receiving, sending):
        for body in NEURONS:
            if product := counts(body.id, receiving)["post"] * counts(body.id, sending)["pre"]:
                yield product / sum(counts(body.id, roi)["post"] for roi in PRIMARY)

    assert found["roiConnectivity"] == {
        "rois": [{"name": roi} for roi in PRIMARY],
        "weights": [approx([sum(flows(a, b)) for b in PRIMARY]) for a in PRIMARY],
        "neuronCounts": [[len(list(flows(a, b))) for b in PRIMARY] for a in PRIMARY],
    }
    assert all(map(all, found["roiConnectivity"]["weights"]))
    assert found["neurons"] == {"totalCount": sum(body.type is not None for body in NEURONS)}


def test_the_completeness_and_coverage_of_a_region(ask):
    roi = "a'L(R)"
    found = ask(f'roi(name: "{roi}") {{ completeness(type: POST) {{ count total }} }}', plans.neurons)
    traced = sum(counts(each, roi)["post"] for each in TRACED)
    assert found["roi"]["completeness"] == {"count": traced, "total": total("post", roi)}

    sizes = Counter(site.body for site in SYNAPSES if site.type == "post" and roi in site.rois)
    held = list(accumulate(sorted(sizes.values(), reverse=True)))
    found = ask(f'roi(name: "{roi}") {{ coverage(type: POST, fractions: [0.5, 1]) }}', plans.indexes)
    assert found["roi"]["coverage"] == [1 + sum(each < share * held[-1] for each in held) for share in (0.5, 1)]


def test_the_generations_compare_as_equal(gateway, session):
    ask = Asker(gateway, session, None)
    names = json.dumps([generation.name for generation in GENERATIONS])
    by_id = ask.root(
        f"""compare(snapshots: {names}) {{
            neurons(where: {{bodyIds: [{HUB}]}}) {{ nodes {{ key counts }} }}
            connections(source: {{bodyIds: [{HUB}]}}, target: {{bodyIds: {[HUB, SECOND]}}}) {{
                nodes {{ target weights }}
            }}
        }}""",
        plans.lookups,
    )["compare"]
    assert by_id["neurons"]["nodes"] == [{"key": str(HUB), "counts": [1, 1, 1]}]
    onto = edges(having(HUB), lambda body: body.id in (HUB, SECOND))
    assert by_id["connections"]["nodes"] == [{"target": str(t), "weights": [w] * 3} for _, t, w in onto]

    by_type = ask.root(
        f"""compare(snapshots: {names}, by: "type") {{
            same: neurons(changed: ["instance", "status", "size", "pre", "post"]) {{ totalCount }}
            different: neurons(changed: ["neurotransmitter"]) {{ nodes {{ key }} }}
            connections(involving: {{type: {{eq: "KC"}}}}, where: {{rois: ["MB(R)"]}}) {{
                nodes {{ source target weights }}
            }}
        }}""",
        plans.bodies,
    )["compare"]
    assert by_type["same"] == {"totalCount": 0}
    typed = {body.type for body in NEURONS if body.type and body.transmitter}
    assert by_type["different"]["nodes"] == [{"key": key} for key in sorted(typed)]
    assert by_type["connections"]["nodes"] == [
        {"source": group["source"], "target": group["target"], "weights": [group["weight"]] * 3}
        for group in edge_groups(edges(rois=["MB(R)"]), "type", "type")
        if "KC" in (ends := (group["source"], group["target"])) and all(ends)
    ]
