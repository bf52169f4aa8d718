import gzip

import pytest

from gql_server.catalog.catalog import Catalog
from gql_server.execution.caching import answers
from gql_server.importing.writing.writer import write
from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.guarded import PAGE, TYPE_OF, ring, type_of
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

PAIR = """
query A($x: BodyId!, $y: BodyId!) { snapshot(name: "ring") { connection(source: $x, target: $y) { weight } } }
query B($x: BodyId!, $y: BodyId!) { snapshot(name: "ring") { connection(source: $y, target: $x) { weight } } }
"""


@pytest.fixture(scope="module")
def running(ring_store, redis_url):
    with running_gateway([ring_store], redis=redis_url, refresh_seconds=3600) as gateway:
        yield gateway


@pytest.fixture
def cached(running, empty_redis):
    return running


def use(response):
    return response.headers["x-cache"]


def stored_keys(redis):
    return [key for key in redis.keys("*:answer:*") if not key.endswith(b":claim")]


def test_a_repeat_runs_nothing_and_is_the_same_bytes_with_the_same_etag(cached, plain):
    first = cached.post(PAGE, n=40)
    before = cached.statements_run
    repeats = [cached.with_headers({"Accept-Encoding": each}).post(PAGE, n=40) for each in ("gzip", "identity")]
    assert [use(each) for each in (first, *repeats)] == ["MISS", "HIT", "HIT"]
    assert cached.statements_run == before
    assert [each.headers.get("content-encoding") for each in repeats] == ["gzip", None]
    assert len({(each.content, each.headers["etag"]) for each in (first, *repeats, plain.post(PAGE, n=40))}) == 1


def test_spacing_comments_and_the_order_of_variables_do_not_matter_but_the_operation_does(cached):
    def send(query, name, variables):
        response = cached.send({"query": query, "operationName": name, "variables": variables})
        return use(response), response.json()["data"]["snapshot"]["connection"]

    assert send(PAIR, "A", {"x": 1, "y": 3}) == ("MISS", {"weight": 2})
    assert send(PAIR, "A", {"y": 3, "x": 1}) == ("HIT", {"weight": 2})
    assert send("# mine\n" + PAIR.replace(" ", "\n , "), "A", {"x": 1, "y": 3}) == ("HIT", {"weight": 2})
    assert send(PAIR, "B", {"x": 1, "y": 3}) == ("MISS", None)
    assert send(PAIR, "A", {"x": 1, "y": 2}) == ("MISS", {"weight": 1})


def test_spacing_inside_a_string_does_matter(cached):
    query = '{ snapshot(name: "ring") { neurons(where: {instance: {eq: "cell 1"}}) { totalCount } } }'
    counts = [cached.data(each)["snapshot"]["neurons"]["totalCount"] for each in (query, query.replace("l 1", "l  1"))]
    assert counts == [1, 0]


def test_two_gets_that_select_different_fields_get_their_own_answers(cached):
    for field, value in 2 * [("type", "T1"), ("instance", "cell 1")]:
        response = cached.get("/graphql", query=f'{{ snapshot(name: "ring") {{ neuron(bodyId: 1) {{ {field} }} }} }}')
        assert response.json()["data"]["snapshot"]["neuron"] == {field: value}


@pytest.mark.parametrize(
    "query",
    ['{ snapshot(name: "nothing") { name } }', '{ snapshot(name: "ring") { available } }', "{ limits { maxCost } }"],
)
def test_errors_and_passing_states_are_not_cached_anywhere(cached, query):
    for _ in range(2):
        response = cached.post(query)
        assert (use(response), response.headers["cache-control"]) == ("MISS", "no-store")
        assert "etag" not in response.headers


def test_show_cypher_neither_reads_nor_fills_the_cache(cached):
    showing = cached.with_headers({"X-Show-Cypher": "true"})
    uses = [use(caller.post(TYPE_OF, id=1)) for caller in (showing, cached, showing, cached)]
    assert uses == ["BYPASS", "MISS", "BYPASS", "HIT"]
    assert "cypher" not in cached.ask(TYPE_OF, id=1)["extensions"]


def test_a_get_with_the_etag_is_a_304_whether_or_not_it_was_a_hit(cached, plain):
    query = '{ snapshot(name: "ring") { name } }'
    etag = cached.get("/graphql", query=query).headers["etag"]
    for gateway in (cached, plain):
        unchanged = gateway.with_headers({"If-None-Match": f'"other", {etag}'}).get("/graphql", query=query)
        assert (unchanged.status_code, unchanged.content, unchanged.headers["etag"]) == (304, b"", etag)
    assert cached.with_headers({"If-None-Match": etag}).get("/graphql", query="{ __typename }").status_code == 200


def test_a_large_answer_is_stored_compressed_and_expires(cached, empty_redis):
    body = cached.post(PAGE, n=40).content
    [key] = wait_until(lambda: stored_keys(empty_redis), "the answer to be stored")
    value = empty_redis.get(key)
    assert len(value) < len(body) / 2
    assert gzip.decompress(value[value.index(b"\x1f\x8b") :]) == body
    assert 0 < empty_redis.ttl(key) < cached.settings.cache_seconds, "it is provisional"


