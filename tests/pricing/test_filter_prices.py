"""No filter, and no field of one, can be added without a price."""

import dataclasses

import pytest
from graphql import get_named_type, is_object_type

from gql_server.catalog.profile import Counts
from gql_server.pricing.filters import RULES, Effect
from gql_server.schema import filters as written
from gql_server.schema.root import graphql_schema
from gql_server.statements import filters as frozen
from tests.pricing.profiles import SETTINGS, NoServer, price, snapshot_of

FLY = snapshot_of(
    Counts(
        segments=9000,
        neurons=1000,
        synapses=500_000,
        annotations=100,
        connections=90_000,
        neuron_connections=50_000,
        gap_junctions=200,
    ),
    rois=["FB"],
)
SAMPLES = {
    "NeuronFilter": ("{cropped: true}", frozen.BodyFilter, "cropped"),
    "ConnectionFilter": ("{minWeight: 2}", frozen.ConnectionFilter, "min_weight"),
    "SynapseFilter": ("{type: PRE}", frozen.SynapseFilter, "side"),
    "StringFilter": ('{contains: "a"}', frozen.TextFilter, "contains"),
    "NeuronSort": ('{property: "size", descending: true}', frozen.SortKey, "descending"),
    "MotifConnection": ("{source: 0, target: 1, where: {minWeight: 2}}", frozen.ConnectionFilter, "min_weight"),
    "Box": ("{min: {x: 0, y: 0, z: 0}, max: {x: 9e4, y: 9e4, z: 9e4}}", frozen.Box, "low"),
}
"""For each filter: a value, and the frozen field that it sets."""
REQUIRED = {
    "Snapshot.synapses": {"within": SAMPLES["Box"][0]},
    "Snapshot.paths": {"source": 1, "target": 2},
    "Snapshot.shortestPaths": {"source": 1, "target": 2},
    "Snapshot.pathsBetween": {"source": "{}", "target": "{}"},
    "Snapshot.influence": {"source": "{}"},
    "Snapshot.motifs": {"roles": "{}", "connections": "{source: 0, target: 1}"},
    "Snapshot.commonPartners": {"bodyIds": "[1, 2]", "direction": "INPUTS"},
    "Snapshot.pairStatistics": {"pairingMetaAnnotation": '"pairs"'},
}
WAYS_TO = {
    "Snapshot": '{ snapshot(name: "fly") { %s } }',
    "Neuron": '{ snapshot(name: "fly") { neuron(bodyId: 1) { %s } } }',
    "ROI": '{ snapshot(name: "fly") { roi(name: "FB") { %s } } }',
    "ConnectionPage": '{ snapshot(name: "fly") { connections { %s } } }',
    "Comparison": '{ compare(snapshots: ["fly", "fly"]) { %s } }',
}
FILTER_ARGUMENTS = [
    (owner.name, field_name, name)
    for owner in filter(is_object_type, graphql_schema.type_map.values())
    for field_name, field in owner.fields.items()
    for name, argument in field.args.items()
    if hasattr(getattr(written, get_named_type(argument.type).name, None), "frozen")
]


def test_every_field_of_every_frozen_filter_has_a_price_rule():
    kinds = [each for each in vars(frozen).values() if dataclasses.is_dataclass(each) and isinstance(each, type)]
    fields = {kind: {each.name for each in dataclasses.fields(kind)} for kind in kinds}
    assert {kind: set(rules) for kind, rules in RULES.items()} == fields


def test_every_input_type_that_is_named_a_filter_can_be_frozen():
    names = [name for name in graphql_schema.type_map if name.endswith("Filter")]
    assert names and all(hasattr(getattr(written, name), "frozen") for name in names)


@pytest.mark.parametrize(("owner", "field_name", "name"), FILTER_ARGUMENTS)
def test_an_expensive_test_raises_the_price_in_every_filter_argument(monkeypatch, owner, field_name, name):
    field = graphql_schema.type_map[owner].fields[field_name]
    value, kind, part = SAMPLES[get_named_type(field.args[name].type).name]
    given = {**REQUIRED.get(f"{owner}.{field_name}", {}), name: value}
    arguments = ", ".join(f"{key}: {each}" for key, each in given.items())
    below = "totalCount" if "totalCount" in get_named_type(field.type).fields else "__typename"
    below += " pageInfo { endCursor }" if name == "sortBy" else ""
    query = WAYS_TO[owner] % f"{field_name}({arguments}) {{ {below} }}"
    before = price(query, FLY)
    monkeypatch.setitem(RULES[kind], part, lambda _: Effect(points=10))
    assert price(query, FLY) >= before + 10 * 50, "each of at least 50 rows is tested"


@pytest.mark.parametrize(
    "part",
    [
        "connectedTo: {direction: INPUTS}",
        "not: {connectedTo: {direction: INPUTS}}",
        f"anyOf: {{synapsesWithin: {SAMPLES['Box'][0]}}}",
    ],
)
@pytest.mark.parametrize("field", ["outputs(partner: {%s})", "similar(where: {%s})"])
def test_what_is_looked_up_for_a_filter_is_priced_wherever_it_stands(field, part):
    query = WAYS_TO["Neuron"] % f"{field} {{ totalCount }}"
    assert price(query % part, FLY) > price(query % "", FLY) + 150


@pytest.mark.parametrize(
    "where",
    [
        "type: %s",
        "instance: %s",
        "status: %s",
        'properties: [{name: "class", text: %s}]',
        "not: {type: %s}",
        "anyOf: {type: %s}",
    ],
)
def test_an_expensive_test_raises_the_price_from_inside_another_filter(monkeypatch, where):
    query = WAYS_TO["Snapshot"] % f"neurons(where: {{{where % SAMPLES['StringFilter'][0]}}}) {{ totalCount }}"
    before = price(query, FLY)
    monkeypatch.setitem(RULES[frozen.TextFilter], "contains", lambda _: Effect(points=10))
    assert price(query, FLY) == before + 10 * 1000


@pytest.mark.parametrize("owner", ["Snapshot", "Comparison"])
def test_gap_junctions_are_priced_by_their_own_number(owner, monkeypatch):
    monkeypatch.setattr(NoServer, "limits", SETTINGS.model_copy(update={"matrix": False}))
    chemical, electrical = (
        price(WAYS_TO[owner] % f"connections(where: {{kind: {kind}}}) {{ totalCount }}", FLY)
        for kind in ("CHEMICAL", "ELECTRICAL")
    )
    assert electrical < chemical / 10


def test_a_filter_that_cannot_be_frozen_is_left_for_its_resolver_to_report():
    query = 'query($eq: JSON) { snapshot(name: "fly") { neurons(where: {properties: [{name: "size", eq: $eq}]}) %s } }'
    assert price(query % "{ totalCount }", FLY, eq=2**70) < price(query % "{ totalCount }", FLY, eq=2)
