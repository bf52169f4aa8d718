"""A price covers an answer's bytes and its long flat lists, and an answer has a largest size. The data is synthetic."""

import asyncio

import polars as pl
import pytest

from gql_server.execution import answer, columnar
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from gql_server.schema import neuron
from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.guarded import newcomer
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

NEURONS, ROIS, TEXT = 40, 48, 50_000
BURST = 1_000_000


def page(selection, first=NEURONS, dataset="bulky"):
    return f'{{ snapshot(name: "{dataset}") {{ neurons(first: {first}) {{ nodes {{ {selection} }} }} }} }}'


def cost(body):
    return body["extensions"]["cost"]


def spent(response):
    return BURST - int(response.headers["ratelimit"].split(";")[1].removeprefix("r="))


@pytest.fixture(scope="module")
def bulky_store(ring_store):
    """Each neuron has a long `statusLabel` and lies in every ROI, of which two are primary."""
    ids, names = range(1, NEURONS + 1), [f"R{number}" for number in range(ROIS)]
    counts = [(body, roi, 1, 1) for body in ids for roi in names]
    connectome = Connectome(
        SnapshotName.parse("bulky"),
        bodies=pl.DataFrame({"bodyId": ids, "pre": 2, "post": 2}),
        rois=pl.DataFrame({"name": names, "isPrimary": [number < 2 for number in range(ROIS)]}),
        body_rois=pl.DataFrame(counts, schema=["bodyId", "roi", "pre", "post"], orient="row"),
        connections=pl.DataFrame({"source": [1], "target": [2], "weight": [1]}),
    )
    write(connectome, ring_store)
    cypher(ring_store, f"MATCH (n:bulky_Segment) SET n.statusLabel = '{'x' * TEXT}'")
    return ring_store


@pytest.fixture(scope="module")
def gateway(bulky_store, redis_url):
    limits = {"max_cost": 5_000, "max_answer_bytes": 3_000_000, "cost_per_second": 1, "cost_burst": BURST}
    with running_gateway([bulky_store], redis=redis_url, trusted_proxies=["127.0.0.1"], **limits) as running:
        yield running


@pytest.mark.parametrize(
    "query",
    [
        page(f"{'a' * 100_000}: bodyId"),
        page(f"roiCounts {{ roi {{ {'a' * 100_000}: name }} }}"),
        page(f'properties(names: ["{"a" * 100_000}"])'),
        f"{{ __schema {{ types {{ {'a' * 100_000}: name }} }} }}",
    ],
    ids=["alias", "alias in a flat list", "property name", "introspection"],
)
def test_a_callers_text_that_every_row_repeats_is_priced_before_anything_runs(gateway, query):
    before = gateway.statements_run
    assert codes(gateway.ask(query)) == ["COST_LIMIT_EXCEEDED"]
    assert gateway.statements_run == before


def test_an_ordinary_alias_is_free(gateway):
    assert cost(gateway.ask(page("theIdOfTheBodyInThisDataset: bodyId"))) == cost(gateway.ask(page("bodyId")))


def test_long_stored_texts_are_paid_for_by_the_byte_and_so_is_their_cached_answer(gateway):
    caller, query = newcomer(gateway), page("statusLabel")
    miss = caller.post(query)
    expected = (NEURONS * TEXT - 100_000) / 512
    assert cost(miss.json())["requested"] == cost(miss.json())["actual"] == pytest.approx(expected, abs=5)
    assert spent(miss) == cost(miss.json())["actual"]
    wait_until(lambda: spent(caller.post("{ __typename }")) > expected - 100, "Redis to take the rest")

    hit = newcomer(gateway).post(query)
    assert (hit.headers["x-cache"], hit.content) == ("HIT", miss.content)
    assert spent(hit) == 1 + 190


@pytest.mark.parametrize("shared", [True, False], ids=["in Redis", "in the worker"])
def test_what_is_owed_afterwards_leaves_a_budget_in_debt(bulky_store, redis_url, shared):
    limits = {"cost_per_second": 1, "cost_burst": 1_000, "cache": False, "trusted_proxies": ["127.0.0.1"]}
    with running_gateway([bulky_store], redis=redis_url if shared else None, **limits) as gateway:
        caller = newcomer(gateway)
        assert ";r=0;" in caller.post(page("statusLabel")).headers["ratelimit"]
        wait_until(lambda: caller.post("{ __typename }").status_code == 429, "the debt to be recorded")


