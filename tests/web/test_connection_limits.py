"""Heads that are too long or never end, and callers who do not read. The data is synthetic."""

import gzip
import json
import random
import socket
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse, IncompleteRead
from urllib.parse import quote, urlsplit

import pytest
from starlette.responses import StreamingResponse
from starlette.routing import Route

from gql_server.importing.writing.writer import write
from gql_server.settings import Settings
from gql_server.web.files import downloads
from gql_server.web.serving import delivery
from gql_server.web.serving.server import HttpServer
from tests.support.gateway import PATIENCE_SECONDS, codes, running_gateway, wait_until
from tests.support.guarded import log_lines, ring
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

HEAD_LIMIT = 65_536
# gzip halves it, and can do no better, since its window is shorter than this.
TEXT = random.Random(1).randbytes(200_000).hex()


@contextmanager
def connected(gateway, request):
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
        connection.settimeout(PATIENCE_SECONDS)
        connection.connect(("127.0.0.1", urlsplit(gateway.url).port))
        connection.sendall(request)
        yield connection


def response_to(connection):
    """With its head read, and its body left."""
    response = HTTPResponse(connection)
    response.begin()
    return response


def head_of(size):
    return b"GET /healthz HTTP/1.1\r\nx-long: ".ljust(size - 4, b"a") + b"\r\n\r\n"


@pytest.mark.parametrize(
    ("head", "status"),
    [
        (head_of(HEAD_LIMIT + 1), 431),
        (head_of(5_000_000), 431),
        (b"GET /healthz HTTP/1.1\r\n" + b"a: b\r\n" * 20_000, 431),
        (b"\r\n" * 40_000, 431),
        (b"GET /graphql?query=" + b"a" * 100_000, 414),
    ],
    ids=["one over", "a giant header", "endless headers", "endless blank lines", "a giant URL"],
)
def test_a_head_past_the_limit_is_refused_without_waiting_for_its_end(plain, head, status):
    with connected(plain, head) as connection:
        response = response_to(connection)
        assert (response.status, codes(json.load(response))) == (status, ["LIMIT_EXCEEDED"])


def test_each_request_of_a_connection_may_reach_the_limit_and_a_body_does_not_count(plain):
    with connected(plain, b"") as connection:
        for _ in range(2):
            connection.sendall(head_of(HEAD_LIMIT))
            assert json.load(response_to(connection)) == {"status": "alive"}
    assert plain.data("{ __typename }" + " " * 500_000) == {"__typename": "Query"}


def test_endless_trailers_break_the_connection(plain):
    head = b"POST /graphql HTTP/1.1\r\ncontent-type: application/json\r\ntransfer-encoding: chunked\r\n\r\n0\r\n"
    with pytest.raises(ConnectionError), connected(plain, head + b"a: b\r\n" * 50_000) as connection:
        response_to(connection)


def test_a_head_that_never_ends_gets_408(ring_store):
    with (
        running_gateway([ring_store], timeout_seconds=0.2) as gateway,
        connected(gateway, b"GET /healthz HTTP/1.1\r\nx-slow: a") as connection,
    ):
        response = response_to(connection)
        assert (response.status, codes(json.load(response))) == (408, ["TIMEOUT"])


@pytest.fixture(scope="module")
def wordy_store(store):
    write(ring("wordy"), store)
    cypher(store, f"MATCH (n:wordy_Segment {{bodyId: 1}}) SET n.statusLabel = '{TEXT}'")
    return store


def large_query(name):
    """Its answer is 16 MB, or 9 as gzip, which is more than the sockets' own buffers take."""
    fields = " ".join(f"{name}{number}: statusLabel" for number in range(40))
    return f'{{ snapshot(name: "wordy") {{ neuron(bodyId: 1) {{ {fields} }} }} }}'


def ask(stack, gateway, name, encoding="identity"):
    request = f"GET /graphql?query={quote(large_query(name))} HTTP/1.1\r\naccept-encoding: {encoding}\r\n\r\n"
    return response_to(stack.enter_context(connected(gateway, request.encode())))


def is_whole(response):
    body = gzip.decompress(response.read()) if response.getheader("content-encoding") else response.read()
    return list(json.loads(body)["data"]["snapshot"]["neuron"].values()) == 40 * [TEXT]


def test_unread_answers_share_a_budget_and_a_stalled_reader_makes_room(wordy_store, monkeypatch):
    monkeypatch.setattr(delivery, "STALLED_SECONDS", 3600)
    with running_gateway([wordy_store], max_unsent_bytes=28_000_000) as gateway, ExitStack() as stack:
        oldest, same, compressed, refused = (ask(stack, gateway, name) for name in "aabc")
        assert [each.status for each in (oldest, same, compressed, refused)] == [200, 200, 200, 503]
        assert (codes(json.load(refused)), refused.getheader("retry-after")) == (["OVERLOADED"], "1")
        assert gateway.data("{ __typename }")

        monkeypatch.setattr(delivery, "STALLED_SECONDS", 0)
        assert is_whole(ask(stack, gateway, "c", "gzip"))
        for dropped in (oldest, same):
            with pytest.raises(IncompleteRead):
                dropped.read()
        assert is_whole(compressed)


def test_a_cached_answer_is_inflated_as_it_is_read(wordy_store, redis_url, empty_redis):
    settings = {"redis": redis_url, "max_cached_bytes": 20_000_000, "max_unsent_bytes": 1}
    with running_gateway([wordy_store], **settings) as gateway, ExitStack() as stack:
        assert is_whole(ask(stack, gateway, "a"))
        wait_until(lambda: [key for key in empty_redis.keys("*answer*") if b"claim" not in key], "it to be stored")
        hits = [ask(stack, gateway, "a") for _ in range(2)]
        assert [(hit.getheader("x-cache"), is_whole(hit)) for hit in hits] == 2 * [("HIT", True)]


def test_a_caller_who_stops_reading_an_answer_or_a_download_is_dropped(wordy_store, monkeypatch, capfd):
    async def long_table(_request):
        return StreamingResponse(TEXT for _ in range(100))

    monkeypatch.setattr(downloads, "ROUTES", [Route("/download/long.csv", long_table)])
    with running_gateway([wordy_store], send_timeout_seconds=0.2, request_log=True) as gateway, ExitStack() as stack:
        download = stack.enter_context(connected(gateway, b"GET /download/long.csv HTTP/1.1\r\n\r\n"))
        stalled, lines = [response_to(download), ask(stack, gateway, "a")], []

        def both_logged():
            lines.extend(log_lines(capfd.readouterr().err, "connection dropped"))
            return len(lines) == 2

        wait_until(both_logged, "both to be dropped")
        for response in stalled:
            with pytest.raises((IncompleteRead, ConnectionError)):
                response.read()


def test_uvicorn_knows_that_there_are_several_workers():
    """On Windows it then picks a loop that can share the socket."""
    assert [HttpServer(None, Settings(workers=count), None).config.use_subprocess for count in (1, 2)] == [False, True]
