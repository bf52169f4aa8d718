"""Cost as a caller meets it."""

import random
import re

import polars as pl
import pytest
from graphql import NonNullTypeNode, parse

from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from tests.support.gateway import codes, running_gateway
from tests.support.guarded import PAGE
from tests.support.needs import CHECKOUT

pytestmark = pytest.mark.usefixtures("patience")

NESTED = (
    'query($n: Int! = 500) { snapshot(name: "ring") { neurons(first: $n) { nodes { outputs(first: 10) { %s } } } } }'
)
PARTNERS = "nodes { target { type } }"
ROI_COUNTS = "bodyId roiCounts { roi { name } pre post }"
NEURONS, ROIS = 1000, 300


def requested(gateway, query, **variables):
    return gateway.ask(query, **variables)["extensions"]["cost"]["requested"]


@pytest.fixture(scope="module")
def defaults(ring_store):
    """The default limits, the rate limit among them, over a snapshot with hundreds of ROIs."""
    chance, ids = random.Random(1), range(1, NEURONS + 1)
    names = [f"R{number}" for number in range(ROIS)]
    counts = [(body, roi, 2, 3) for body in ids for roi in chance.sample(names, 8)]
    pairs = [(body, (body + step) % 100 + 1, step + 1) for body in ids[:100] for step in range(15)]
    connectome = Connectome(
        SnapshotName.parse("parcelled:v1"),
        bodies=pl.DataFrame({"bodyId": list(ids), "pre": 8 * 2, "post": 8 * 3}),
        body_rois=pl.DataFrame(counts, schema=["bodyId", "roi", "pre", "post"], orient="row"),
        connections=pl.DataFrame(pairs, schema=["source", "target", "weight"], orient="row"),
    )
    write(connectome, ring_store)
    with running_gateway([ring_store], cost_per_second=50_000, refresh_seconds=3600) as gateway:
        yield gateway


def test_every_answer_reports_its_cost_and_short_pages_cost_less_than_was_asked(plain):
    full, short = (plain.ask(PAGE, n=size)["extensions"]["cost"] for size in (40, 400))
    assert full["limit"] == 100_000
    assert 40 <= full["actual"] <= full["requested"]
    assert short["actual"] < 400 <= short["requested"]


def test_a_remembered_document_is_priced_again_for_other_variables(plain):
    plain.data(NESTED % PARTNERS, n=1)
    before = plain.statements_run
    body = plain.ask(NESTED % PARTNERS, n=10_000)
    [error] = body["errors"]
    figures = error["extensions"]
    assert figures["code"] == "COST_LIMIT_EXCEEDED"
    assert figures["limit"] == 100_000 < figures["requested"] == body["extensions"]["cost"]["requested"]
    assert "outputs" in figures["dearest"]["field"]
    assert all(str(part) in error["message"] for part in (100_000, figures["requested"], figures["dearest"]["field"]))
    assert plain.statements_run == before


def test_the_limit_itself_is_allowed(ring_store, plain):
    with running_gateway([ring_store], max_cost=requested(plain, PAGE, n=30)) as gateway:
        gateway.data(PAGE, n=30)
        assert codes(gateway.ask(PAGE, n=31)) == ["COST_LIMIT_EXCEEDED"]


def test_a_cost_too_large_for_json_is_still_refused_cleanly(plain):
    levels = "outputs(first: 10000) { nodes { target { " * 5 + "type" + " } } }" * 5
    query = f'{{ snapshot(name: "ring") {{ neurons(first: 10000) {{ nodes {{ {levels} }} }} }} }}'
    assert codes(plain.ask(query)) == ["COST_LIMIT_EXCEEDED"]


def test_a_variables_default_is_priced(plain):
    query = NESTED % PARTNERS
    assert requested(plain, query) == requested(plain, query, n=500) > requested(plain, query, n=499)


def test_a_field_left_out_by_a_defaulted_variable_costs_nothing(plain):
    query = """query($b: Boolean! = false) {
      snapshot(name: "ring") { name neurons(first: 900) @include(if: $b) { nodes { type } } }
    }"""
    assert plain.data(query) == {"snapshot": {"name": "ring:v1"}}
    assert requested(plain, query) == requested(plain, '{ snapshot(name: "ring") { name } }')
    assert requested(plain, query, b=True) > 900


def test_only_the_chosen_operation_is_priced(plain):
    expensive = (NESTED % PARTNERS).replace("query($n: Int! = 500)", "query B($n: Int!)")
    document = "query A { __typename } " + expensive
    assert plain.send({"query": document, "operationName": "A"}).json()["data"] == {"__typename": "Query"}
    chosen = plain.send({"query": document, "operationName": "B", "variables": {"n": 10_000}})
    assert codes(chosen.json()) == ["COST_LIMIT_EXCEEDED"]


