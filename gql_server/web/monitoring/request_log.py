"""The outermost layer: each request gets an id, one log line and its place in the metrics, whatever becomes of it."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

import structlog
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gql_server.errors import Code, GatewayError
from gql_server.execution.answer import Answer
from gql_server.execution.job import Usage
from gql_server.execution.masking import masked
from gql_server.web.monitoring.metrics import Metrics

# Statuses that are logged and counted, and never sent.
CALLER_LEFT = 499  # As nginx has it.
BROKEN_OFF = 599
SCOPE_KEY = "gql_server.entry"

log = structlog.get_logger()


@dataclass(slots=True)
class Entry:
    """What is known of a request. Routes fill it in."""

    id: str
    status: int = CALLER_LEFT
    """Until the whole response is sent."""
    caller: str | None = None
    operation: str | None = None
    cache: str | None = None
    codes: frozenset[Code] = frozenset()
    usage: Usage | None = None


def entry_of(request: Request) -> Entry:
    entry: Entry = request.scope[SCOPE_KEY]
    return entry


class RequestLog:
    """ASGI middleware that gives each request an id, logs and counts it, and masks any fault that escapes."""

    def __init__(self, app: ASGIApp, metrics: Metrics, write_lines: bool) -> None:
        self._app = app
        self._metrics = metrics
        self._write_lines = write_lines

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        entry = scope[SCOPE_KEY] = Entry(os.urandom(8).hex())
        begun_with = 0

        async def send_with_id(message: Message) -> None:
            nonlocal begun_with
            if message["type"] == "http.response.start":
                begun_with = int(message["status"])
                ours = [(b"x-request-id", entry.id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *ours]
            elif not message.get("more_body"):
                entry.status = begun_with
            await send(message)

        try:
            with suppress(ClientDisconnect):
                await self._app(scope, receive, send_with_id)
        except Exception as fault:
            # Starlette wraps a GatewayError that comes too late for its handler.
            late = begun_with and fault.__cause__
            error = late if isinstance(late, GatewayError) else masked(fault, entry.id)
            answer = Answer.of_refusal(error)
            entry.codes = answer.codes
            if begun_with:
                # Returning makes the server break the connection, so that part of a file cannot pass for the whole.
                log.warning("response broken off", id=entry.id, code=error.code, cause=error.message)
                entry.status = BROKEN_OFF
            else:
                response = Response(answer.body, HTTPStatus.INTERNAL_SERVER_ERROR, media_type="application/json")
                await response(scope, receive, send_with_id)
        finally:
            self._record(scope, entry, time.perf_counter() - started)
        return None

    def _record(self, scope: Scope, entry: Entry, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count(route, entry.status, seconds, entry.cache, entry.codes, entry.usage)
        if not self._write_lines:
            return
        # No header and no query string: either can hold a key.
        line: dict[str, Any] = {
            "id": entry.id,
            "method": scope["method"],
            "path": scope["path"][:200],
            "status": entry.status,
        }
        line["milliseconds"] = round(1000 * seconds, 2)
        known = {"caller": entry.caller, "operation": entry.operation and entry.operation[:80], "cache": entry.cache}
        line.update((name, value) for name, value in known.items() if value)
        if entry.codes:
            line["errors"] = sorted(entry.codes)
        if entry.usage:
            usage = entry.usage
            line.update(requested=usage.requested, actual=usage.actual, statements=usage.statements)
        log.info("request", **line)
