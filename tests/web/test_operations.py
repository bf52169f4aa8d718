"""Health, metrics, logs and the life of the real process."""

import signal
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from gql_server.database.dialect import Dialect
from tests.support.gateway import Client, running_gateway, wait_until
from tests.support.guarded import TYPE_OF, key, log_lines, secret, type_of
from tests.support.processes import Serving, is_alive
from tests.support.stores import uri_with_password

pytestmark = pytest.mark.usefixtures("patience")

NEW_CONNECTION = {"Connection": "close"}


def metric(gateway, name, **labels):
    families = text_string_to_metric_families(gateway.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == f"connectome_gql_{name}"]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def wait_until_ready(gateway):
    wait_until(lambda: metric(gateway, "server_up") and gateway.get("/readyz").is_success, "the catalog")


def workers_of(serving):
    return [child for child in serving.descendants() if is_alive(child) and "spawn_main" in " ".join(child.cmdline())]


def test_a_gateway_with_nothing_to_serve_is_alive_but_not_ready(tmp_path):
    with running_gateway([], data_dir=tmp_path) as gateway:
        assert gateway.get("/healthz").status_code == 200
        assert gateway.get("/readyz").status_code == 503
        assert gateway.data("{ datasets { name } }") == {"datasets": []}


def test_metrics_count_requests_answers_errors_and_statements(ring_store, redis_url, empty_redis):
    with running_gateway([ring_store], redis=redis_url, refresh_seconds=3600) as gateway:
        surveys = metric(gateway, "statements_total")
        for body in (1, 1, 1, 2):
            gateway.data(TYPE_OF, id=body)
        gateway.send({})
        assert metric(gateway, "requests_total", route="/graphql", status="200") == 4
        assert metric(gateway, "requests_total", route="/graphql", status="400") == 1
        assert metric(gateway, "request_seconds_count", route="/graphql") == 5
        assert [metric(gateway, "answers_total", cache=use) for use in ("HIT", "MISS")] == [2, 2]
        assert metric(gateway, "errors_total", code="BAD_REQUEST") == 1
        assert metric(gateway, "statements_total", server=ring_store.name) == surveys + 2
        assert metric(gateway, "cost_count", kind="actual") == 2
        assert [metric(gateway, "server_up"), metric(gateway, "redis_up")] == [1, 1]


def test_no_callers_text_becomes_a_label(plain):
    plain.send({"query": 'query marker { snapshot(name: "marker") { name } }', "operationName": "marker"})
    for path in ("/marker", "/graphiql/marker", "/download/marker/neurons.csv"):
        plain.get(path)
    assert "marker" not in plain.get("/metrics").text


def test_each_request_logs_one_line_with_its_id_and_never_a_key(ring_store, capsys):
    forged = 'x"}\n{"event": "forged'
    with running_gateway([ring_store], request_log=True, keys=[key("lab")]) as gateway:
        responses = [
            gateway.with_key(secret("lab")).send({"query": TYPE_OF, "operationName": "TypeOf", "variables": {"id": 1}}),
            gateway.with_key(secret("nobody")).post(TYPE_OF, id=1),
            gateway.get("/graphql", query="{ __typename }", operationName=forged, key=secret("lab")),
        ]
    written = capsys.readouterr().err
    assert "the-secret" not in written
    lines = [line for line in log_lines(written) if line["event"] in ("request", "forged")]
    assert [line["id"] for line in lines] == [response.headers["x-request-id"] for response in responses]
    answered, refused, odd = lines
    cost = responses[0].json()["extensions"]["cost"]
    expected = {"caller": "key:lab", "operation": "TypeOf", "status": 200, "statements": 1, "actual": cost["actual"]}
    assert expected.items() <= answered.items()
    assert (refused["status"], refused["errors"]) == (401, ["UNAUTHENTICATED"])
    assert (odd["caller"], odd["operation"]) == ("address:127.0.0.1", forged)


def test_a_callers_cypher_stays_out_of_the_log_where_neo4j_warns_of_it(ring_store, monkeypatch, capsys, caplog):
    monkeypatch.setattr(Dialect, "can_mute_notifications", False)  # As before Neo4j 5.7.
    query = '{ snapshot(name: "ring") { cypher(query: "MATCH (n:Neuron) RETURN n.marker LIMIT 1") { rows } } }'
    with running_gateway([ring_store], request_log=True, anonymous_cypher=True) as gateway:
        assert gateway.data(query)["snapshot"]["cypher"]["rows"] == [[None]]
    assert "marker" not in capsys.readouterr().err + caplog.text


@pytest.mark.parametrize(("workers", "how"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_shutdown_finishes_the_requests_under_way(relay, threads, workers, how):
    def refuses_connections():
        listening = [each for each in psutil.net_connections("tcp") if each.status == psutil.CONN_LISTEN]
        return all(each.laddr.port != urlsplit(serving.url).port for each in listening)

    with Serving("--neo4j", uri_with_password(relay.server), "--workers", workers) as serving:
        gateway, children = Client(serving.url, NEW_CONNECTION), serving.descendants()
        wait_until_ready(gateway)
        with relay.holding():
            under_way = threads.submit(gateway.data, TYPE_OF, id=5)
            wait_until(lambda: metric(gateway, "statements_in_flight"), "the statement to start")
            ended = threads.submit(serving.interrupt) if how == signal.SIGINT else threads.submit(serving.stop)
            wait_until(refuses_connections, "the gateway to stop listening")
        assert under_way.result() == type_of(5)
        assert ended.result() == 0
        assert "Traceback" not in serving.output
        wait_until(lambda: not any(map(is_alive, children)), "its processes to end")


def test_workers_share_their_metrics_are_replaced_and_die_with_their_parent(ring_store):
    with Serving("--neo4j", uri_with_password(ring_store), "--workers", 2) as serving:
        gateway = Client(serving.url, NEW_CONNECTION)
        wait_until_ready(gateway)
        first, second = workers_of(serving)
        password = ring_store.password.get_secret_value()
        assert password not in repr([first.cmdline(), first.environ(), serving.output])

        # A stopped worker accepts nothing, so each of the two answers its share.
        for resting, bodies in ((first, (1, 2, 3)), (second, (4, 5))):
            resting.suspend()
            try:
                assert [gateway.data(TYPE_OF, id=body) for body in bodies] == [type_of(body) for body in bodies]
            finally:
                resting.resume()
        wait_until(lambda: metric(gateway, "requests_total", route="/graphql") == 5, "both workers' counts")

        first.kill()
        wait_until(lambda: len(set(workers_of(serving)) - {first}) == 2, "a new worker")
        assert metric(gateway, "requests_total", route="/graphql") == 5

        children = serving.descendants()
        serving.stop(signal.SIGKILL)
        wait_until(lambda: not any(map(is_alive, children)), "the workers to end")
        with pytest.raises(httpx.TransportError):
            gateway.get("/healthz")
