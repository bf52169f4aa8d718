"""Statements grow with a query's depth and not with its rows, and fetch what was selected."""

import pytest

from gql_server.reads import neuron_ids
from tests.support import expected
from tests.support.asking import Asker
from tests.support.gateway import running_gateway, wait_until
from tests.support.sample import FRAGMENTS, HUB, LONER, NAME, NEURONS

ROI_COUNTS = "roiCounts { roi { name } pre post }"


def three_levels(first):
    fields = "bodyId"
    for _ in range(3):
        fields = f"""bodyId outputs(first: {first}) {{
            totalCount totalWeight nodes {{ weight roiWeights {{ weight }} target {{ {ROI_COUNTS} {fields} }} }}
        }}"""
    return fields


def check_levels(neuron, first, partners):
    """Gives the lengths of all the lists below this neuron."""
    if "outputs" not in neuron:
        return set()
    page, wanted = neuron["outputs"], partners[int(neuron["bodyId"])]
    assert (page["totalCount"], page["totalWeight"]) == (len(wanted), sum(row[0] for row in wanted))
    served = [(each["weight"], int(each["target"]["bodyId"])) for each in page["nodes"]]
    assert served == [(weight, target) for weight, _, target in wanted[:first]]
    return {len(served)}.union(*(check_levels(each["target"], first, partners) for each in page["nodes"]))


@pytest.mark.parametrize("roots", [[HUB], [HUB, LONER, *NEURONS[:2]]], ids=["one root", "several"])
def test_three_levels_take_as_many_statements_for_2_rows_a_level_as_for_15_however_uneven(api, ask, roots):
    partners = {body: expected.partners(body, "outputs") for body in NEURONS}
    counts = {}
    for first in (2, 15):
        document = ask.document(f"neuronsById(bodyIds: $ids) {{ {three_levels(first)} }}")
        body = api.with_headers({"X-Show-Cypher": "true"}).ask(document, ids=roots)
        found = body["data"]["snapshot"]["neuronsById"]
        lengths = set().union(*(check_levels(neuron, first, partners) for neuron in found))
        counts[first] = len(body["extensions"]["cypher"])
    assert {1, 15} < lengths
    assert counts[2] == counts[15] <= 12


@pytest.mark.parametrize(
    "below",
    [
        "inputs(first: N) { nodes { reverse { id } synapseLinks(first: N) { nodes { pre { neuron { type } } } } } }",
        "synapses(first: N) { nodes { partners { neuron { type } } closestElement { distance } } }",
        'outputs { groups(byTarget: "type", first: N) { nodes { weight } } } elements(first: N) { totalCount }',
    ],
    ids=["links", "partners", "groups"],
)
def test_other_lists_are_batched_too(ask, below):
    def count(first):
        return len(ask.statements(f"neurons(first: N) {{ nodes {{ {below} }} }}".replace("N", str(first))))

    assert count(2) == count(9)


def test_one_field_with_other_arguments_is_another_batch(ask):
    found = ask.neuron(
        HUB, "all: outputs { totalCount } strong: outputs(where: {minWeight: 3}) { totalCount } inputs { totalCount }"
    )
    assert [page["totalCount"] for page in found.values()] == [
        len(expected.partners(HUB, "outputs")),
        len(expected.partners(HUB, "outputs", where={"minWeight": 3})),
        len(expected.partners(HUB, "inputs")),
    ]


def test_aliases_and_fragments_are_looked_into_and_share_one_statement(api, ask):
    fields = """neuron(bodyId: $id) { outputs(first: 4) {
        a: nodes { far: target { type: status } ... { again: target { ...Size } } }
        b: nodes { target { ... on Node { ... on Neuron { status: type } } } }
        ...Edges
    } }"""
    fragments = """
        fragment Size on Neuron { size tracts: properties(names: ["tracts"]) }
        fragment Edges on ConnectionPage { c: edges { d: node { target { pre: post } } } }"""
    document = ask.document(fields, fragments)
    targets = [expected.stored(row[2]).get for row in expected.partners(HUB, "outputs")[:4]]
    assert api.data(document, id=HUB)["snapshot"]["neuron"]["outputs"] == {
        "a": [
            {"far": {"type": of("status")}, "again": {"size": of("size"), "tracts": {"tracts": of("tracts")}}}
            for of in targets
        ],
        "b": [{"target": {"status": of("type")}} for of in targets],
        "c": [{"d": {"target": {"pre": of("post")}}} for of in targets],
    }
    # The body itself needs no lookup once the neurons' ids have been read.
    assert [each["statement"].count("ConnectsTo") for each in api.statements(document, id=HUB)] in ([0, 1], [1])


