"""Prices at the sizes of today's connectomes, with the indexes that flyem-snapshot makes by default."""

import re

import pytest

from gql_server.catalog.profile import Counts
from gql_server.execution.rate_limit.expensive_queue import EXPENSIVE_FROM
from tests.pricing.profiles import SETTINGS, NoServer, price, snapshot_of
from tests.support.needs import CHECKOUT

# The numbers of neurons and segments are public. The others are assumed, and on the high side.
SIZES = {
    "male-cns": Counts(88_400_000, 166_700, 350_000_000, connections=150_000_000, neuron_connections=120_000_000),
    "fish2": Counts(3_500_000, 224_391, 60_000_000, connections=25_000_000, neuron_connections=22_000_000),
}
ROIS = [f"R{number}" for number in range(60)]
PROPERTIES = ["bodyId", "type", "instance", "status", "class", "group", "neurotransmitter", *ROIS]
INDEXES = [(kind, name) for kind in ("Neuron", "Segment") for name in PROPERTIES] + [("Synapse", "location")]

ONE_TYPE = '{type: {eq: "a"}}'
ON_ONE = '{ snapshot(name: "fly") { %s } }'
ON_BOTH = '{ compare(snapshots: ["fly:v1.0", "fly:v1.1"]) { %s } }'
PAGE = "{ totalCount nodes { bodyId type } }"


@pytest.fixture(params=SIZES)
def counts(request):
    return SIZES[request.param]


@pytest.fixture
def versions(counts):
    return [snapshot_of(counts, name, INDEXES, ROIS) for name in ("fly:v1.0", "fly:v1.1")]


def test_every_example_is_admitted(versions):
    """Even those that were written for a worm."""
    prices = {}
    for path in CHECKOUT.glob("examples/*/*.graphql"):
        query = path.read_text(encoding="utf-8").replace('"synthetic-fly', '"fly')
        prices[path.name] = price(re.sub(r'"(white|witvliet)_\w+"', '"fly"', query), *versions)
    assert len(prices) >= 24
    assert {name: points for name, points in prices.items() if points > SETTINGS.max_cost} == {}


@pytest.mark.parametrize(
    "query",
    [
        ON_ONE % f"neurons(where: {ONE_TYPE}) {PAGE}",
        ON_ONE % " ".join(f'{name}: neurons(where: {{type: {{eq: "{name}"}}}}) {PAGE}' for name in "abcde"),
        ON_ONE % f'neurons(where: {{instance: {{in: ["a", "b", "c"]}}}}) {PAGE}',
        ON_ONE % f'neurons(where: {{properties: [{{name: "class", text: {{eq: "a"}}}}]}}) {PAGE}',
        ON_ONE % f'neurons(where: {{properties: [{{name: "group", eq: 7}}]}}) {PAGE}',
        ON_ONE % f'neurons(where: {{type: {{eq: "a"}}, includeFragments: true}}) {PAGE}',
        ON_ONE % f'roi(name: "R1") {{ neurons(where: {ONE_TYPE}) {PAGE} }}',
        ON_ONE % "neurons { totalCount }",
        ON_ONE % f"neurons(where: {{includeFragments: true}}) {PAGE}",
        ON_BOTH % f"neurons(where: {ONE_TYPE}) {{ totalCount nodes {{ key }} }}",
        ON_BOTH % f'neurons(where: {ONE_TYPE}, changed: ["type"]) {{ totalCount nodes {{ key }} }}',
    ],
)
def test_an_indexed_test_and_a_stored_count_are_cheap(versions, query):
    assert price(query, *versions) < 1000


@pytest.mark.parametrize(
    "field",
    [
        'neurons(where: {type: {contains: "a"}}) { totalCount }',
        'neurons(where: {properties: [{name: "hemilineage", eq: "a"}]}) { totalCount }',
        'neurons(where: {properties: [{name: "neurotransmitter", eq: "a"}]}) { totalCount }',
        "neurons(orderBy: SIZE) { nodes { bodyId } }",
        'neurons { totalCount groups(by: "type") { nodes { count } } }',
        'roi(name: "R1") { neurons { totalCount } }',
    ],
)
def test_what_no_index_answers_is_still_priced_as_a_scan(versions, counts, field):
    assert price(ON_ONE % field, *versions) > counts.neurons / 15


def test_a_comparison_by_a_property_without_an_index_is_priced_as_a_scan(versions, counts):
    query = ON_BOTH.replace("])", '], by: "hemilineage")') % f"neurons(where: {ONE_TYPE}) {{ nodes {{ key }} }}"
    assert price(query, *versions) > 2 * counts.neurons / 15


def test_without_its_index_an_exact_type_is_priced_as_a_scan(counts):
    assert price(ON_ONE % f"neurons(where: {ONE_TYPE}) {PAGE}", snapshot_of(counts)) > EXPENSIVE_FROM


@pytest.mark.parametrize(
    ("field", "most"),
    [
        ("connections { totalCount totalWeight }", 5_000),
        ("connections(where: {minWeight: 10}) { totalCount nodes { weight } }", 6_000),
        (f"connections(source: {ONE_TYPE}) {{ totalCount }}", 1_000),
        ('connections { groups(bySource: "type", byTarget: "type") { totalCount } }', SETTINGS.max_cost),
        ('connections { groups(bySource: "bodyId", byTarget: "bodyId") { nodes { weight } } }', SETTINGS.max_cost),
    ],
)
def test_what_the_matrix_answers_is_admitted(versions, field, most):
    assert price(ON_ONE % field, *versions) < most


def test_a_common_value_at_one_end_of_the_matrix_is_priced_by_its_matches(versions, counts):
    assert (
        price(ON_ONE % 'connections(source: {status: {eq: "Traced"}}) { totalCount }', *versions) > counts.neurons / 15
    )


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ("(target: {includeFragments: true})", {}),
        ("", {"matrix": False}),
        ("", {"matrix_megabytes": 100}),
    ],
)
def test_what_the_matrix_cannot_answer_is_priced_as_cypher(versions, monkeypatch, arguments, settings):
    monkeypatch.setattr(NoServer, "limits", SETTINGS.model_copy(update=settings))
    assert price(ON_ONE % f"connections{arguments} {{ totalCount }}", *versions) > SETTINGS.max_cost


def test_connections_are_priced_without_a_discount():
    def points(connections):
        counts = Counts(200_000, 20_000, connections=connections, neuron_connections=connections)
        return price(ON_ONE % "connections(source: {includeFragments: true}) { totalCount }", snapshot_of(counts))

    assert points(3_000_000) - points(2_000_000) == points(1_050_000) - points(50_000) == 100_000


def test_waiting_for_the_database_is_priced_once_for_all_the_aliases_of_a_field(versions):
    def points(count):
        return price(
            ON_ONE % " ".join(f"n{body}: neuron(bodyId: {body}) {{ type }}" for body in range(count)), *versions
        )

    assert points(1) > 100, "a lookup takes over 2 ms"
    assert points(11) - points(1) == 10 * (5 + 1)
