"""The statements that only a large snapshot gets: an index seek, the count of its matches, and the counts of hubs."""

from gql_server.reads import outliers
from gql_server.statements import seeks
from tests.database.generations import plans
from tests.database.generations.connectome import BODIES, CONNECTIONS, HUB, NEURONS


def test_an_exact_value_starts_from_its_index_where_the_bodies_are_too_many_to_scan(ask_strictly, generation):
    fields = 'neurons(where: {type: {eq: "KC"}, hasSoma: true, includeFragments: true}) { totalCount }'
    if repr(generation) == "G1":  # It has no such index.
        assert ask_strictly.error(fields)["code"] == "LIMIT_EXCEEDED"
    else:
        matches = [body for body in BODIES.values() if body.type == "KC" and body.soma]
        assert ask_strictly(fields, plans.indexes)["neurons"] == {"totalCount": len(matches)}


def test_outliers_are_looked_up_by_index(ask, monkeypatch):
    for module in (outliers, seeks):
        monkeypatch.setattr(module, "FEW_BODIES", 0)
    fields = f"""neurons(where: {{status: {{eq: "Anchor"}}}}) {{ totalCount }}
                 neuron(bodyId: {HUB}) {{ outputs(partner: {{includeFragments: true}}) {{ totalCount }} }}"""
    assert ask(fields, plans.indexes) == {
        "neurons": {"totalCount": sum(body.status == "Anchor" for body in NEURONS)},
        "neuron": {"outputs": {"totalCount": sum(source == HUB for source, _ in CONNECTIONS)}},
    }