def test_one_fragment_in_two_places_merges_with_what_stands_beside_it_in_each(api, ask):
    fields = f"""
        a: neuron(bodyId: {HUB}) {{ ...First outputs(first: 1) {{ nodes {{ target {{ pre }} }} }} }}
        b: neuron(bodyId: {HUB}) {{ ...First outputs(first: 1) {{ totalCount }} }}"""
    fragment = "fragment First on Neuron { outputs(first: 1) { nodes { target { post } } } }"
    partners = expected.partners(HUB, "outputs")
    counts = expected.counts(partners[0][2])
    assert api.data(ask.document(fields, fragment))["snapshot"] == {
        "a": {"outputs": {"nodes": [{"target": {"post": counts["post"], "pre": counts["pre"]}}]}},
        "b": {"outputs": {"nodes": [{"target": {"post": counts["post"]}}], "totalCount": len(partners)}},
    }


def test_what_is_skipped_is_not_fetched_and_the_same_document_may_fetch_it_next_time(api):
    document = f"""query($brief: Boolean!) {{ snapshot(name: "{NAME}") {{ neurons(first: 1) {{
        totalCount @skip(if: $brief)
        nodes {{ pre ... @skip(if: $brief) {{ post }} size @include(if: $brief) }}
    }} }} }}"""
    [only] = api.statements(document, brief=True)
    assert [name for name in ("pre", "post", "size", "type", "roiInfo") if name in only["statement"]] == ["pre", "size"]
    counts = expected.counts(NEURONS[0])
    assert api.data(document, brief=False)["snapshot"]["neurons"] == {
        "totalCount": len(NEURONS),
        "nodes": [{"pre": counts["pre"], "post": counts["post"]}],
    }


@pytest.fixture(scope="module")
def narrow(sample_store):
    """Allows a scan of the neurons, but not of all bodies, connections or synapses."""
    with running_gateway([sample_store], max_scan_rows=len(NEURONS) + 2, refresh_seconds=600) as gateway:
        yield Asker(gateway, NAME)


@pytest.mark.parametrize(
    "fields",
    [
        "neurons(where: {includeFragments: true, minPre: 1}) { totalCount }",
        "neurons(where: {includeFragments: true}, orderBy: SIZE) { nodes { bodyId } }",
        'neurons(where: {includeFragments: true}) { groups(by: "type") { totalCount } }',
        "connections { totalCount }",
        'connections(source: {status: {eq: "Traced"}}) { nodes { weight } }',
        "synapses(within: {min: {x: 0, y: 0, z: 0}, max: {x: 5, y: 5, z: 5}}) { totalCount }",
    ],
)
def test_a_query_that_would_read_too_much_is_refused_with_a_way_to_get_it(narrow, fields):
    error = narrow.error(fields)
    assert error["code"] == "LIMIT_EXCEEDED"
    assert error["extensions"]["requested"] > error["extensions"]["limit"] == len(NEURONS) + 2
    assert ("smaller boxes" if "within" in fields else f"/download/{NAME}/") in error["message"]


@pytest.mark.parametrize(
    "fields",
    [
        "neurons(where: {minPre: 1}) { totalCount }",
        "neurons(where: {includeFragments: true}) { totalCount }",
        "neurons(where: {includeFragments: true}) { nodes { bodyId } }",
        "neurons(where: {includeFragments: true}) { totalCount nodes { bodyId } }",
        f"connections(source: {{includeFragments: true}}, target: {{bodyIds: [{NEURONS[0]}]}}) {{ totalCount }}",
        "synapses(within: {min: {x: 0, y: 0, z: 0}, max: {x: 1, y: 1, z: 1}}) { totalCount }",
    ],
)
def test_a_query_that_reads_little_is_answered_however_large_the_snapshot(ask, narrow, fields):
    assert narrow(fields) == ask(fields)


def test_once_ids_are_often_looked_up_a_neurons_existence_takes_no_statement(api, monkeypatch):
    monkeypatch.setattr(neuron_ids, "LOOKUPS_BEFORE_READING", 3)
    query = (
        f'query($id: BodyId!) {{ snapshot(name: "{NAME}") {{ neuron(bodyId: $id) {{ outputs {{ totalCount }} }} }} }}'
    )
    with running_gateway(api.settings.servers, refresh_seconds=600) as gateway:
        asked = [HUB, FRAGMENTS[0], 987654321]
        before = [gateway.data(query, id=body) for body in asked]
        wait_until(lambda: len(gateway.statements(query, id=HUB)) == 1, "the ids to be read")
        assert [gateway.data(query, id=body) for body in asked] == before
    assert [each["snapshot"]["neuron"] is None for each in before] == [False, False, True]
