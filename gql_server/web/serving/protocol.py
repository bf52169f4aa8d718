"""uvicorn's HTTP protocol, with the limits that it lacks: on a request's head, and on a caller who stops reading."""

import asyncio
from http import HTTPStatus
from typing import Any

import structlog
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from gql_server.errors import Code, GatewayError
from gql_server.execution.answer import Answer
from gql_server.settings import Settings

MAX_HEAD_BYTES = 65_536
"""The request line and the headers together. httptools can parse no longer URL."""
# Closing a socket with unread data resets it, and the caller would lose the refusal.
LINGER_SECONDS = 2

log = structlog.get_logger()


class LimitedProtocol(HttpToolsProtocol):
    """An HTTP connection that is dropped if its head is too long or too slow, or its caller stops reading."""

    def __init__(self, settings: Settings, **options: Any) -> None:
        super().__init__(**options)
        self._settings = settings
        self._head_bytes = 0
        """Received since a head ended or any body came, so a chunked body's trailers count too."""
        self._in_body = False
        self._refused = False
        self._read_timer: asyncio.TimerHandle | None = None
        self._write_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # uvicorn starts this only after a first response.
        self.timeout_keep_alive_task = self.loop.call_later(self.timeout_keep_alive, self.timeout_keep_alive_handler)

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in (self._read_timer, self._write_timer):
            if timer:
                timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        while data and not self._refused and not self.transport.is_closing():
            room = MAX_HEAD_BYTES - self._head_bytes
            piece, data = data[:room], data[room:]
            self._head_bytes += len(piece)
            super().data_received(piece)
            if self._head_bytes >= MAX_HEAD_BYTES:
                self._refuse_large_head()
        if self._head_bytes and not self._in_body and not self._read_timer:
            self._await_head()

    def on_headers_complete(self) -> None:
        self._head_bytes, self._in_body = 0, True
        if self._read_timer:
            self._read_timer.cancel()
            self._read_timer = None
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._head_bytes, self._in_body = 0, False
        super().on_message_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._await_reader()

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._write_timer:
            self._write_timer.cancel()

    def _await_reader(self) -> None:
        unsent = self.transport.get_write_buffer_size()
        self._write_timer = self.loop.call_later(self._settings.send_timeout_seconds, self._check_reader, unsent)

    def _check_reader(self, unsent_before: int) -> None:
        if self.transport.get_write_buffer_size() < unsent_before:
            self._await_reader()
        else:
            self._log(f"The caller read nothing for {self._settings.send_timeout_seconds:g} s.")
            self.transport.abort()

    @property
    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def _await_head(self) -> None:
        self._read_timer = self.loop.call_later(self._settings.timeout_seconds, self._check_head)

    def _check_head(self) -> None:
        if self._is_answering:  # An earlier request. Reading may be paused until it ends.
            self._await_head()
        elif not self.transport.is_closing():
            message = f"The headers did not arrive in {self._settings.timeout_seconds:g} s."
            self._refuse(HTTPStatus.REQUEST_TIMEOUT, GatewayError(Code.TIMEOUT, message))

    def _refuse_large_head(self) -> None:
        status, advice = HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, ""
        if len(getattr(self, "url", b"")) > MAX_HEAD_BYTES / 2:
            status, advice = HTTPStatus.REQUEST_URI_TOO_LONG, " Send a long query by POST."
        message = f"The URL and the headers are too long; the limit is {MAX_HEAD_BYTES} bytes.{advice}"
        self._refuse(status, GatewayError(Code.LIMIT_EXCEEDED, message, limit=MAX_HEAD_BYTES))

    def _refuse(self, status: HTTPStatus, error: GatewayError) -> None:
        self._refused = True
        self._log(error.message)
        if self._read_timer:
            self._read_timer.cancel()
        if self._is_answering or self._in_body:  # A response now would be taken for another request's.
            self.transport.abort()
            return
        body = Answer.of_refusal(error).body
        head = (
            f"HTTP/1.1 {status.value} {status.phrase}\r\ncontent-type: application/json\r\n"
            f"content-length: {len(body)}\r\ncache-control: no-store\r\nconnection: close\r\n\r\n"
        )
        self.transport.write(head.encode() + body)
        if self.transport.can_write_eof():  # TLS cannot close one direction.
            self.transport.write_eof()
        self._read_timer = self.loop.call_later(LINGER_SECONDS, self.transport.abort)

    def _log(self, cause: str) -> None:
        if self._settings.request_log:
            log.info("connection dropped", address=self.client and self.client[0], cause=cause)
