"""Many people behind one address, beside a greedy caller."""

import asyncio
import json
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest

from gql_server.database.admission import Admission
from gql_server.database.request_state import RequestState
from gql_server.errors import GatewayError
from gql_server.execution.caller import Caller
from gql_server.execution.rate_limit import budgets
from gql_server.execution.shared_redis import SharedRedis
from gql_server.settings import Settings
from tests.support.gateway import PATIENCE_SECONDS, running_gateway, wait_until
from tests.support.guarded import RING_SIZE, TYPE_OF, newcomer, type_of

pytestmark = pytest.mark.usefixtures("patience")

CLASS = 200
# A document of each one's own, so that none is remembered or shared, with three statements that can start together.
OWN_QUERY = """query Student%d { snapshot(name: "ring") {
  neuron(bodyId: %d) { type outputs { totalWeight } }
  neurons(first: 1) { nodes { type } }
  connections(first: 1) { nodes { weight } }
} }"""


def send(gateway, query):
    """A connection whose response is yet to be read. Unlike a client's pool, 200 of these need no threads."""
    connection = HTTPConnection(gateway.url.removeprefix("http://"), timeout=PATIENCE_SECONDS)
    connection.request("POST", "/graphql", json.dumps({"query": query}), {"content-type": "application/json"})
    return closing(connection)


def test_a_class_behind_one_address_is_all_answered_and_holds_up_nobody_else(relay, redis_url, empty_redis, threads):
    settings = {"redis": redis_url, "refresh_seconds": 600, "trusted_proxies": ["127.0.0.1"]}
    settings |= {"cost_per_second": Settings().cost_per_second, "timeout_seconds": PATIENCE_SECONDS}
    with running_gateway([relay.server], **settings) as gateway, ExitStack() as stack:
        [server] = gateway.services.catalog.servers
        with relay.holding():
            asked = [stack.enter_context(send(gateway, OWN_QUERY % (n, n % RING_SIZE + 1))) for n in range(CLASS)]
            wait_until(lambda: server.in_flight + server.queued >= 3 * CLASS, "all their statements to be let in")
            other = threads.submit(newcomer(gateway).data, TYPE_OF, id=1)
            wait_until(lambda: server.in_flight == 5, "another caller to get a place at once")
        assert other.result() == type_of(1)
        bodies = [json.load(each.getresponse()) for each in asked]
    assert [body["errors"] for body in bodies if "errors" in body] == []
    assert [body["data"]["snapshot"]["neuron"] for body in bodies] == [
        {"type": f"T{n % RING_SIZE + 1}", "outputs": {"totalWeight": 6}} for n in range(CLASS)
    ]


@pytest.mark.parametrize(("seconds_each", "is_allowed"), [(0.014, True), (0.1, False)])
def test_the_allowance_for_reading_covers_a_class_on_a_slow_machine(monkeypatch, seconds_each, is_allowed):
    clock = SimpleNamespace(thread_time=lambda: read * seconds_each)
    monkeypatch.setattr(budgets, "time", clock)
    allowance, room, read = budgets.Budgets(SharedRedis(None)), Caller("room", 1, 1), 0
    with suppress(GatewayError):
        for _ in range(CLASS):
            with allowance.reading(room):
                read += 1
    assert (read == CLASS) == is_allowed


def test_requests_take_turns_and_those_let_in_earlier_take_no_other_callers_place():
    async def scenario():
        admission, order = Admission(max_in_flight=2, max_queued=4), []

        async def run(name, state):
            await admission.enter(state.caller, state)
            order.append(name)
            admission.leave(state.caller)

        earlier = [RequestState("greedy", 0) for _ in range(5)]
        for state in earlier:
            await run("", state)
        order.clear()
        for caller in ("greedy", "other"):
            await admission.enter(caller)
        statements = [("large", earlier[0])] * 3 + [("small", state) for state in earlier[1:]]
        waiting = [asyncio.create_task(run(*each)) for each in [*statements, ("other", RequestState("other", 0))]]
        await asyncio.sleep(0)
        with pytest.raises(GatewayError, match="queue is full"):
            await run("new", RequestState("greedy", 0))
        admission.leave("greedy")
        await asyncio.gather(*waiting[:-1])
        admission.leave("other")
        await waiting[-1]
        assert order == ["large", "small", "small", "small", "small", "large", "large", "other"]

    asyncio.run(scenario())
