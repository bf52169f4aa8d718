"""An answer is keyed by the snapshots that its names stand for, so an edit elsewhere leaves it cached."""

import asyncio
import random
from contextlib import ExitStack

import pytest
from graphql import is_object_type

from gql_server.execution.caching.dependencies import LISTING, LOOKUPS
from gql_server.importing.writing.writer import write
from gql_server.pricing.prices import Price
from gql_server.schema.root import graphql_schema
from gql_server.selection.strawberry_internals import field_metadata
from tests.support.gateway import running_gateway, wait_until
from tests.support.guarded import key, ring, secret
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

PRIVATE = ["tide:v2", "tidal"]
KEYS = [key("lab", datasets=["tide:v2"]), key("owner", datasets=["tide", "tidal"]), key("guest")]
NAMES = ["tide", "TIDE", "tide:v1", "tide:v2", "tide:v3", "tidal", "tidal:v1", "tid"]
READ = 'name version neuron(bodyId: 1) { type } neurons(where: {type: {eq: "edit"}}) { totalCount }'
VERSIONS = f"name latest {{ {READ} }} versions {{ {READ} }}"
QUERIES = [
    f'{{ snapshot(name: "NAME") {{ {READ} }} }}',
    f"query($name: String!) {{ snapshot(name: $name) {{ {READ} }} }}",
    f'query($other: String! = "NAME") {{ ...F }} fragment F on Query {{ snapshot(name: $other) {{ {READ} }} }}',
    f'{{ dataset(name: "NAME") {{ {VERSIONS} }} }}',
    "{ datasets { name latest { name } versions { name } } }",
    f'query($name: String!) {{ compare(snapshots: ["tide", $name]) {{ snapshots {{ {READ} }} }} }}',
    f"query($names: [String!]!) {{ compare(snapshots: $names) {{ snapshots {{ {READ} }} }} }}",
    '{ snapshot(name: "tide:v1") { neuron(bodyId: 1) { inSnapshot(name: "NAME") { type } } } }',
    '{ snapshot(name: "tide:v1") { neuron(bodyId: 999) { inSnapshot(name: "NAME") { outputs { totalCount } } } } }',
    f'{{ node(id: "Snapshot/NAME") {{ ... on Snapshot {{ {READ} }} ... on Dataset {{ latest {{ {READ} }} }} }} }}',
    f'{{ node(id: "Dataset/NAME") {{ ... on Dataset {{ {VERSIONS} }} }} }}',
    '{ node(id: "Neuron/NAME/1") { ... on Neuron { type } } }',
]


class World:
    """Three synthetic snapshots on two servers, and two gateways over them, of which one has a cache."""

    def __init__(self, stores, cached, uncached):
        self.places = [(stores[0], "tide"), (stores[1], "tide"), (stores[1], "tidal")]
        self.cached, self.uncached = cached, uncached
        self.edits = 0

    def change(self, place, **meta):
        """Edits a body and Meta. A Meta whose `dataset` is empty is not served."""
        store, dataset = self.places[place]
        self.edits += 1
        statement = f"""MATCH (meta:{dataset}_Meta), (body:{dataset}_Segment {{bodyId: 1}})
                        SET meta += $meta, body.type = $stamp, meta.lastDatabaseEdit = $stamp"""
        cypher(store, statement, meta=meta, stamp=f"edit{self.edits}")
        for gateway in (self.cached, self.uncached):
            refresh(gateway.services.catalog)

    def reset(self):
        for place, tag in enumerate(["v1", "v2", "v1"]):
            self.change(place, dataset=self.places[place][1], tag=tag, hideDataSet=False)

    def use(self, query, who=None):
        return calling(self.cached, who).post(query).headers["x-cache"]


def refresh(catalog):
    """What the catalog's own tasks would do after `refresh_seconds`."""

    async def now():
        for discovery, _ in catalog._watched.values():
            await discovery.refresh()
        catalog._publish()

    asyncio.run_coroutine_threadsafe(now(), catalog._follower.get_loop()).result()


def calling(gateway, who):
    return gateway.with_key(secret(who)) if who else gateway