@pytest.mark.parametrize(
    "selection",
    [
        "a: statusLabel b: statusLabel",
        "a: properties b: properties",
        "a: statusLabel b: statusLabel outputs { totalCount }",
    ],
)
def test_an_answer_is_stopped_at_its_largest_size_before_it_is_written(gateway, selection, monkeypatch):
    written, of_result = [], answer.Answer.of_result
    monkeypatch.setattr(
        answer.Answer, "of_result", lambda data, *rest, **more: written.append(data) or of_result(data, *rest, **more)
    )
    body = gateway.ask(page(selection))
    assert (body["data"], codes(body), written) == (None, ["LIMIT_EXCEEDED"], [None])
    assert body["errors"][0]["extensions"]["setting"] == "max_answer_bytes"
    assert cost(body)["actual"] == (3_000_000 - 100_000) // 512


def test_the_largest_size_itself_is_allowed(ring_store, plain):
    size = len(plain.post(page("type", 10, "ring")).content)
    with running_gateway([ring_store], max_answer_bytes=size) as gateway:
        gateway.data(page("type", 10, "ring"))
        assert codes(gateway.ask(page("types: type", 10, "ring"))) == ["LIMIT_EXCEEDED"]


def test_errors_that_every_row_repeats_are_counted_past_a_size(plain, monkeypatch):
    monkeypatch.setattr(answer, "MAX_ERROR_BYTES", 2_000)
    *listed, last = plain.ask(page('outputs(after: "nonsense") { nodes { weight } }', dataset="ring"))["errors"]
    assert 0 < len(listed) < 20
    assert last["extensions"] == {"code": "BAD_USER_INPUT", "omitted": 40 - len(listed)}


@pytest.mark.parametrize("beside", ["", "outputs { totalCount }"], ids=["in a plain page", "beside a field that waits"])
@pytest.mark.parametrize("fourth", ["isPrimary", "meshUrl"])
def test_the_price_of_a_long_flat_list_follows_its_rows(gateway, beside, fourth):
    selection = f"roiCounts(primaryOnly: %s) {{ roi {{ name {fourth} }} post }} {beside}"
    few, many = (gateway.ask(page(selection % primary_only, 10)) for primary_only in ("true", "false"))
    assert [len(node["roiCounts"]) for node in many["data"]["snapshot"]["neurons"]["nodes"]] == 10 * [ROIS]
    assert cost(many)["actual"] - cost(few)["actual"] == 10 * (ROIS - 16) * 4 // 8


def test_flat_lists_that_pass_the_limit_stop_the_operation_and_leave_the_loop_free(gateway, monkeypatch):
    def noting_the_loop(*given):
        loops.append(asyncio._get_running_loop())
        return shares_of(*given)

    loops, shares_of = [], neuron.shares_of
    monkeypatch.setattr(neuron, "shares_of", noting_the_loop)
    many_fields = " ".join(f"p{number}: post" for number in range(64))
    body = gateway.ask(page(f"roiCounts(primaryOnly: false) {{ {many_fields} }}"))
    assert (body["data"], codes(body)) == (None, ["COST_LIMIT_EXCEEDED"])
    assert "roiCounts" in body["errors"][0]["message"]
    assert len(loops) == 5_000 * 8 // ((ROIS - 16) * 64) + 1
    assert not any(loops)


def test_a_fault_in_the_fast_executor_is_counted_and_a_callers_mistake_is_not(gateway, monkeypatch):
    def fallbacks():
        [line] = (each for each in gateway.get("/metrics").text.splitlines() if each.startswith(name))
        return float(line.split()[1])

    name = "connectome_gql_executor_fallbacks_total"
    assert codes(gateway.ask('{ snapshot(name: "bulky") { roi(name: "nowhere") { name } } }')) == ["BAD_USER_INPUT"]
    assert fallbacks() == 0
    monkeypatch.setattr(columnar, "_lists", lambda *_: 1 / 0)
    assert gateway.data(page("pre", 1)) == {"snapshot": {"neurons": {"nodes": [{"pre": 2}]}}}
    wait_until(fallbacks, "the fallback to be counted")
