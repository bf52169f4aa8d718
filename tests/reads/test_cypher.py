"""The `cypher` field: who may use it, what it refuses, and its caps."""

import re
import select
import socket

import pytest

from gql_server.database.layout import Layout
from gql_server.errors import GatewayError
from gql_server.reads import callers_cypher
from gql_server.reads.cypher_text import check_subqueries, prepare
from tests.support.asking import Asker
from tests.support.gateway import running_gateway
from tests.support.guarded import key, secret
from tests.support.sample import BODIES, HUB, NAME, NEURONS

RUN = "cypher(query: $query, parameters: $parameters) { columns rows truncated }"


@pytest.fixture(scope="module")
def gateway(api, sample_store):
    """`api` puts a second dataset in the same database."""
    with running_gateway([sample_store], keys=[key("analyst", cypher=True), key("reader")]) as running:
        yield running


@pytest.fixture
def analyst(gateway):
    return Asker(gateway.with_key(secret("analyst")), NAME)


def refusal(analyst, query):
    error = analyst.error(RUN, query=query)
    assert error["code"] == "FORBIDDEN", error
    return error["message"]


def test_only_a_key_that_allows_it_may_use_it(gateway, analyst):
    assert analyst.one(RUN, query="RETURN 1 AS one") == {"columns": ["one"], "rows": [[1]], "truncated": False}
    before = gateway.statements_run
    for caller in (gateway, gateway.with_key(secret("reader"))):
        assert "needs a key" in refusal(Asker(caller, NAME), "RETURN 1")
    assert gateway.statements_run == before


def test_values_are_sent_as_json_can_carry_them(analyst):
    query = """MATCH (n:Neuron {bodyId: $id})
        RETURN n.bodyId, n {.bodyId} AS body, $large AS large, 0.0 / 0 AS nan, point({x: 1, y: 2, z: 3}) AS place,
        date('2020-01-22') AS day, duration.between(date('2020-01-22'), date('2020-01-23')) AS gap"""
    [row] = analyst.one(RUN, query=query, parameters={"id": HUB, "large": 2**60 + 1})["rows"]
    assert row == [str(HUB), {"bodyId": str(HUB)}, str(2**60 + 1), None, {"x": 1, "y": 2, "z": 3}, "2020-01-22", "P1D"]


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("MATCH (n:Neuron) RETURN count(n)", len(NEURONS)),
        ("MATCH (n) WHERE n:`Segment` RETURN count(n)", len(BODIES)),
        ("MATCH (n:(Segment|Meta)&!Neuron) RETURN count(n)", len(BODIES) - len(NEURONS) + 1),
        ("MATCH (n IS Neuron) WITH count(n) AS Neuron RETURN {total: Neuron}.total", len(NEURONS)),
        ("CALL () { MATCH (n:Neuron) RETURN n UNION MATCH (n:Segment) RETURN n } RETURN count(n)", len(BODIES)),
        ("MATCH (n:Neuron) OPTIONAL MATCH (n)-[:ConnectsTo*1..2]->(m) RETURN count(DISTINCT n)", len(NEURONS)),
        (
            f"MATCH (a:Neuron {{bodyId: {HUB}}}), (b:Neuron {{bodyId: {HUB + 1}}}) "
            "MATCH p = shortestPath((a)-[:ConnectsTo*]-(b)) WHERE EXISTS { (a)-->(:SynapseSet) } RETURN count(p)",
            1,
        ),
    ],
)
def test_plain_reads_run_and_bare_labels_mean_this_snapshots(analyst, query, count):
    assert analyst.one(RUN, query=query)["rows"] == [[count]]


