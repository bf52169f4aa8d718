import pytest

from tests.database.generations import answers, plans
from tests.database.generations.answers import CONNECTION, EDGES, anything, edge_groups, edge_page, edges, having, only
from tests.database.generations.connectome import CONNECTIONS, FRAGMENT, HUB, LONER, SECOND, counts, touches

GROUPS = "nodes { source target count weight }"


@pytest.mark.parametrize("parents", [[HUB], [SECOND, LONER, HUB, FRAGMENT]], ids=["one parent", "several"])
def test_partners(ask, generation, parents):
    found = ask(f"""
        neuronsById(bodyIds: {parents}) {{
            outputs(partner: {{includeFragments: true}}, first: 14) {{
                totalCount nodes {{ {CONNECTION} }} groups(byTarget: "instance", first: 3) {{ {GROUPS} }}
            }}
            inputs(
                partner: {{status: {{eq: "Traced"}}, rois: ["MB(R)"], minPost: 2}}
                where: {{rois: ["a'L(R)", "AL(L)"], minWeight: 2}}
                first: 3
            ) {{ {EDGES} }}
        }}
    """)

    def passes(body):
        return body.status == "Traced" and touches(body.id, "MB(R)") and counts(body.id)["post"] >= 2

    for parent, neuron in zip(parents, found["neuronsById"], strict=True):
        outputs = edges(having(parent), anything)
        assert neuron["outputs"] == {
            **answers.page([answers.connection(generation, source, target) for source, target, _ in outputs], 14),
            "groups": {"nodes": edge_groups(outputs, by_target="instance")[:3]},
        }
        assert neuron["inputs"] == edge_page(edges(passes, having(parent), 2, ["a'L(R)", "AL(L)"]), 3)
    assert any(neuron["inputs"]["edges"] for neuron in found["neuronsById"])


def test_partners_across_pages(ask):
    found = ask.every_page(
        f"neuron(bodyId: {HUB}) {{ page: inputs(first: 4, AFTER) {{ nodes {{ source {{ bodyId }} }} }} }}"
    )
    assert [each["source"] for each in found] == answers.ids(source for source, *_ in edges(target=having(HUB)))


def test_connections_of_given_bodies(ask, generation):
    found = ask(f"""
        autapse: connection(source: {HUB}, target: {HUB}) {{ weight }}
        absent: connection(source: {HUB}, target: {LONER}) {{ weight }}
        onto: connections(source: {{type: {{eq: "KC"}}}}, target: {{bodyIds: {[HUB, SECOND]}}}) {{ {EDGES} }}
        among: connections(
            source: {{bodyIds: {[HUB, SECOND]}}}, target: {{bodyIds: {[HUB, SECOND]}}}
            where: {{measure: HIGH_PRECISION}}
        ) {{ {EDGES} }}
        neuron(bodyId: {HUB}) {{ outputs(where: {{kind: ELECTRICAL}}) {{ {EDGES} }} }}
    """)

    def given(body):
        return body.id in (HUB, SECOND)

    assert found == {
        "autapse": {"weight": len(CONNECTIONS[HUB, HUB])},
        "absent": None,
        "onto": edge_page(edges(lambda body: body.type == "KC", given)),
        "among": edge_page(edges(given, given)),
        "neuron": {"outputs": edge_page([])},
    }
    recall = f"neuron(bodyId: {HUB}) {{ outputs(where: {{measure: HIGH_RECALL}}) {{ totalCount }} }}"
    if only(generation, "G3", True):
        assert ask(recall)["neuron"]["outputs"] == {"totalCount": len(edges(having(HUB)))}
    else:
        assert "has no HIGH_RECALL weights" in ask.error(recall)["message"]


def test_connections_between_all_neurons(ask):
    paged = 'page: connections(where: {rois: ["MB(R)"]}, first: 20, AFTER) { nodes { weightIn(rois: ["MB(R)"]) } }'
    assert ask.every_page(paged, plans.neurons) == [{"weightIn": weight} for *_, weight in edges(rois=["MB(R)"])]
    grouped = f'connections {{ page: groups(bySource: "type", byTarget: "status", first: 10, AFTER) {{ {GROUPS} }} }}'
    assert ask.every_page(grouped, plans.neurons) == edge_groups(edges(), "type", "status")


def test_too_many_connections_to_scan_are_judged_by_degree(ask_strictly):
    found = ask_strictly(f"connections(source: {{bodyIds: [{HUB}]}}) {{ totalCount }}")
    assert found["connections"] == {"totalCount": len(edges(having(HUB)))}
    refusal = ask_strictly.error("connections { totalCount }")
    assert refusal["code"] == "LIMIT_EXCEEDED"
    assert refusal["extensions"]["requested"] == min(len(edges(target=anything)), len(edges(source=anything)))
