"""/api/custom/custom, through which every query function of the clients sends its Cypher."""

import asyncio
import hashlib
import time
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack
from http import HTTPStatus
from tempfile import SpooledTemporaryFile
from typing import IO

import orjson
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.errors import Code, GatewayError, bad_input
from gql_server.execution.answer import TAG_LENGTH, Answer
from gql_server.execution.caching.answers import unpack
from gql_server.execution.job import Usage
from gql_server.execution.pipeline import HIT_PRICE, hit_surcharge
from gql_server.reads.callers_cypher import check_reach
from gql_server.reads.client_cypher.running import TableFile, run_client_cypher
from gql_server.statements.reader import Reader
from gql_server.web.disconnect import while_connected
from gql_server.web.files.downloads import VALUES_PER_POINT
from gql_server.web.graphql.request import json_body
from gql_server.web.graphql.route import answer_response
from gql_server.web.monitoring.request_log import entry_of
from gql_server.web.neuprint.call import Call
from gql_server.web.responses import JSON
from gql_server.web.serving.delivery import PIECE_BYTES

EXAMPLE = '{"cypher": "MATCH (n:Neuron) RETURN count(n)", "dataset": "hemibrain:v1.2.1"}'
STATEMENT_PRICE = 500
POINTS_PER_SECOND = 10_000
"""No price can foresee a caller's Cypher, so its time is charged for afterwards."""
CACHED_COMPRESSION = 5
"""A table of more than this many times `max_cached_bytes` is not read back to see whether it compresses enough."""


async def custom(request: Request) -> Response:
    call, entry = Call.of(request), entry_of(request)
    services, settings = call.services, call.services.settings
    fields = await json_body(request, settings, EXAMPLE)
    query = fields.get("cypher")
    if not isinstance(query, str) or not query.strip():
        raise bad_input(f"Give `cypher` as a string, as in {EXAMPLE}.")
    if fields.get("parameters") or fields.get("version"):
        raise bad_input("Only `cypher` and `dataset` are taken. Write values in the Cypher, and a version in the name.")
    if not (call.caller.cypher_allowed or settings.anonymous_neuprint):
        message = "neuPrint's clients send Cypher, which your token does not allow. Ask whoever runs this server."
        raise GatewayError(Code.FORBIDDEN, message)
    snapshot = call.snapshot(fields.get("dataset"))
    check_reach(call.view, snapshot)

    # A pattern without a label reads the database's other datasets too.
    neighbours = [each for each in call.view.snapshots if each.server is snapshot.server]
    cache, entry.cache = services.pipeline.cache, "BYPASS"
    if not cache.enabled:
        return await _run(call, snapshot, query, None)
    revisions = [(each.name, each.revision) for each in neighbours]
    key = cache.key_of(orjson.dumps(["neuprint", settings.neuprint_answer_bytes, snapshot.name, revisions, query]))
    if bought := await while_connected(
        request, call.patiently(lambda: services.budgets.buy(call.caller, HIT_PRICE, key))
    ):
        answer, call.balance, entry.cache = unpack(bought[0]), bought[1], "HIT"
        call.settle(hit_surcharge(answer))
        return answer_response(request, answer, HTTPStatus.OK, _headers(call), JSON)
    still_true, entry.cache = services.pipeline.unchanged(call.caller.datasets, neighbours), "MISS"

    def keep(body: bytes) -> None:
        answer = Answer(body, hashlib.sha256(body).hexdigest()[:TAG_LENGTH])
        services.redis.later(cache.put(key, answer, still_true))

    return await _run(call, snapshot, query, keep)


async def _run(call: Call, snapshot: StoredSnapshot, query: str, keep: Callable[[bytes], None] | None) -> Response:
    settings = call.services.settings
    with ExitStack() as stack:
        table = TableFile(stack.enter_context(SpooledTemporaryFile(PIECE_BYTES)), settings.neuprint_answer_bytes)

        async def fill(reader: Reader) -> None:
            started = time.monotonic()
            try:
                await run_client_cypher(reader, query, table)
            finally:
                surcharge = table.values // VALUES_PER_POINT + int(POINTS_PER_SECOND * (time.monotonic() - started))
                call.settle(surcharge)
                usage = Usage(STATEMENT_PRICE, STATEMENT_PRICE + surcharge, call.state.statement_count)
                entry_of(call.request).usage = usage

        await call.read(snapshot, STATEMENT_PRICE, fill)
        if keep and table.is_repeatable and table.size <= CACHED_COMPRESSION * settings.max_cached_bytes:
            keep(_whole(table.file))
        if table.size <= PIECE_BYTES:
            return Response(_whole(table.file), headers=_headers(call), media_type=JSON)
        return StreamingResponse(_pieces(table.file, stack.pop_all()), headers=_headers(call), media_type=JSON)


def _whole(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read()


async def _pieces(file: IO[bytes], closing: ExitStack) -> AsyncIterator[bytes]:
    with closing:
        file.seek(0)
        while piece := await asyncio.to_thread(file.read, PIECE_BYTES):
            yield piece


def _headers(call: Call) -> dict[str, str]:
    return call.headers() | {"x-cache": entry_of(call.request).cache or "BYPASS", "cache-control": "no-store"}