def test_a_fragment_costs_what_its_fields_do_inline(plain):
    inline = plain.ask(NESTED % PARTNERS, n=10)
    assert plain.ask(NESTED % "...F" + f" fragment F on ConnectionPage {{ {PARTNERS} }}", n=10) == inline
    assert inline["extensions"]["cost"]["requested"] >= 100


def test_a_lone_total_count_is_one_statement_that_fetches_no_rows(plain):
    query = '{ snapshot(name: "ring") { neuron(bodyId: 1) { outputs { totalCount } } } }'
    assert plain.data(query)["snapshot"]["neuron"]["outputs"] == {"totalCount": 3}
    _, counting = plain.statements(query)
    assert "count(" in counting["statement"].lower()
    assert "ORDER BY" not in counting["statement"]


@pytest.mark.parametrize(
    "selection", ["neurons(where: {minPre: 1}) { totalCount }", 'neurons { groups(by: "type") { nodes { count } } }']
)
def test_a_question_over_a_whole_snapshot_is_priced_by_its_size(defaults, selection):
    small, large = (
        defaults.ask(f'{{ snapshot(name: "{name}") {{ {selection} }} }}')["extensions"]["cost"]
        for name in ("ring", "parcelled")
    )
    assert small["requested"] < large["requested"]
    assert small["actual"] < large["actual"], "work is not refunded because it gave few rows"


def test_each_item_of_a_list_argument_is_a_point(plain):
    query = """query($types: [String!]) {
      snapshot(name: "ring") { neurons(where: {type: {in: $types}}) { totalCount } }
    }"""
    assert requested(plain, query, types=["T1"] * 500) - requested(plain, query, types=["T1"] * 100) == 400


def test_a_flat_list_is_multiplied_only_where_it_leads_back_to_the_database(defaults):
    def price(name, below):
        return requested(defaults, f'{{ snapshot(name: "{name}") {{ neuron(bodyId: 1) {{ roiCounts {below} }} }} }}')

    assert price("parcelled", "{ roi { name } post }") == price("ring", "{ roi { name } post }") < ROIS
    assert price("parcelled", "{ roi { neurons(first: 10) { nodes { type } } } }") > 10 * ROIS


def test_limits_publishes_the_running_settings(ring_store):
    settings = {"max_cost": 77, "max_depth": 9, "max_page_size": 11, "timeout_seconds": 2.5}
    with running_gateway([ring_store], **settings, cost_per_second=5, cost_burst=99) as gateway:
        limits = gateway.data("{ limits { maxCost maxDepth maxPageSize timeoutSeconds costPerSecond costBurst } }")
        assert list(limits["limits"].values()) == [77, 9, 11, 2.5, 5, 99]


def needs_no_choices(path):
    operations = [node for node in parse(path.read_text(encoding="utf-8")).definitions if hasattr(node, "operation")]
    variables = [variable for operation in operations for variable in operation.variable_definitions or ()]
    required = [each for each in variables if isinstance(each.type, NonNullTypeNode) and not each.default_value]
    return len(operations) == 1 and not required


EXAMPLES = sorted(path for path in CHECKOUT.glob("examples/*/*.graphql") if needs_no_choices(path))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_default_limits_admit_each_example_even_on_hundreds_of_rois(defaults, path):
    query = re.sub(r'"synthetic-fly(:[^"]*)?"', '"parcelled"', path.read_text(encoding="utf-8"))
    body = defaults.ask(query)
    assert "data" in body, body  # A refusal has none. Other tests hold the answers to the demo's own data.


def test_the_default_limits_admit_a_thousand_neurons_with_their_roi_counts(defaults):
    query = (
        f'{{ snapshot(name: "parcelled") {{ rois {{ name }} neurons(first: 1000) {{ nodes {{ {ROI_COUNTS} }} }} }} }}'
    )
    snapshot = defaults.data(query)["snapshot"]
    assert len(snapshot["rois"]) == ROIS
    assert [len(neuron["roiCounts"]) for neuron in snapshot["neurons"]["nodes"]] == [8] * NEURONS


def test_the_default_limits_admit_three_levels_of_fifteen_partners_with_theirs(defaults):
    selection = ROI_COUNTS
    for _ in range(3):
        selection = f"{ROI_COUNTS} outputs(first: 15) {{ totalCount nodes {{ weight target {{ {selection} }} }} }}"
    level = [defaults.data(f'{{ snapshot(name: "parcelled") {{ neuron(bodyId: 1) {{ {selection} }} }} }}')]
    level = [level[0]["snapshot"]["neuron"]]
    for _ in range(3):
        level = [connection["target"] for neuron in level for connection in neuron["outputs"]["nodes"]]
    assert len(level) == 15**3
