"""With one version private and another public, an outsider cannot tell the server from one that lacks the first."""

import pytest

from gql_server.importing.writing.writer import write
from tests.support.gateway import codes, running_gateway
from tests.support.guarded import key, log_lines, ring, secret
from tests.support.processes import run_command
from tests.support.stores import cypher, uri_with_password

pytestmark = pytest.mark.usefixtures("patience")

PUBLIC, PRIVATE = "held:v1.8", "held:v1.9"
KEYS = [key("lab", datasets=["HELD:V1.9"]), key("owner", datasets=["held"]), key("guest", datasets=[PUBLIC])]
COUNTED = "{ name neurons { totalCount } neuron(bodyId: 1) { type } }"
QUERIES = [
    "{ datasets { name latest { name } versions { name } } }",
    f'{{ dataset(name: "held") {{ latest {COUNTED} versions {COUNTED} }} }}',
    *(f'{{ snapshot(name: "{name}") {COUNTED} }}' for name in ("held", PRIVATE, "held:v1.", "nothing alike")),
    f'{{ compare(snapshots: ["{PUBLIC}", "{PRIVATE}"]) {{ neurons {{ totalCount }} }} }}',
    f'{{ snapshot(name: "held") {{ neuron(bodyId: 1) {{ inSnapshot(name: "{PRIVATE}") {{ type }} }} }} }}',
    f'{{ node(id: "Snapshot/{PRIVATE}") {{ ... on Snapshot {COUNTED} }} }}',
    f'{{ node(id: "Dataset/held") {{ ... on Dataset {{ versions {COUNTED} }} }} }}',
    *(
        f'{{ dataset(name: "held") {{ versions {{ neurons(where: {{type: {{eq: "{name}"}}}}) {{ totalCount }} }} }} }}'
        for name in ("Embargoed1", "embargoed1")
    ),
]


@pytest.fixture(scope="module")
def servers(store, second_store):
    write(ring(PUBLIC), store)
    write(ring(PRIVATE, kind="Embargoed"), second_store)
    return [store, second_store]


@pytest.fixture(scope="module")
def gateway(servers, redis_url):
    with running_gateway(
        servers, redis=redis_url, keys=KEYS, private_datasets=[" Held:v1.9"], refresh_seconds=3600
    ) as running:
        yield running


@pytest.fixture(scope="module")
def without_it(servers):
    """The answers of a gateway that has never heard of the private version."""
    rename = "MATCH (meta:Meta {dataset: $old}) SET meta.dataset = $new"
    cypher(servers[1], rename, old="held", new="")
    try:
        with running_gateway(servers, refresh_seconds=3600) as running:
            return {query: running.ask(query) for query in QUERIES}
    finally:
        cypher(servers[1], rename, old="", new="held")


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_answers_hints_and_prices_are_as_if_it_did_not_exist_even_once_cached(without_it, gateway, query):
    for _ in range(2):
        assert gateway.with_key(secret("lab")).ask(query) != without_it[query]
    for outsider in (gateway, gateway.with_key(secret("guest"))):
        assert outsider.ask(query) == without_it[query]


def newest(caller):
    return caller.data('{ snapshot(name: "held") { name } }')["snapshot"]["name"]


def test_a_bare_name_gives_each_caller_the_newest_that_they_may_see(gateway):
    assert newest(gateway) == PUBLIC
    assert [newest(gateway.with_key(secret(name))) for name in ("lab", "owner", "guest")] == [PRIVATE, PRIVATE, PUBLIC]


def test_downloads_follow_suit(gateway):
    refused = gateway.get(f"/download/{PRIVATE}/neurons.csv")
    assert (refused.status_code, codes(refused.json())) == (404, ["NOT_FOUND"])
    assert refused.json()["errors"][0]["extensions"]["nearNames"][0] == PUBLIC
    assert "Embargoed" not in gateway.get("/download/held/neurons.csv").text
    assert "Embargoed" in gateway.with_key(secret("lab")).get("/download/held/neurons.csv").text


def test_a_key_for_one_version_of_a_private_dataset_opens_no_other_and_an_idle_entry_is_logged(servers, capfd):
    with running_gateway(servers, keys=KEYS, private_datasets=["held", "held:v2"], refresh_seconds=3600) as gateway:
        assert codes(gateway.ask('{ snapshot(name: "held") { name } }')) == ["NOT_FOUND"]
        versions = gateway.with_key(secret("guest")).data('{ dataset(name: "held") { versions { name } } }')
        assert versions == {"dataset": {"versions": [{"name": PUBLIC}]}}
    [line] = log_lines(capfd.readouterr().err, "access entry matches nothing")
    assert "private_datasets has 'held:v2'" in line["cause"]


def test_a_refusal_does_not_tell_of_a_private_version_in_the_same_database(store):
    cypher(store, "UNWIND ['v1', 'v2'] AS tag CREATE (:Meta {dataset: 'crowded', tag: tag})")
    try:
        with running_gateway([store], private_datasets=["crowded:v2"]) as gateway:
            error = gateway.error('{ snapshot(name: "crowded") { name } }')
    finally:
        cypher(store, "MATCH (meta:Meta {dataset: 'crowded'}) DELETE meta")
    assert (error["code"], error["message"]) == (
        "UNAVAILABLE",
        "crowded:v1 cannot be served. The server's log says why.",
    )


def test_check_says_what_is_private_and_which_entry_matches_nothing(servers):
    entries = f'["{PRIVATE}", "hold"]'
    arguments = ("check", "--neo4j", uri_with_password(servers[1]))
    output = run_command(*arguments, env={"CONNECTOME_GQL_PRIVATE_DATASETS": entries}, check=False).stdout
    assert f"\nprivate: {PRIVATE}\n" in output
    assert "warning: private_datasets has 'hold', which matches no dataset or version." in output
