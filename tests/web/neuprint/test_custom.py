"""/api/custom/custom: its values, its rewrites against plain Python, what it refuses, and its limits."""

import re
import time

import pytest

from gql_server.importing.writing.writer import write
from gql_server.web.neuprint.custom import STATEMENT_PRICE
from tests.support.gateway import running_gateway, wait_until
from tests.support.guarded import AWKWARD_INSTANCE, RING, RING_SIZE, key, secret
from tests.support.outside.neuprint import custom, rows, timeboxed
from tests.support.small import connectome
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

NAME = "clients-cypher:v1"
LONG_ID = 720575940621039145
BODIES = {
    1: {"type": "KCa", "size": 5},
    2: {"type": "KC(b)'", "size": 6},
    3: {"type": None, "size": 7},
    LONG_ID: {"type": "MBON01", "size": None},
    9: {"type": "KC fragment", "isNeuron": False},
}
BODY_ROIS = [(1, "a'L(R)", 2, 3), (1, "EB", 0, 4), (2, "EB", 7, 0)]
ENDLESS = (
    "UNWIND range(1, 100000) AS a MATCH (n:Neuron) UNWIND range(1, 100000) AS b MATCH (m:Neuron) RETURN sum(a) AS x"
)


@pytest.fixture(scope="module")
def server(ring_store):
    write(connectome(NAME, BODIES, connections=[(1, 2, 3), (2, 9, 1), (9, 3, 1)], body_rois=BODY_ROIS), ring_store)
    return ring_store


@pytest.fixture(scope="module")
def gateway(server):
    with running_gateway([server], anonymous_neuprint=True, refresh_seconds=3600) as running:
        yield running.with_key("anonymous")


def test_values_are_as_neuprint_sends_them(gateway):
    query = f"""MATCH p = (a:Neuron {{bodyId: 1}})-[c:ConnectsTo]->(), (b:Neuron {{bodyId: {LONG_ID}}})
        RETURN b.bodyId, point({{x: 1, y: 2.5, z: 3}}) AS place, 0.0 / 0 AS nan, date('2020-01-22') AS day, a, c, p,
        [id(c), id(a), id(endNode(c))] AS ids"""
    answer = custom(gateway, query, NAME).json()
    assert answer["columns"] == ["b.bodyId", "place", "nan", "day", "a", "c", "p", "ids"]
    [[body, place, nan, day, node, edge, path, ids]] = answer["data"]
    assert (body, place["type"], str(place["coordinates"]), nan, day) == (
        LONG_ID,
        "Point",
        "[1, 2.5, 3]",
        None,
        "2020-01-22",
    )
    assert (node["bodyId"], node["type"], node["EB"]) == (1, "KCa", True)
    assert (edge["weight"], edge["type"]) == (3, "ConnectsTo")
    assert [edge["id"], edge["startNodeId"], edge["endNodeId"]] == ids
    assert ([each["bodyId"] for each in path["nodes"]], path["relationships"]) == ([1, 2], [edge])


def test_an_empty_table_keeps_its_columns(gateway):
    answer = custom(gateway, "MATCH (n:Neuron {bodyId: -1}) RETURN n.type AS type, exists(n.type)", NAME).json()
    assert (answer["columns"], answer["data"]) == (["type", "exists(n.type)"], [])


def test_roi_info_is_returned_parsed_and_cut_into_counts(gateway):
    parsed = "MATCH (n:Neuron) WITH n, apoc.convert.fromJsonMap(n.roiInfo) AS roiInfo"
    cut = f"{parsed} UNWIND keys(roiInfo) AS roi RETURN n.bodyId, roi, roiInfo[roi]['pre'], roiInfo[roi].post"
    assert sorted(rows(gateway, cut, NAME)) == sorted(
        [b, roi, pre or None, post or None] for b, roi, pre, post in BODY_ROIS
    )
    whole = f"{parsed} WHERE roiInfo.`a'L(R)`.post > 2 RETURN roiInfo AS parsed, n.roiInfo AS roiInfo ORDER BY roiInfo"
    [[info, text]] = rows(gateway, whole, NAME)
    assert (info, type(text)) == ({"EB": {"post": 4}, "a'L(R)": {"pre": 2, "post": 3}}, str)