@pytest.fixture(scope="module")
def running(store, second_store, redis_url):
    for name, server in (("tide:v1", store), ("tide:v2", second_store), ("tidal:v1", second_store)):
        write(ring(name), server)
    settings = {"keys": KEYS, "private_datasets": PRIVATE, "refresh_seconds": 3600}
    with ExitStack() as stack:
        gateways = [
            stack.enter_context(running_gateway([store, second_store], **settings, **more))
            for more in ({"redis": redis_url}, {})
        ]
        world = World([store, second_store], *gateways)
        yield world
        world.reset()


@pytest.fixture
def world(running, empty_redis):
    running.reset()
    return running


def test_every_field_that_enters_a_snapshot_is_known_to_the_cache():
    entering = {
        (name, *field.args)[:2]
        for owner in filter(is_object_type, graphql_schema.type_map.values())
        for name, field in owner.fields.items()
        if getattr(field_metadata(field).get(Price), "enters", None)
    }
    assert entering == {*LOOKUPS, (LISTING,), ("latest",)}, "`latest` only narrows what the field above entered"


@pytest.mark.parametrize("who", [None, "owner"])
def test_an_edit_elsewhere_leaves_an_answer_cached_and_an_edit_of_its_own_snapshot_does_not(world, who):
    queries = [QUERIES[index].replace("NAME", "tide:v1") for index in (0, 2, 7, 9, 11)]
    assert {world.use(query, who) for query in queries} == {"MISS"}
    world.change(1)
    world.change(2, dataset="")
    assert {world.use(query, who) for query in queries} == {"HIT"}
    world.change(0)
    assert {world.use(query, who) for query in queries} == {"MISS"}


def test_a_provisional_answer_is_dropped_only_for_its_own_snapshots_and_servers(world, empty_redis):
    def stored():
        return len([name for name in empty_redis.keys("*:answer:*") if not name.endswith(b":claim")])

    first, second, third = (QUERIES[0].replace("NAME", name) for name in ("tide:v1", "tide:v2", "tidal"))
    for query in (first, second, third):
        world.use(query, "owner")
    wait_until(lambda: stored() == 3, "the answers to be stored")
    world.change(1)
    wait_until(lambda: stored() == 2, "the edited snapshot's answer to be dropped")
    world.cached.services.catalog.view(frozenset(PRIVATE)).find("tidal").server.withdrawals += 1
    wait_until(lambda: stored() == 1, "the answer to be dropped whose server lost a replica")
    assert world.use(first, "owner") == "HIT"


def test_x_cache_is_the_same_for_an_outsider_whether_or_not_private_snapshots_exist(world, empty_redis):
    queries = [QUERIES[0].replace("NAME", name) for name in ("tide", "tide:v1", "tide:v2")]
    queries += [QUERIES[3].replace("NAME", "tide"), QUERIES[4], QUERIES[11].replace("NAME", "tidal:v1")]

    def seen(**meta):
        world.change(1, **meta)
        world.change(2, **meta)
        uses = [[world.use(query, who) for who in ("owner", "lab", None)][-1] for query in queries]
        world.change(1)
        return uses + [world.use(query) for query in queries]

    with_them = seen()
    empty_redis.flushall()
    assert with_them == seen(dataset="")
    assert set(with_them) == {"HIT", "MISS"}


def test_the_cache_changes_no_answer_while_snapshots_are_edited_added_and_removed(world):
    chance = random.Random(13)
    asked = [
        (query.replace("NAME", name), {"name": name, "names": [name, "tide"]}, chance.choice([None, "lab", "owner"]))
        for query in QUERIES
        for name in chance.sample(NAMES, 3)
    ]
    hits = 0
    for _ in range(14):
        place = chance.randrange(3)
        dataset = chance.choice([world.places[place][1]] * 3 + [""])
        tag = chance.choice([["v1", "v1", None], ["v2", "v3", "v1"], ["v1"]][place])
        world.change(place, dataset=dataset, tag=tag, hideDataSet=chance.random() < 0.25)
        for query, variables, who in asked:
            cached, uncached = (calling(each, who).post(query, **variables) for each in (world.cached, world.uncached))
            assert cached.json() == uncached.json(), (query, variables, who)
            hits += cached.headers["x-cache"] == "HIT"
    assert hits > 50, "each is asked once after each change, so these outlived one"