@pytest.mark.parametrize(
    "marked",
    [
        "MATCH (a:<Neuron>:<Segment>)-[:ConnectsTo|Contains]->(b : /* c */ <Synapse>), (:Other) RETURN a",
        "RETURN ':Neuron', \":Neuron\", 'it\\'s :Neuron', n.`a:Neuron`, n:<Neuron>",
        "// it's (n:Neuron)\nMATCH (n:<Neuron>) /* (m:Neuron) */ RETURN 'http://a', n:<Neuron>",
        "MATCH (Neuron:<Neuron> {a: Neuron.a, b: [x IN c WHERE x:<Cell>]}) RETURN Neuron {.a, b: Neuron}",
        "MATCH (n:!(<Neuron>|<Cell>)&<Segment>) WHERE EXISTS { (:<Neuron>) } RETURN [x IN y WHERE (x:<Cell>) | Cell]",
        "CALL { MATCH (n) RETURN 1, n:<Neuron> AS a } RETURN {a: n:<Neuron>, b: Meta}",
    ],
)
def test_only_labels_are_rewritten(marked):
    query, wanted = (re.sub(r"<(\w+)>", label, marked) for label in (r"\1", r"`d_\1`"))
    assert prepare(query, Layout("d"), frozenset({"d_Meta"})) == wanted


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("CREATE (:Scribble)", "Create"),
        ("MERGE (:Scribble)", "Merge"),
        ("MATCH (n:Scribble) SET n.a = 1", "SetProperty"),
        ("MATCH (n:Scribble) REMOVE n:Scribble", "RemoveLabels"),
        ("MATCH (n:Scribble) DETACH DELETE n", "DetachDelete"),
        ("FOREACH (x IN [] | CREATE (:Scribble))", "Foreach"),
        ("DROP INDEX scribble IF EXISTS", "DropIndex"),
        ("UNWIND [1] AS x CALL (x) { RETURN x AS y } IN TRANSACTIONS RETURN y", "TransactionApply"),
        ("SHOW TRANSACTIONS", "ShowTransactions"),
        ("SHOW INDEXES", "ShowIndexes"),
        ("SHOW DATABASES", "Only plain reads"),
        ("TERMINATE TRANSACTIONS 'scribble-transaction-1'", "TerminateTransactions"),
        ("CALL db.labels", "ProcedureCall"),
        ("CALL db.labels() YIELD label RETURN label", "procedure"),
        ("RETURN apoc.version()", "plug-in"),
        ("RETURN `apoc` . /* c */ version ()", "plug-in"),
        ("RETURN `apoc.version`()", "plug-in"),
        ("RETURN apoc.version\u180e()", "U+180E"),
        ("USE scribble RETURN 1", "USE"),
        ("PROFILE RETURN 1", "PROFILE"),
        ("CYPHER 25 RETURN 1", "CYPHER"),
        ("RETURN 'a\\u0027'", "escape"),
    ],
)
def test_anything_but_a_plain_read_is_refused(analyst, query, cause):
    assert cause in refusal(analyst, query)


@pytest.mark.parametrize(
    "query",
    [
        "LOAD CSV FROM $url AS line RETURN line",
        "CALL () { load /* c */ csv FROM $url AS line RETURN line } RETURN line",
        "RETURN [x IN [1] | COLLECT { LOAD CSV FROM $url AS line RETURN line }]",
        "RETURN CASE WHEN rand() < 2 THEN EXISTS { LOAD CSV FROM $url AS line RETURN line } END",
    ],
)
def test_load_csv_is_only_ever_explained_even_where_the_plan_does_not_show_it(analyst, query):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/table.csv"
        shown = analyst.gateway.with_headers({"X-Show-Cypher": "true"})
        body = shown.ask(analyst.document(RUN), query=query, parameters={"url": url})
        assert select.select([listener], [], [], 0)[0] == []
    assert body["errors"][0]["extensions"]["code"] == "FORBIDDEN"
    assert all("EXPLAIN" in each["statement"] for each in body["extensions"]["cypher"])


def test_a_plug_ins_procedure_without_a_namespace_is_refused_where_the_plan_would_not_show_it():
    with pytest.raises(GatewayError, match="procedure"):
        check_subqueries("RETURN [x IN [1] | COLLECT { CALL fetch() YIELD row RETURN row }]")


def test_refused_words_are_harmless_as_text_and_as_keys(analyst):
    query = "WITH {use: 'LOAD CSV', call: 'apoc.version()'} AS m RETURN m.use, m.call AS text // CALL db.labels()"
    assert analyst.one(RUN, query=query)["rows"] == [["LOAD CSV", "apoc.version()"]]


@pytest.mark.parametrize(
    ("query", "parameters", "cause"),
    [
        ("", None, "Neo4j refused"),
        ("RETRUN 1", None, "RETRUN"),
        ("RETURN 1; RETURN 2", None, "one statement"),
        ("RETURN 'open", None, "never closed"),
        ("RETURN 1 / $zero", {"zero": 0}, "by zero"),
        ("RETURN $missing", {}, "missing"),
        ("RETURN 1", [1], "JSON object"),
        ("RETURN 1", {"a": [2**63]}, "64 bits"),
        ("RETURN reduce(nest = [], x IN range(1, 300) | [nest])", None, "nested"),
    ],
)
def test_a_faulty_query_is_explained(analyst, query, parameters, cause):
    assert cause in analyst.bad_input(RUN, query=query, parameters=parameters)


@pytest.mark.parametrize(("rows", "truncated"), [(3, False), (4, True), (10**9, True)])
def test_rows_are_capped(analyst, rows, truncated):
    query = f"UNWIND range(1, {rows}) AS n RETURN n"
    found = analyst.one("cypher(query: $query, first: 3) { rows truncated }", query=query)
    assert found == {"rows": [[1], [2], [3]], "truncated": truncated}


def test_bytes_are_capped(analyst, monkeypatch):
    monkeypatch.setattr(callers_cypher, "MAX_RESULT_BYTES", 250)
    found = analyst.one(RUN, query="UNWIND range(1, 9) AS n RETURN $text", parameters={"text": "a" * 100})
    assert (len(found["rows"]), found["truncated"]) == (2, True)


def test_time_is_capped_and_the_setting_opens_it_to_callers_without_a_key(sample_store):
    endless = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)"
    with running_gateway([sample_store], anonymous_cypher=True, timeout_seconds=0.5) as gateway:
        assert Asker(gateway, NAME).error(RUN, query=endless)["code"] == "TIMEOUT"