def test_json_may_be_null_or_in_single_quotes_but_not_broken(gateway):
    query = """RETURN apoc.convert.fromJsonMap(null), apoc.convert.fromJsonList("[{'a': 'b\\"', \\"c'\\": 1}]")"""
    assert rows(gateway, query, NAME) == [[None, [{"a": 'b"', "c'": 1}]]]
    assert "is not JSON text" in custom(gateway, "RETURN apoc.convert.fromJsonMap('{')", NAME).json()["error"]


def test_keys_are_removed(gateway):
    query = "MATCH (n:Neuron {bodyId: 1}) RETURN n, apoc.map.removeKeys(n, ['type', 'absent', 'size']), null AS m"
    [[node, rest, _]] = rows(gateway, query, NAME)
    assert rest == {name: value for name, value in node.items() if name not in ("type", "size")} != node


@pytest.mark.parametrize("pattern", ["KC.*", r"KC\(b\).", "(?i)mbon01|kca", "KC", "nothing"])
@pytest.mark.parametrize("match", ["(n:Neuron)", "(n:Segment)", "(m:Segment) WITH [m][0] AS n"])
def test_a_regex_matches_as_it_does_in_python_and_is_null_without_a_value(gateway, match, pattern):
    bodies = {body: each["type"] for body, each in BODIES.items() if "Segment" in match or each.get("isNeuron", True)}
    found = dict(rows(gateway, f"MATCH {match} RETURN n.bodyId, NOT n.type =~ {pattern!r}", NAME))
    assert found == {body: name and not re.fullmatch(pattern, name) for body, name in bodies.items()}


def test_a_regex_on_a_number_is_null_and_on_a_node_of_unknown_kind_an_error(gateway):
    assert rows(gateway, "MATCH (n:Neuron) RETURN DISTINCT n.size =~ '.*'", NAME) == [[None]]
    response = custom(gateway, "MATCH (m:Meta) WITH [m][0] AS n RETURN n.dataset =~ '.*'", NAME)
    assert (response.status_code, "Give its variable a label" in response.json()["error"]) == (400, True)


def test_a_regex_that_backtracks_never_reaches_neo4j(gateway):
    for ending, expected in (("b", []), ("!", [[AWKWARD_INSTANCE]])):
        query = f"MATCH (n:Neuron) WHERE n.instance =~ '(.*a){{30}}{ending}' RETURN n.instance AS x"
        for sent in (query, timeboxed(query)):
            answer = custom(gateway, sent, RING).json()
            assert (answer["data"], "~" in answer["debug"]) == (expected, False)


def test_a_timebox_gives_the_columns_that_it_names(gateway):
    inner = """MATCH (n:Neuron {type: "KC(b)'"}) WHERE exists(n.size) RETURN n.bodyId AS a, 0 AS b, n.size AS c"""
    answer = custom(gateway, timeboxed(inner, returned="value.c AS size, value.a"), NAME).json()
    assert (answer["columns"], answer["data"]) == (["size", "value.a"], [[6, 2]])
    assert "Unknown column 'x'" in custom(gateway, timeboxed(inner), NAME).json()["error"]
    assert "only as the whole statement" in custom(gateway, timeboxed(inner) + " LIMIT 1", NAME).json()["error"]


def test_a_timebox_that_ends_gives_no_rows_but_the_deadline_gives_an_error(gateway, server):
    answer = custom(gateway, timeboxed(ENDLESS, 50), NAME).json()
    assert (answer["columns"], answer["data"]) == (["x"], [])
    with running_gateway([server], anonymous_neuprint=True, neuprint_timeout_seconds=0.5) as hasty:
        response = custom(hasty, timeboxed(ENDLESS), NAME)
    assert (response.status_code, response.json()["code"]) == (504, "TIMEOUT")


