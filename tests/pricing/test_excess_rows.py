"""Rows that a price could only assume are counted and charged for, and an index bounds what a filter reads."""

import polars as pl
import pytest

from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from gql_server.reads import comparison, outliers, starts
from gql_server.statements import seeks
from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

NEURONS, COMMON, FRAGMENTS = 1000, 950, 3000
HUB, PLAIN = 1, 2
HUB_SYNAPSES = 8000
FEW = 20


@pytest.fixture(scope="module")
def skewed(store):
    """Synthetic. Each neuron sends to the next, and all to the hub. Most have one type, as do all fragments but 3."""
    ids = range(1, NEURONS + 1)
    types = ["common" if body <= COMMON else f"rare{body % 10}" for body in ids]
    pairs = {(body, body % NEURONS + 1, 1) for body in ids} | {(body, HUB, 1) for body in ids if body != HUB}
    bodies = pl.DataFrame({"bodyId": list(ids), "type": types, "pre": 0, "post": [HUB_SYNAPSES] + [0] * (NEURONS - 1)})
    connections = pl.DataFrame(sorted(pairs), schema=["source", "target", "weight"], orient="row")
    write(Connectome(SnapshotName.parse("skewed:v1"), bodies=bodies, connections=connections), store)
    fragments = """UNWIND range(1, $count) AS number CREATE (:Segment:skewed_Segment
                   {bodyId: 100000 + number, type: CASE WHEN number <= 3 THEN 'rare1' ELSE 'debris' END})"""
    cypher(store, fragments, count=FRAGMENTS)
    cypher(store, "CREATE (:Synapse:skewed_Synapse {type: 'pre'})")
    cypher(store, "CREATE INDEX skewed_types FOR (n:skewed_Segment) ON (n.type)")
    cypher(store, "CALL db.awaitIndex('skewed_types')")
    with pytest.MonkeyPatch.context() as patch:
        for module in (comparison, outliers, seeks, starts):
            patch.setattr(module, "FEW_BODIES", FEW)
        patch.setattr(outliers, "FEW_SYNAPSES", 0)
        yield store
    cypher(store, "DROP INDEX skewed_types")


@pytest.fixture(scope="module")
def gateway(skewed):
    with running_gateway([skewed], refresh_seconds=3600, max_scan_rows=2500, max_cost=1000) as running:
        yield running


def on_snapshot(fields):
    return f'{{ snapshot(name: "skewed") {{ {fields} }} }}'


def cost(gateway, fields):
    body = gateway.ask(on_snapshot(fields))
    assert "errors" not in body, body["errors"]
    assert body["extensions"]["cost"]["actual"] <= body["extensions"]["cost"]["requested"]
    return body["extensions"]["cost"]["actual"]


def count_of(name, more=""):
    return f'neurons(where: {{type: {{eq: "{name}"}} {more}}}) {{ totalCount }}'


def test_an_indexed_type_finds_its_fragments_though_all_bodies_are_too_many_to_read(gateway):
    fields = count_of("rare1", "includeFragments: true")
    assert gateway.data(on_snapshot(fields))["snapshot"]["neurons"] == {"totalCount": 5 + 3}
    fields = 'connections(source: {type: {eq: "rare1"}, includeFragments: true}) { totalCount }'
    assert gateway.data(on_snapshot(fields))["snapshot"]["connections"] == {"totalCount": 5 * 2}


def test_an_indexed_value_with_too_many_matches_is_refused(gateway):
    error = gateway.error(on_snapshot(count_of("debris", "includeFragments: true")))
    assert (error["code"], error["extensions"]["limit"]) == ("LIMIT_EXCEEDED", 2500)


def test_a_common_value_is_charged_for_its_matches(gateway):
    assert cost(gateway, count_of("common")) - cost(gateway, count_of("rare1")) == (COMMON - 50) // 15


def test_many_common_values_stop_the_operation_before_they_are_all_read(gateway):
    aliases = " ".join(f"n{least}: {count_of('common', f'minPost: {least}')}" for least in range(1, 31))
    body = gateway.ask(on_snapshot(aliases))
    assert (body["data"], codes(body)) == (None, ["COST_LIMIT_EXCEEDED"])
    assert "match so many bodies" in body["errors"][0]["message"]


@pytest.mark.parametrize(
    ("field", "excess"),
    [
        ("inputs(first: 1) { nodes { weight } }", (NEURONS - 1 - 4) // 10),
        ("inputs(first: 1) { totalCount nodes { weight } }", 2 * (NEURONS - 1 - 4) // 10),
        ("partnerCompleteness(direction: INPUTS) { total }", (NEURONS - 1 - 4) // 10),
        ("outputs(first: 1) { nodes { weight } }", 0),
        ("synapses { totalCount }", (HUB_SYNAPSES - 1) // 8),
    ],
)
def test_a_hub_is_charged_for_its_own_counts_and_never_refused(gateway, field, excess):
    hub, plain = (cost(gateway, f"neuron(bodyId: {body}) {{ {field} }}") for body in (HUB, PLAIN))
    assert hub - plain == excess


def test_once_the_outliers_are_a_table_they_take_no_statement_and_cost_the_same(gateway):
    fields = f"neuron(bodyId: {HUB}) {{ type inputs {{ totalCount }} }} {count_of('common')}"
    costs = set()

    def is_down_to_three_statements():
        before = gateway.statements_run
        costs.add(cost(gateway, fields))
        return gateway.statements_run - before == 3

    assert not is_down_to_three_statements()
    wait_until(is_down_to_three_statements, "the tables")
    assert len(costs) == 1


def test_a_comparison_is_charged_for_the_bodies_that_share_its_keys(gateway):
    def points(name):
        fields = f"neurons(where: {{bodyIds: [{name}]}}) {{ nodes {{ counts }} }}"
        body = gateway.ask(f'{{ compare(snapshots: ["skewed", "skewed"], by: "type") {{ {fields} }} }}')
        return body["extensions"]["cost"]["actual"]

    assert points(HUB) - points(NEURONS) == 2 * (COMMON - FEW) // 5
