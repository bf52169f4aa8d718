import hashlib
import json

import pytest

from tests.support.gateway import codes, running_gateway
from tests.support.guarded import TYPE_OF, type_of

pytestmark = pytest.mark.usefixtures("patience")


def naming(query):
    return {"persistedQuery": {"version": 1, "sha256Hash": hashlib.sha256(query.encode()).hexdigest()}}


def by_hash(gateway, query):
    return gateway.get("/graphql", extensions=json.dumps(naming(query)), variables='{"id": 2}')


def test_an_unknown_hash_is_answered_as_apollo_clients_expect(plain):
    response = by_hash(plain.with_headers({"Accept": "application/graphql-response+json"}), "never sent")
    assert (response.status_code, response.headers["cache-control"]) == (200, "no-store")
    expected = {"message": "PersistedQueryNotFound", "extensions": {"code": "PERSISTED_QUERY_NOT_FOUND"}}
    assert response.json()["errors"] == [expected]


def test_a_query_sent_once_is_known_by_its_hash_without_redis(plain):
    plain.get("/graphql", query=TYPE_OF, extensions=json.dumps(naming(TYPE_OF)), variables='{"id": 1}')
    assert by_hash(plain, TYPE_OF).json()["data"] == type_of(2)
    assert plain.send({"extensions": naming(TYPE_OF), "variables": {"id": 3}}).json()["data"] == type_of(3)


def test_another_replica_knows_it_too(ring_store, redis_url, empty_redis):
    with running_gateway([ring_store], redis=redis_url) as one, running_gateway([ring_store], redis=redis_url) as other:
        assert codes(by_hash(other, TYPE_OF).json()) == ["PERSISTED_QUERY_NOT_FOUND"]
        one.send({"query": TYPE_OF, "extensions": naming(TYPE_OF), "variables": {"id": 1}})
        assert by_hash(other, TYPE_OF).json()["data"] == type_of(2)


def test_a_query_cannot_be_filed_under_anothers_hash(plain):
    response = plain.send({"query": "{ __typename }", "extensions": naming("another")})
    assert (response.status_code, codes(response.json())) == (400, ["BAD_REQUEST"])
    assert codes(by_hash(plain, "another").json()) == ["PERSISTED_QUERY_NOT_FOUND"]


def test_an_invalid_query_is_not_kept(plain):
    plain.send({"query": "{ nothing }", "extensions": naming("{ nothing }")})
    assert codes(by_hash(plain, "{ nothing }").json()) == ["PERSISTED_QUERY_NOT_FOUND"]
