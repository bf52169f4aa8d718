import re
import time

import pytest

from gql_server.web.files.downloads import FILE_PRICE
from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.guarded import PAGE, TYPE_OF, key, newcomer, secret

pytestmark = pytest.mark.usefixtures("patience")

BURST = 1000
EVERY_BODY = f'{{ snapshot(name: "ring") {{ neuronsById(bodyIds: {list(range(1, 41))}) {{ type }} }} }}'
SLOW_REFILL = {"cost_per_second": 1, "cost_burst": BURST, "trusted_proxies": ["127.0.0.0/8"]}
KEYS = [
    key("rich", cost_burst=50_000),
    key("free", cost_per_second=0),
    key("quick", cost_per_second=300, cost_burst=600),
]


def remaining(response):
    return int(re.fullmatch(r'"cost";r=(\d+);t=\d+', response.headers["ratelimit"])[1])


def cost(response):
    return response.json()["extensions"]["cost"]


def exhaust(caller):
    """The first refusal."""
    responses = (caller.post(EVERY_BODY) for _ in range(BURST))
    return next(response for response in responses if response.status_code != 200)


@pytest.fixture(scope="module", params=["in Redis", "in the process"])
def limited(request, ring_store, redis_url):
    redis = redis_url if request.param == "in Redis" else None
    with running_gateway(
        [ring_store], redis=redis, cache=False, keys=KEYS, refresh_seconds=3600, **SLOW_REFILL
    ) as gateway:
        yield gateway


def test_the_unused_estimate_is_refunded(limited):
    caller, started = newcomer(limited), time.monotonic()
    first = caller.post(PAGE, n=600)
    assert cost(first)["requested"] > BURST / 2
    assert remaining(first) == BURST - cost(first)["actual"]
    assert first.headers["ratelimit-policy"] == f'"cost";q={BURST};w={BURST}'
    # Without the refund there would be no room for this one for minutes.
    second = wait_until(lambda: (again := caller.post(PAGE, n=600)).status_code == 200 and again, "the refund")
    assert 0 <= remaining(second) - (BURST - 2 * cost(first)["actual"]) <= time.monotonic() - started


def test_rows_that_a_failed_field_took_out_of_the_answer_are_paid_for(limited):
    query = '{ snapshot(name: "ring") { connections(first: 120) { nodes { weightIn(rois: ["nowhere"]) } } } }'
    response = newcomer(limited).post(query)
    assert (codes(response.json()), response.json()["data"]) == (
        ["BAD_USER_INPUT"],
        {"snapshot": {"connections": None}},
    )
    assert 120 < cost(response)["actual"] == cost(response)["requested"] == BURST - remaining(response)


def test_a_mistake_that_is_found_before_any_statement_is_refunded(limited):
    response = newcomer(limited).post(PAGE.replace("ring", "rign"), n=600)
    assert codes(response.json()) == ["NOT_FOUND"]
    assert remaining(response) == BURST - 1


def test_a_spent_budget_is_a_429_that_says_when_to_return_and_runs_nothing(limited):
    caller = newcomer(limited)
    exhaust(caller)
    before = limited.statements_run
    refused = caller.post(PAGE, n=500)
    assert (refused.status_code, codes(refused.json())) == (429, ["RATE_LIMITED"])
    assert int(refused.headers["retry-after"]) == cost(refused)["requested"] - remaining(refused)
    assert limited.statements_run == before
    assert newcomer(limited).post(PAGE, n=40).status_code == 200


def test_waiting_as_told_is_enough(limited):
    caller = limited.with_key(secret("quick"))
    time.sleep(int(exhaust(caller).headers["retry-after"]))
    assert caller.post(EVERY_BODY).status_code == 200


def test_a_request_that_no_wait_could_pay_for_is_too_expensive_rather_than_too_soon(limited):
    error = newcomer(limited).error(PAGE, n=2000)
    assert (error["code"], error["extensions"]["limit"]) == ("COST_LIMIT_EXCEEDED", BURST)


def test_a_key_has_its_own_budget(limited):
    spent = newcomer(limited)
    exhaust(spent)
    assert remaining(spent.with_key(secret("rich")).post(PAGE, n=2000)) > BURST
    assert "ratelimit" not in spent.with_key(secret("free")).post(PAGE, n=2000).headers


def test_only_the_address_that_the_trusted_proxy_saw_counts(limited):
    def claiming(forwarded):
        return limited.with_headers({"X-Forwarded-For": forwarded})

    exhaust(claiming("2001:db8:ffff::1"))
    assert claiming("192.0.2.1, 2001:db8:ffff::1").post(PAGE, n=500).status_code == 429
    assert claiming("2001:db8:ffff::2").post(PAGE, n=500).status_code == 429, "a /64 is one subscriber"
    assert claiming("2001:db8:ffff::1, 192.0.2.1").post(PAGE, n=500).status_code == 200


def test_forwarded_for_is_ignored_from_anyone_else(ring_store):
    with running_gateway([ring_store], **SLOW_REFILL | {"trusted_proxies": []}) as gateway:
        exhaust(newcomer(gateway))
        assert newcomer(gateway).post(PAGE, n=500).status_code == 429


def test_replicas_share_one_budget_and_concurrent_requests_cannot_overdraw_it(ring_store, redis_url, threads):
    settings = SLOW_REFILL | {"redis": redis_url, "cache": False}
    with running_gateway([ring_store], **settings) as one, running_gateway([ring_store], **settings) as other:
        caller, started = newcomer(one), time.monotonic()
        callers = [caller, other.with_headers(caller.headers)] * 30
        responses = list(threads.map(lambda each: each.post(PAGE, n=40), callers))
        spent = sum(cost(response)["actual"] for response in responses)
        assert {response.status_code for response in responses} == {200, 429}
        assert BURST / 2 < spent <= BURST + time.monotonic() - started


def test_a_cached_answer_costs_one_point(ring_store, redis_url, empty_redis):
    with running_gateway([ring_store], redis=redis_url, **SLOW_REFILL) as gateway:
        newcomer(gateway).data(PAGE, n=40)
        hit = newcomer(gateway).post(PAGE, n=40)
        assert (hit.headers["x-cache"], remaining(hit)) == ("HIT", BURST - 1)


def test_a_download_is_paid_for_from_the_same_budget(limited):
    caller = newcomer(limited)
    assert remaining(caller.get("/download/ring/neurons.csv")) == BURST - FILE_PRICE
    exhaust(caller)
    refused = caller.get("/download/ring/neurons.csv")
    assert (refused.status_code, codes(refused.json())) == (429, ["RATE_LIMITED"])
    assert int(refused.headers["retry-after"]) > 0


def test_a_stream_of_long_invalid_documents_is_cut_off_for_its_sender_alone(ring_store):
    ids = list(range(9000))
    query = f'{{ snapshot(name: "ring") {{ neuronsById(bodyIds: {ids}) {{ nothing }} }} }}'
    with running_gateway([ring_store], **SLOW_REFILL) as gateway:
        sender = newcomer(gateway)
        refused = next(response for _ in range(500) if (response := sender.post(query)).status_code != 200)
        assert (refused.status_code, codes(refused.json())) == (429, ["RATE_LIMITED"])
        assert int(refused.headers["retry-after"]) >= 1
        newcomer(gateway).data(TYPE_OF, id=1)
