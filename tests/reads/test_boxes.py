"""What a box of synapses costs, and what is said when it cannot be read. The synapses are a synthetic lattice."""

import pytest

from gql_server.pricing.prices import ROUND_TRIP
from tests.support.gateway import running_gateway
from tests.support.stores import cypher

SIDE, STEP = 20, 100
BOX = """query($name: String!, $max: Float!) { snapshot(name: $name) {
  synapses(within: {min: {x: 0, y: 0, z: 0}, max: {x: $max, y: $max, z: $max}}) { totalCount }
} }"""


@pytest.fixture(scope="module")
def gateway(store):
    cypher(
        store,
        f"""UNWIND range(0, {SIDE**3 - 1}) AS i
            CREATE (:boxed_Synapse:unboxed_Synapse {{type: 'pre', location: point(
              {{x: i % {SIDE} * {STEP}, y: i / {SIDE} % {SIDE} * {STEP}, z: i / {SIDE**2} * {STEP}}})}})""",
    )
    cypher(store, "CREATE (:Meta {dataset: 'boxed'}), (:Meta {dataset: 'unboxed'}), (:boxed_Segment:unboxed_Segment)")
    cypher(store, "CREATE POINT INDEX boxed FOR (n:boxed_Synapse) ON (n.location)")
    cypher(store, "CALL db.awaitIndex('boxed')")
    with running_gateway([store], refresh_seconds=3600, max_scan_rows=SIDE**3 - 1) as running:
        yield running
    cypher(store, "DROP INDEX boxed")
    cypher(store, "MATCH (n) WHERE n:boxed_Synapse OR n:boxed_Segment OR n.dataset IN ['boxed', 'unboxed'] DELETE n")


def test_without_an_index_the_refusal_names_it_and_the_command_that_prints_it(gateway):
    error = gateway.error(BOX, name="unboxed", max=0)
    assert error["code"] == "LIMIT_EXCEEDED"
    assert "unboxed_Synapse.location" in error["message"] and "connectome-gql check" in error["message"]
    assert "download" not in error["message"]


def test_a_box_that_holds_too_much_is_told_to_shrink(gateway):
    assert "smaller boxes" in gateway.error(BOX, name="boxed", max=SIDE * STEP)["message"]


def test_a_small_box_is_cheap_only_with_an_index(gateway):
    def price(name, side):
        return gateway.ask(BOX, name=name, max=side)["extensions"]["cost"]["requested"] - ROUND_TRIP

    assert gateway.data(BOX, name="boxed", max=STEP)["snapshot"]["synapses"]["totalCount"] == 2**3
    assert price("boxed", 1) < price("boxed", SIDE * STEP) / 3
    assert price("boxed", SIDE * STEP) == price("boxed", 1e300) == price("unboxed", 1)
