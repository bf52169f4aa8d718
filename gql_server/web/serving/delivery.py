"""Middleware that sends large responses piece by piece, within one budget of memory for all who read them slowly."""

import asyncio
import gzip
import io
import time
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gql_server.errors import Code, GatewayError
from gql_server.web.disconnect import while_connected
from gql_server.web.responses import refuse

PIECE_BYTES = 256 * 1024
"""A response of no more than one piece is left to the server."""
COMPRESSION_LEVEL = 1
STALLED_SECONDS = 5
"""A reader who has taken no piece for this long is dropped as soon as another needs the memory."""
INFLATED_SIZE = "gql_server.inflated_size"
"""A route sets this in the scope when its body is gzip, and the caller is to get what that holds."""


@dataclass(eq=False, slots=True)
class _Reader:
    timeout: asyncio.Timeout
    last_read: float = field(default_factory=time.monotonic)


@dataclass(eq=False, slots=True)
class _Body:
    key: Hashable
    """Responses with the same ETag and encoding share one copy."""
    content: bytes
    inflated_size: int | None
    """If `content` is gzip, and is sent inflated."""
    readers: set[_Reader] = field(default_factory=set)

    def pieces(self) -> Iterator[bytes]:
        stored = io.BytesIO(self.content)
        source = stored if self.inflated_size is None else gzip.GzipFile(fileobj=stored)
        return iter(partial(source.read, PIECE_BYTES), b"")


class Delivery:
    """ASGI middleware that holds large response bodies, up to `max_unsent_bytes`, and sends them in pieces.

    It lets the route return before it sends, so that the body is all that a slow reader holds.

    It goes inside the gzip middleware, which would compress a copy for each reader.
    A streamed response passes through, since it makes each part only when the last has been taken.
    """

    def __init__(self, app: ASGIApp, max_unsent_bytes: int) -> None:
        self._app = app
        self._max_unsent_bytes = max_unsent_bytes
        self._held: dict[Hashable, _Body] = {}
        self._compressing = asyncio.Lock()
        self._waiting: list[_Body] = []

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        kept: list[Message] = []

        async def keep_if_large(message: Message) -> None:
            if message["type"] == "http.response.start" and (INFLATED_SIZE in scope or _is_large(message)):
                kept.append(message)
            elif not kept:
                await send(message)
            elif message["type"] == "http.response.body" and not message.get("more_body"):
                kept.append(message)
            else:
                await send(kept.pop())
                await send(message)

        await self._app(scope, receive, keep_if_large)
        if kept:
            start, request = kept[0], Request(scope, receive)
            body = await self._admit(kept.pop().pop("body"), MutableHeaders(scope=start), request)
            if body:
                return await while_connected(request, self._send(start, body, send))
            error = GatewayError(Code.OVERLOADED, "Too many large responses are being sent. Try again in a moment.")
            response = await refuse(request, error)
            await response(scope, receive, send)
        return None

    async def _admit(self, content: bytes, headers: MutableHeaders, request: Request) -> _Body | None:
        """The body to send, or None if there is no room for it."""
        inflated_size = request.scope.get(INFLATED_SIZE)
        is_plain = inflated_size is None and "content-encoding" not in headers
        if to_gzip := is_plain and "gzip" in request.headers.get("accept-encoding", ""):
            headers["content-encoding"] = "gzip"
            headers.add_vary_header("Accept-Encoding")
        body = _Body((headers.get("etag") or object(), headers.get("content-encoding")), content, inflated_size)
        if (to_gzip or (is_plain and not self._fits(body))) and (packed := await self._compressed(body)):
            body = _Body(body.key, packed, None if to_gzip else len(content))
        if not self._fits(body):
            self._drop_stalled_readers(body)
        if not self._fits(body):
            return None
        body = self._held.setdefault(body.key, body)
        headers["content-length"] = str(body.inflated_size or len(body.content))
        return body

    async def _compressed(self, body: _Body) -> bytes | None:
        """None if it is held already. One runs at a time, so that those who wait with the same answer find it so."""
        compress = partial(gzip.compress, body.content, COMPRESSION_LEVEL, mtime=0)
        waiting = {each.key: len(each.content) for each in self._waiting}
        if body.key not in waiting and sum(waiting.values()) > self._max_unsent_bytes / 4:
            # Answers are being made faster than they are compressed. Holding the loop is what slows them.
            return None if body.key in self._held else compress()
        self._waiting.append(body)
        try:
            async with self._compressing:
                return None if body.key in self._held else await asyncio.to_thread(compress)
        finally:
            self._waiting.remove(body)

    def _fits(self, body: _Body) -> bool:
        """One body always fits, however large."""
        if not self._held or body.key in self._held:
            return True
        return sum(len(each.content) for each in (body, *self._held.values())) <= self._max_unsent_bytes

    def _drop_stalled_readers(self, newcomer: _Body) -> None:
        def last_read(body: _Body) -> float:
            return max(reader.last_read for reader in body.readers)

        for body in sorted(self._held.values(), key=last_read):
            if self._fits(newcomer) or time.monotonic() - last_read(body) < STALLED_SECONDS:
                return
            del self._held[body.key]
            for reader in body.readers:
                reader.timeout.reschedule(0)

    async def _send(self, start: Message, body: _Body, send: Send) -> None:
        # Returning before the end makes the server break the connection.
        with suppress(TimeoutError):
            async with asyncio.timeout(None) as timeout:
                body.readers.add(reader := _Reader(timeout))
                try:
                    await send(start)
                    for piece in body.pieces():
                        await send({"type": "http.response.body", "body": piece, "more_body": True})
                        reader.last_read = time.monotonic()
                        await asyncio.sleep(0)
                    await send({"type": "http.response.body"})
                finally:
                    body.readers.remove(reader)
                    if not body.readers:
                        self._release(body)

    def _release(self, body: _Body) -> None:
        if self._held.get(body.key) is body:
            del self._held[body.key]
        body.content = b""  # The traceback of a dropped reader keeps its frames until the collector runs.


def _is_large(start: Message) -> bool:
    for name, value in start.get("headers", ()):
        if name == b"content-length":
            return int(value) > PIECE_BYTES
    return False
