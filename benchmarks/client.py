"""The one HTTP client for every contender. httpx would add about as much time as the quickest answers take."""

import asyncio
from dataclasses import dataclass, field
from typing import Any, cast
from urllib.parse import urlsplit

import httptools
import orjson

from benchmarks.errors import BenchmarkError


@dataclass
class Reply:
    status: int = 0
    headers: dict[bytes, bytes] = field(default_factory=dict)
    body: bytearray = field(default_factory=bytearray)

    @property
    def error(self) -> str | None:
        """The first error's code. A good answer is not parsed, so that a large one holds up no other request."""
        if b'"errors":' in self.body:
            return str(orjson.loads(self.body)["errors"][0]["extensions"]["code"])
        return None if self.status == 200 else f"HTTP {self.status}"

    def answer(self) -> dict[str, Any]:
        answer: dict[str, Any] = orjson.loads(self.body)
        if errors := answer.get("errors"):
            raise BenchmarkError(errors[0]["message"])
        return answer


class Client:
    """Keeps its connections alive, and opens another whenever all are busy."""

    def __init__(self, url: str, key: str | None = None) -> None:
        self._address = urlsplit(url)
        self._head = f"host: {self._address.netloc}\r\ncontent-type: application/json\r\n"
        if key:
            self._head += f"authorization: Bearer {key}\r\n"
        self._idle: list[_Connection] = []

    async def post(self, query: str, variables: dict[str, Any]) -> Reply:
        return await self.send("/graphql", {"query": query, "variables": variables})

    async def send(self, path: str, fields: dict[str, Any]) -> Reply:
        body = orjson.dumps(fields)
        head = f"POST {path} HTTP/1.1\r\n{self._head}content-length: {len(body)}\r\n\r\n"
        connection = await self._connection()
        reply = await connection.exchange(head.encode() + body)
        self._idle.append(connection)
        return reply

    def close(self) -> None:
        while self._idle:
            self._idle.pop().transport.close()

    async def _connection(self) -> "_Connection":
        while self._idle:
            if not (connection := self._idle.pop()).transport.is_closing():
                return connection
        loop = asyncio.get_running_loop()
        return (await loop.create_connection(_Connection, str(self._address.hostname), self._address.port or 80))[1]


class _Connection(asyncio.Protocol):
    """The methods named `on_` are httptools' callbacks."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(cast(Any, self))
        self._reply = Reply()
        self._waiter: asyncio.Future[Reply] | None = None

    def exchange(self, request: bytes) -> asyncio.Future[Reply]:
        self._reply, self._waiter = Reply(), asyncio.get_running_loop().create_future()
        self.transport.write(request)
        return self._waiter

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_exception(BenchmarkError("the server closed the connection without an answer"))

    def data_received(self, data: bytes) -> None:
        self._parser.feed_data(data)

    def on_header(self, name: bytes, value: bytes) -> None:
        self._reply.headers[name.lower()] = value

    def on_body(self, body: bytes) -> None:
        self._reply.body += body

    def on_message_complete(self) -> None:
        self._reply.status = self._parser.get_status_code()
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(self._reply)
