import json
import socket
from urllib.parse import urlsplit

import pytest
from graphql import build_schema
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.gateway import codes, running_gateway
from tests.support.guarded import PAGE, TYPE_OF, type_of

pytestmark = pytest.mark.usefixtures("patience")

JSON = "application/json"
GRAPHQL_JSON = "application/graphql-response+json"


def post_bytes(gateway, body, content_type=JSON):
    return gateway.http.post("/graphql", content=body, headers={"Content-Type": content_type})


def test_get_and_post_give_the_same_answer(plain):
    by_post = plain.post(TYPE_OF, id="3")
    by_get = plain.get("/graphql", query=TYPE_OF, variables='{"id": "3"}')
    assert by_post.json()["data"] == type_of(3)
    assert by_get.content == by_post.content
    assert by_get.headers["x-cache"] == "BYPASS"


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"null",
        b"1",
        b'"x"',
        b"[1]",
        b'[{"query": "{ __typename }"}]',
        b'{"query": "\xff\xfe"}',
        b'{"query": "\\ud800"}',
        b"[" * 5000,
        b"9" * 5000,
        b'{"query": "{ __typename }", "variables": {"n": ' + b"9" * 5000 + b"}}",
        b'{"query": "{ __typename }", "variables": {"n": NaN}}',
        b'{"query": "{ __typename }", "variables": "{}"}',
        b'{"query": "{ __typename }", "extensions": {"persistedQuery": {"version": 2}}}',
        b"{}",
    ],
    ids=lambda body: repr(body[-30:]),
)
def test_a_bad_body_is_a_400_in_json(plain, body):
    response = post_bytes(plain, body)
    assert (response.status_code, codes(response.json())) == (400, ["BAD_REQUEST"])


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "n", "eq", "type"]), inner),
    max_leaves=6,
)
FILTERED = 'query($n: NeuronFilter) { snapshot(name: "ring") { neurons(where: $n) { totalCount } } }'
pieces = st.sampled_from([*'{}()[]:$@!"\\#\0é', "...", " on ", "query ", "fragment ", "a", "1e999", "datasets", "\n"])
queries = st.sampled_from([TYPE_OF, PAGE, FILTERED]) | st.lists(pieces, max_size=12).map("".join) | json_values
bodies = st.fixed_dictionaries(
    {"query": queries},
    optional={
        "variables": st.dictionaries(st.sampled_from(["id", "n"]), json_values) | json_values,
        "operationName": json_values,
        "extensions": st.fixed_dictionaries({"persistedQuery": json_values}),
    },
)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(bodies.map(lambda body: json.dumps(body).encode()) | st.binary(max_size=30))
def test_no_body_is_a_fault_of_ours(plain, body):
    response = post_bytes(plain, body)
    assert response.status_code in (200, 400)
    assert "INTERNAL" not in codes(response.json())


@pytest.mark.parametrize("query_string", ["query=%ff", "query={a}&variables=[", "query={a}&variables=1", ""])
def test_a_bad_url_is_a_400(plain, query_string):
    response = plain.http.get(f"/graphql?{query_string}")
    assert (response.status_code, codes(response.json())) == (400, ["BAD_REQUEST"])


def test_a_body_with_a_byte_order_mark_is_read(plain):
    assert post_bytes(plain, '{"query": "{ __typename }"}'.encode("utf-8-sig")).json()["data"]


@pytest.mark.parametrize("content_type", ["text/plain", "application/x-www-form-urlencoded", f"{JSON}; charset=utf-16"])
def test_another_content_type_is_a_415(plain, content_type):
    assert post_bytes(plain, b'{"query": "{ __typename }"}', content_type).status_code == 415


def test_the_body_limit_holds_with_or_without_a_declared_length(plain):
    limit = plain.settings.max_body_bytes
    body = b'{"query": "{ __typename }"}'.ljust(limit)
    assert post_bytes(plain, body).status_code == 200
    for too_long in (body + b" ", iter([body, b" "])):
        response = post_bytes(plain, too_long)
        assert (response.status_code, codes(response.json())) == (413, ["LIMIT_EXCEEDED"])
        assert response.json()["errors"][0]["extensions"]["limit"] == limit


def test_a_body_that_never_comes_is_a_408(ring_store):
    with running_gateway([ring_store], timeout_seconds=0.2) as gateway:
        address = urlsplit(gateway.url)
        with socket.create_connection((address.hostname, address.port), timeout=60) as caller:
            caller.sendall(b"POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n")
            caller.sendall(b"Content-Length: 50\r\n\r\n{")
            assert caller.recv(100).startswith(b"HTTP/1.1 408")


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("*/*", JSON),
        ("", JSON),
        (f"{GRAPHQL_JSON}, {JSON}", GRAPHQL_JSON),
        (f"{JSON}, {GRAPHQL_JSON}", JSON),
        (f"{JSON};q=0.9, {GRAPHQL_JSON}", GRAPHQL_JSON),
        (f"*/*, {GRAPHQL_JSON}", GRAPHQL_JSON),
        (f"application/*, {JSON};q=0", GRAPHQL_JSON),
        ("text/html, */*;q=0.8", JSON),
    ],
)
def test_the_media_type_follows_accept(plain, accept, chosen):
    response = plain.with_headers({"Accept": accept}).post("{ __typename }")
    assert response.headers["content-type"] == f"{chosen}; charset=utf-8"


