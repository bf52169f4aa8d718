"""A batch is shared by many fields. What befalls one of them must not reach the others."""

import asyncio

import pytest
from graphql import build_schema, graphql

from gql_server.schema.plumbing.context import Context
from gql_server.schema.plumbing.loaders import Loader
from tests.support.gateway import PATIENCE_SECONDS, codes

pytestmark = pytest.mark.usefixtures("patience")


class HeldBatches:
    """A request's context with one loader, whose batches wait for `release`."""

    def __init__(self):
        self.started, self.release = asyncio.Event(), asyncio.Event()
        self.batches, self.stopped = [], False
        self.context = Context(operation=None, catalog=None, visit=None, limits=None)
        self.loader = Loader(self._fetch, None, None, self.context.batches)

    async def _fetch(self, _reader, _arguments, keys):
        self.batches.append(keys)
        self.started.set()
        try:
            await self.release.wait()
        except asyncio.CancelledError:
            self.stopped = True
            raise
        return [10 * key for key in keys]


def run(scenario):
    async def bounded():
        await asyncio.wait_for(scenario(HeldBatches()), PATIENCE_SECONDS)

    asyncio.run(bounded())


def test_a_field_that_fails_does_not_cancel_a_key_that_another_field_awaits():
    schema = build_schema("type Query { a: A }  type A { v: Int, bad: Int! }")

    async def scenario(held):
        async def bad(_info):
            await held.started.wait()
            asyncio.get_running_loop().call_later(0.05, held.release.set)
            raise ValueError("bad")

        root = {"a": {"v": lambda _info: held.loader.load(1), "bad": bad}}
        result = await graphql(schema, "{ x: a { v bad } y: a { v } }", root)
        assert result.data == {"x": None, "y": {"v": 10}}
        assert [error.path for error in result.errors] == [["x", "bad"]]
        assert held.batches == [[1]]

    run(scenario)


def test_a_failed_field_costs_only_its_own_branch_of_a_real_answer(plain):
    body = plain.ask("""{ snapshot(name: "ring") {
      x: connection(source: 1, target: 2) { target { ...Partners } weightIn(rois: ["nowhere"]) }
      y: connection(source: 1, target: 2) { target { ...Partners } }
    } }
    fragment Partners on Neuron { outputs { totalCount } }""")
    assert codes(body) == ["BAD_USER_INPUT"]
    assert body["data"]["snapshot"] == {"x": None, "y": {"target": {"outputs": {"totalCount": 3}}}}


def test_when_one_waiter_is_cancelled_the_others_get_their_values_and_so_does_a_later_one():
    async def scenario(held):
        leaver, same_key, other_key = map(held.loader.load, (1, 1, 2))
        await held.started.wait()
        leaver.cancel()
        held.release.set()
        assert [await same_key, await other_key, await held.loader.load(1)] == [10, 20, 10]
        assert held.batches == [[1, 2]]

    run(scenario)


def test_when_every_waiter_is_cancelled_the_end_of_the_request_stops_the_batch():
    async def scenario(held):
        waiters = [held.loader.load(key) for key in (1, 2)]
        await held.started.wait()
        for waiter in waiters:
            waiter.cancel()
        await held.context.close()
        assert held.stopped
        assert all(task.done() for task in held.context.batches)

    run(scenario)


def test_the_waiters_of_a_stopped_batch_do_not_hang():
    async def scenario(held):
        waiter = held.loader.load(1)
        await held.started.wait()
        await held.context.close()
        with pytest.raises(asyncio.CancelledError):
            await waiter

    run(scenario)


def test_a_failed_batch_is_asked_again_and_a_failed_key_fails_alone():
    replies = [[1], [10, KeyError(2)]]

    async def fetch(_reader, _arguments, _keys):
        return replies.pop(0)

    async def scenario(_held):
        loader = Loader(fetch, None, None, [])
        with pytest.raises(TypeError, match="1 values for 2 keys"):
            await loader.load_many([1, 2])
        good, bad = await asyncio.gather(loader.load(1), loader.load(2), return_exceptions=True)
        assert (good, type(bad)) == (10, KeyError)
        assert await loader.prime(1, 99).prime(3, 30).load_many([1, 3]) == [10, 30]

    run(scenario)


def test_the_released_attributes_still_say_which_keys_are_fetched_again():
    async def scenario(held):
        loader = held.loader
        assert (loader.batch, loader.cache, loader.max_batch_size, loader.get_cache_key(-1)) == (True, True, None, -1)
        held.release.set()
        loader.get_cache_key = abs
        assert await loader.prime(-2, 7).load_many([1, -1, 2]) == [10, 10, 7]
        assert await loader.clear(-1).load(-1) == -10
        loader.cache = False
        assert await loader.load_many([1, 1]) == [10, 10]
        assert held.batches == [[1], [-1], [1, 1]]

    run(scenario)