@pytest.mark.parametrize(
    "query",
    [
        "CREATE (n:Scribble) RETURN 1 AS x",
        "MATCH (n:Neuron) WHERE exists(n.type) SET n.scribble = 1 RETURN 1 AS x",
        "CALL db.labels() YIELD label RETURN label AS x",
        "CALL apoc.cypher.doIt('CREATE (:Scribble)', {}) YIELD value RETURN 1 AS x",
        "RETURN apoc.cypher.runFirstColumnSingle('CREATE (:Scribble)', {}) AS x",
        "RETURN apoc.convert.fromJsonMap(apoc.version()) AS x",
        "LOAD CSV FROM 'file:///absent.csv' AS row RETURN row AS x",
        "RETURN COUNT { LOAD CSV FROM 'file:///absent.csv' AS row RETURN row } AS x",
        "MATCH (n:ring_Neuron) RETURN count(n) AS x",
        "MATCH (n) WHERE n:Neuron|`absent-Segment` RETURN count(n) AS x",
        "MATCH (n:$('ring_Neuron')) RETURN count(n) AS x",
    ],
)
def test_only_a_read_of_the_dataset_is_allowed_however_it_is_wrapped(gateway, server, query):
    wrapped = [
        query,
        query.replace(" ", "/* RETURN 1 */").replace("FROM", "// '\nFROM") if "doIt" not in query else query,
        f"WITH '/*' AS a, \"//'\" AS b {query} // */",
        f"/* ' */ {query} // '",
    ]
    for each in [*wrapped, *map(timeboxed, wrapped), timeboxed(timeboxed(query))]:
        response = custom(gateway, each, NAME)
        assert (response.status_code, response.json()["code"]) == (403, "FORBIDDEN"), (each, response.text)
    assert rows(gateway, f"RETURN {query!r} // {query}", NAME) == [[query]]
    assert cypher(server, "MATCH (n:`clients-cypher_Neuron`) WHERE n.scribble = 1 RETURN n") == []
    assert cypher(server, "MATCH (n:Scribble) RETURN n") == []


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"dataset": NAME}, 400, "Give `cypher`"),
        ({"cypher": ["RETURN 1"], "dataset": NAME}, 400, "Give `cypher`"),
        ({"cypher": "RETURN 1"}, 400, "Give `dataset`"),
        ({"cypher": "RETURN 1", "dataset": "clients-cypher:v2"}, 404, NAME),
        ({"cypher": "RETURN $a", "dataset": NAME, "parameters": {"a": 1}}, 400, "Only `cypher` and `dataset`"),
        ({"cypher": "RETURN (1", "dataset": NAME}, 400, "never closed"),
        ({"cypher": "RETURN nobody", "dataset": NAME}, 400, "`nobody` not defined"),
        ({"cypher": "MATCH (n:Neuron) RETURN n.type =~ '(?=a)'", "dataset": NAME}, 400, "RE2"),
        ([], 400, "one JSON object"),
    ],
)
def test_a_mistake_is_named_under_the_key_that_the_client_shows(gateway, body, status, cause):
    response = gateway.http.post("/api/custom/custom", json=body)
    assert (response.status_code, cause in response.json()["error"]) == (status, True), response.text


def test_a_long_table_is_streamed_whole_and_one_past_the_cap_is_an_error(gateway, server):
    query = "UNWIND range(1, 100000) AS x RETURN x, 'row' AS y"
    response = custom(gateway, query, NAME)
    assert "content-length" not in response.headers
    assert response.json()["data"] == [[x, "row"] for x in range(1, 100_001)]
    limit = len(response.content) // 20
    with running_gateway([server], anonymous_neuprint=True, neuprint_answer_bytes=limit) as capped:
        response = custom(capped, query, NAME)
    assert (response.status_code, response.json()["setting"]) == (400, "neuprint_answer_bytes")