def test_nothing_acceptable_is_a_406(plain):
    assert plain.with_headers({"Accept": "text/csv"}).post("{ __typename }").status_code == 406


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"query": "{"}, "GRAPHQL_PARSE_FAILED"),
        ({"query": "{ nothing }"}, "GRAPHQL_VALIDATION_FAILED"),
        ({"query": "query A { __typename } query B { __typename }"}, "GRAPHQL_VALIDATION_FAILED"),
        ({"query": "query A { __typename }", "operationName": "B"}, "GRAPHQL_VALIDATION_FAILED"),
        ({"query": "subscription { __typename }"}, "GRAPHQL_VALIDATION_FAILED"),
        ({"query": TYPE_OF}, "BAD_USER_INPUT"),
        ({"query": TYPE_OF, "variables": {"id": 1e5}}, "BAD_USER_INPUT"),
        ({"query": '{ snapshot(name: "ring") { neuron(bodyId: "x") { type } } }'}, "BAD_USER_INPUT"),
        ({"query": PAGE, "variables": {"n": -1}}, "BAD_USER_INPUT"),
        ({"query": PAGE, "variables": {"n": 10_001}}, "LIMIT_EXCEEDED"),
    ],
)
def test_a_request_that_cannot_run_has_a_code_no_data_and_the_status_for_its_media_type(plain, body, code):
    for accept, status in ((JSON, 200), (GRAPHQL_JSON, 400)):
        response = plain.with_headers({"Accept": accept}).send(body)
        assert (response.status_code, codes(response.json())) == (status, [code])
        assert "data" not in response.json()
        assert response.json()["extensions"]["cost"]["actual"] == 0
        assert (response.headers["x-cache"], response.headers["cache-control"]) == ("BYPASS", "no-store")


def test_a_failed_field_is_a_200_with_the_rest_of_the_data(plain):
    query = '{ a: snapshot(name: "ring") { name } b: snapshot(name: "rign") { name } }'
    response = plain.with_headers({"Accept": GRAPHQL_JSON}).post(query)
    assert (response.status_code, codes(response.json())) == (200, ["NOT_FOUND"])
    assert response.json()["data"] == {"a": {"name": "ring:v1"}, "b": None}


def test_a_mutation_by_get_is_a_405(plain):
    assert plain.get("/graphql", query="mutation { __typename }").status_code == 405


def test_other_methods_and_paths_are_refused_in_json(plain):
    wrong_method, wrong_path = plain.http.put("/graphql"), plain.get("/graphq")
    assert (wrong_method.status_code, codes(wrong_method.json())) == (405, ["BAD_REQUEST"])
    assert {"GET", "POST"} <= set(wrong_method.headers["allow"].split(", "))
    assert (wrong_path.status_code, codes(wrong_path.json())) == (404, ["NOT_FOUND"])


def test_there_is_no_websocket(plain):
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade |= {"Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==", "Sec-WebSocket-Protocol": "graphql-transport-ws"}
    assert plain.with_headers(upgrade | {"Connection": "Upgrade, close"}).get("/graphql").status_code == 400


def test_a_large_answer_is_gzipped_only_for_those_who_ask(plain):
    zipped, bare = (plain.with_headers({"Accept-Encoding": each}).post(PAGE, n=40) for each in ("gzip", "identity"))
    assert zipped.headers["content-encoding"] == "gzip"
    assert "content-encoding" not in bare.headers
    assert zipped.content == bare.content
    assert zipped.num_bytes_downloaded < bare.num_bytes_downloaded / 2


def test_any_page_may_call_by_default_and_read_our_headers(plain):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization,content-type"}
    preflight = plain.http.options("/graphql", headers={"Origin": "https://lab.example", **asking})
    assert preflight.status_code == 200
    assert "authorization" in preflight.headers["access-control-allow-headers"]
    response = plain.with_headers({"Origin": "https://lab.example"}).post("{")
    assert response.headers["access-control-allow-origin"] == "*"
    assert {"X-Cache", "Retry-After"} <= set(response.headers["access-control-expose-headers"].split(", "))


def test_only_listed_origins_may_call(ring_store):
    with running_gateway([ring_store], cors_origins=["https://lab.example"]) as gateway:
        for origin, allowed in (("https://lab.example", "https://lab.example"), ("https://other.example", None)):
            response = gateway.with_headers({"Origin": origin}).post("{ __typename }")
            assert response.headers.get("access-control-allow-origin") == allowed


def test_show_cypher_lists_each_statement_with_its_parameters(plain):
    big = "720575940602398473"
    [record] = plain.statements(TYPE_OF, id=big)
    assert set(record) == {"snapshot", "statement", "parameters", "milliseconds"}
    assert record["snapshot"] == "ring:v1"
    assert f'"{big}"' in json.dumps(record["parameters"])
    assert big not in record["statement"]
    assert "cypher" not in plain.ask(TYPE_OF, id=big)["extensions"]


def test_the_schema_is_served_as_sdl(plain):
    assert "snapshot" in build_schema(plain.get("/schema.graphql").text).query_type.fields
