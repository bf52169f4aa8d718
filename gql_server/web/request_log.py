"""The outermost layer: each request gets an id, one log line and its place in the metrics, whatever becomes of it."""

import os
import time
from dataclasses import asdict, dataclass
from http import HTTPStatus
from typing import Any

import structlog
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gql_server.errors import Code
from gql_server.execution.answer import Answer
from gql_server.execution.job import Usage
from gql_server.execution.masking import masked
from gql_server.web.metrics import Metrics

CALLER_LEFT = 499  # As nginx logs it.
SCOPE_KEY = "gql_server.entry"

log = structlog.get_logger()


@dataclass(slots=True)
class Entry:
    """What is known of a request. Routes fill it in."""

    id: str
    status: int | None = None
    caller: str | None = None
    operation: str | None = None
    cache: str | None = None
    codes: frozenset[Code] = frozenset()
    usage: Usage | None = None


def entry_of(request: Request) -> Entry:
    entry: Entry = request.scope[SCOPE_KEY]
    return entry


class RequestLog:
    def __init__(self, app: ASGIApp, metrics: Metrics, write_lines: bool) -> None:
        self._app = app
        self._metrics = metrics
        self._write_lines = write_lines

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        entry = scope[SCOPE_KEY] = Entry(os.urandom(8).hex())

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                entry.status = int(message["status"])
                ours = [(b"x-request-id", entry.id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *ours]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            entry.status = CALLER_LEFT
        except Exception as fault:
            answer = Answer.of_refusal(masked(fault, entry.id))
            entry.codes = answer.codes
            # Once a response has begun, returning makes the server break the connection, so it cannot pass for whole.
            if entry.status is None:
                response = Response(answer.body, HTTPStatus.INTERNAL_SERVER_ERROR, media_type="application/json")
                await response(scope, receive, send_with_id)
        finally:
            self._record(scope, entry, time.perf_counter() - started)
        return None

    def _record(self, scope: Scope, entry: Entry, seconds: float) -> None:
        status = entry.status or CALLER_LEFT
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count(route, status, seconds, entry.cache, entry.codes, entry.usage)
        if not self._write_lines:
            return
        # No header and no query string: either can hold a key.
        line: dict[str, Any] = {
            "id": entry.id,
            "method": scope["method"],
            "path": scope["path"][:200],
            "status": status,
        }
        line["milliseconds"] = round(1000 * seconds, 2)
        known = {"caller": entry.caller, "operation": entry.operation and entry.operation[:80], "cache": entry.cache}
        line.update((name, value) for name, value in known.items() if value)
        if entry.codes:
            line["errors"] = sorted(entry.codes)
        if entry.usage:
            line.update(asdict(entry.usage))
        log.info("request", **line)
