"""Calls to the shared buckets that are made together go to Redis together, and each gets its own reply."""

import asyncio

import pytest

from gql_server.execution.rate_limit.token_buckets import MAX_CALLS_TOGETHER, SharedBuckets
from gql_server.execution.shared_redis import SharedRedis

pytestmark = pytest.mark.usefixtures("patience", "empty_redis")

RATE, BURST = 1e-4, 100


def run(url, scenario):
    async def connected():
        async with SharedRedis(url) as redis:
            buckets = SharedBuckets(redis)
            await buckets.take("to load the script", 1, RATE, BURST)
            return await scenario(buckets)

    return asyncio.run(connected())


def test_calls_of_every_kind_keep_their_order_and_their_replies(redis_url, empty_redis):
    empty_redis.set("stored", "goods")

    def scenario(buckets):
        return asyncio.gather(
            buckets.buy("one", 1, RATE, BURST, "absent"),
            buckets.take("one", 60, RATE, BURST),
            buckets.buy("other", 5, RATE, BURST, "stored"),
            buckets.take("one", 60, RATE, BURST),
            buckets.take("one", 60, RATE, BURST, overdraw=True),
            buckets.buy("one", 1, RATE, BURST, "stored"),
            buckets.take("one", -30, RATE, BURST),
        )

    replies = [None, (True, 40), (b"goods", 95), (False, 40), (True, -20), (None, -20), (True, 10)]
    assert run(redis_url, scenario) == replies


def test_many_calls_take_few_round_trips(redis_url, empty_redis):
    def scripts_run():
        return empty_redis.info("commandstats")["cmdstat_evalsha"]["calls"]

    async def scenario(buckets):
        before = scripts_run()
        replies = await asyncio.gather(*(buckets.take("one", 1, RATE, BURST) for _ in range(MAX_CALLS_TOGETHER + 1)))
        assert sorted(left for _, left in replies) == list(range(BURST - len(replies), BURST))
        assert scripts_run() - before == 2

    run(redis_url, scenario)


def test_a_caller_who_leaves_does_not_cost_another_its_reply(redis_url):
    async def scenario(buckets):
        leaving, staying = (asyncio.create_task(buckets.take(name, 1, RATE, BURST)) for name in ("one", "other"))
        await asyncio.sleep(0)
        leaving.cancel()
        assert await staying == (True, BURST - 1)

    run(redis_url, scenario)