def test_who_may_send_cypher(server):
    keys = [key("analyst", cypher=True, datasets=["ring"]), key("outsider", cypher=True), key("reader")]
    with running_gateway([server], keys=keys, private_datasets=["ring"]) as gateway:

        def status(token, dataset):
            return custom(gateway.with_key(token), "RETURN 1", dataset).status_code

        assert [status(token, NAME) for token in ("anonymous", "guessed", secret("reader"))] == [403, 401, 403]
        assert [status(secret("outsider"), dataset) for dataset in (NAME, RING)] == [403, 404]
        assert [status(secret("analyst"), dataset) for dataset in (NAME, RING)] == [200, 200]
        assert RING not in gateway.with_key("anonymous").get("/api/dbmeta/datasets").json()
        assert RING in gateway.with_key(secret("analyst")).get("/api/dbmeta/datasets").json()
        for path in (
            "skeletons/skeleton/ring:v1/1",
            "roimeshes/mesh/ring:v1/EB",
            "cached/roiconnectivity?dataset=ring",
        ):
            assert gateway.get(f"/api/{path}").status_code == 404


def test_opening_these_routes_does_not_open_the_field(gateway):
    assert gateway.error('{ snapshot(name: "ring") { cypher(query: "RETURN 1") { rows } } }')["code"] == "FORBIDDEN"


def test_a_caller_whose_budget_is_spent_waits_unless_that_would_pass_the_deadline(server):
    budgets = [("patient", 2 * STATEMENT_PRICE), ("poor", 1)]
    keys = [key(name, cypher=True, cost_per_second=rate, cost_burst=STATEMENT_PRICE) for name, rate in budgets]
    with running_gateway([server], keys=keys) as gateway:
        found = {
            name: [custom(gateway.with_key(secret(name)), "RETURN 1", NAME).status_code for _ in range(3)]
            for name, _ in budgets
        }
    assert found == {"patient": [200, 200, 200], "poor": [200, 429, 429]}


def test_a_caller_who_finds_the_queue_full_waits(relay, threads):
    limits = {"max_statements_in_flight": 2, "max_statements_queued": 2, "refresh_seconds": 3600}
    with running_gateway([relay.server], anonymous_neuprint=True, **limits) as gateway:
        [server] = gateway.services.catalog.servers
        with relay.holding():
            asked = [threads.submit(rows, gateway, f"RETURN {n}", RING) for n in range(6)]
            wait_until(lambda: server.in_flight + server.queued == 2, "the queue to fill")
            assert gateway.error('{ snapshot(name: "ring") { neuron(bodyId: 1) { type } } }')["code"] == "OVERLOADED"
            time.sleep(0.2)
        assert [each.result() for each in asked] == [[[n]] for n in range(6)]


def test_answers_are_cached_until_any_dataset_in_the_database_changes(server, redis_url, empty_redis):
    query = "MATCH (n:Neuron) UNWIND range(1, 100) AS x RETURN n.type, range(1, x)"
    with running_gateway([server], anonymous_neuprint=True, redis=redis_url) as gateway:

        def verdict(cypher=query, dataset=RING):
            return custom(gateway, cypher, dataset).headers["x-cache"]

        verdict("RETURN rand()")
        first = custom(gateway, query, RING)
        assert (first.headers["x-cache"], len(first.json()["data"])) == ("MISS", 100 * RING_SIZE)
        wait_until(lambda: verdict() == "HIT", "the answer to be stored")
        for encoding in ("gzip", "identity"):
            assert custom(gateway.with_headers({"Accept-Encoding": encoding}), query, RING).content == first.content
        assert (verdict("RETURN rand()"), verdict(dataset=NAME)) == ("MISS", "MISS")

        before = gateway.services.catalog.view(frozenset()).fingerprint
        cypher(server, "MATCH (m:`clients-cypher_Meta`) SET m.latestMutationId = 2")
        wait_until(lambda: gateway.services.catalog.view(frozenset()).fingerprint != before, "the edit to be seen")
        assert verdict() == "MISS"