def test_the_embedded_redis_is_bounded_and_evicts(empty_redis):
    assert int(empty_redis.config_get("maxmemory")["maxmemory"]) > 0
    assert empty_redis.config_get("maxmemory-policy") == {"maxmemory-policy": "allkeys-lru"}


def test_an_answer_over_the_size_limit_is_not_stored(ring_store, redis_url, empty_redis):
    with running_gateway([ring_store], redis=redis_url, max_cached_bytes=200) as gateway:
        assert [use(gateway.post(PAGE, n=size)) for size in (40, 40, 0, 0)] == ["MISS", "MISS", "MISS", "HIT"]


def test_the_cache_can_be_turned_off(ring_store, redis_url):
    with running_gateway([ring_store], redis=redis_url, cache=False, refresh_seconds=3600) as gateway:
        assert [use(gateway.post(TYPE_OF, id=1)) for _ in range(2)] == ["BYPASS", "BYPASS"]
        assert gateway.statements_run == 2


@pytest.mark.parametrize(("lower", "code"), [("max_cost", "COST_LIMIT_EXCEEDED"), ("max_page_size", "LIMIT_EXCEEDED")])
def test_a_lower_limit_refuses_what_a_higher_one_cached(cached, ring_store, redis_url, lower, code):
    assert [use(cached.post(PAGE, n=40)) for _ in range(2)] == ["MISS", "HIT"]
    with running_gateway([ring_store], redis=redis_url, **{lower: 20}) as stricter:
        assert codes(stricter.ask(PAGE, n=40)) == [code]


@pytest.fixture(scope="module")
def proofread(ring_store):
    write(ring("proofread:v1"), ring_store)

    def edit(kind, stamp):
        statement = """MATCH (meta:proofread_Meta), (body:proofread_Segment {bodyId: 1})
                       SET body.type = $type, meta.lastDatabaseEdit = $stamp"""
        cypher(ring_store, statement, type=f"{kind}1", stamp=stamp)

    return edit


class TestChangingData:
    QUERY = TYPE_OF.replace("ring", "proofread")

    def test_an_edit_shows_at_the_next_refresh(self, proofread, ring_store, redis_url, empty_redis):
        proofread("Old", "monday")
        with running_gateway([ring_store], redis=redis_url) as gateway:
            old = [gateway.post(self.QUERY, id=1) for _ in range(2)][-1]
            assert (use(old), old.json()["data"]) == ("HIT", type_of(1, "Old"))
            known = gateway.services.catalog.view(frozenset()).fingerprint
            proofread("New", "tuesday")
            wait_until(lambda: gateway.services.catalog.view(frozenset()).fingerprint != known, "a refresh")
            new = gateway.post(self.QUERY, id=1)
            assert new.json()["data"] == type_of(1, "New")
            assert new.headers["etag"] != old.headers["etag"]

    def test_a_new_latest_version_takes_over_the_bare_name(self, ring_store, second_store, redis_url, empty_redis):
        query = TYPE_OF.replace("ring", "growing")
        write(ring("growing:v1", kind="Old"), ring_store)
        with running_gateway([ring_store, second_store], redis=redis_url) as gateway:
            assert [gateway.data(query, id=1) for _ in range(2)] == 2 * [type_of(1, "Old")]
            write(ring("growing:v2", kind="New"), second_store)
            gateway.wait_for("growing:v2")
            assert gateway.data(query, id=1) == type_of(1, "New")

    def test_an_answer_read_before_an_edit_was_noticed_does_not_survive_a_restore(
        self, proofread, ring_store, redis_url, empty_redis, monkeypatch
    ):
        monkeypatch.setattr(answers, "SLOW_REFRESH_SECONDS", 600)
        proofread("Backup", "monday")
        with running_gateway([ring_store], redis=redis_url) as gateway:
            monday = gateway.services.catalog.view(frozenset()).fingerprint
            with pytest.MonkeyPatch.context() as unnoticed:
                unnoticed.setattr(Catalog, "_publish", lambda _: None)
                proofread("Mistake", "tuesday")
                assert gateway.data(self.QUERY, id=1) == type_of(1, "Mistake")
                wait_until(lambda: stored_keys(empty_redis), "the answer to be stored")
            wait_until(lambda: gateway.services.catalog.view(frozenset()).fingerprint != monday, "a refresh")
            wait_until(lambda: not stored_keys(empty_redis), "the doubtful answer to be dropped")
        proofread("Backup", "monday")
        with running_gateway([ring_store], redis=redis_url) as gateway:
            assert gateway.services.catalog.view(frozenset()).fingerprint == monday
            assert gateway.data(self.QUERY, id=1) == type_of(1, "Backup")


def test_an_answer_gets_its_full_life_once_refreshes_confirm_it(ring_store, redis_url, empty_redis, monkeypatch):
    monkeypatch.setattr(answers, "SLOW_REFRESH_SECONDS", 1)
    with running_gateway([ring_store], redis=redis_url, refresh_seconds=0.2) as gateway:

        def life():
            gateway.data(TYPE_OF, id=1)  # Again each time, as a stall can outlast so short a provisional life.
            return max(map(empty_redis.ttl, stored_keys(empty_redis)), default=0)

        wait_until(lambda: life() > 86_000, "its life to be extended")
