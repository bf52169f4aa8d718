"""Skeletons and meshes that a database keeps outside Neo4j, at a configured path or URL."""

import asyncio
import ssl
import time
from functools import cache
from pathlib import Path
from urllib.parse import quote

import httpx
import structlog

from gql_server.errors import Code, GatewayError
from gql_server.graph.reader import Reader

log = structlog.get_logger()

MAX_FILE_BYTES = 64 * 2**20
FILES_AT_ONCE = 8


def is_url(template: str) -> bool:
    return template.startswith(("http://", "https://"))


def place_of(template: str, placeholder: str, value: str) -> str:
    """`value` is a body id or one of Meta's ROI names, never a caller's text."""
    return template.replace(f"{{{placeholder}}}", quote(value, safe="") if is_url(template) else value)


async def read_files(reader: Reader, places: list[str]) -> list[bytes | None]:
    """None where there is no such file."""
    reader.visit.cacheable = False  # These files can change while Meta does not.
    turns = asyncio.Semaphore(FILES_AT_ONCE)

    async def read(client: httpx.AsyncClient, place: str) -> bytes | None:
        async with turns:
            return await (_download(client, place) if is_url(place) else asyncio.to_thread(_read_path, Path(place)))

    try:
        async with (
            asyncio.timeout(reader.deadline - time.monotonic()),
            httpx.AsyncClient(verify=_tls(), follow_redirects=True, timeout=None) as client,
        ):
            return await asyncio.gather(*(read(client, place) for place in places))
    except TimeoutError:
        raise GatewayError(Code.TIMEOUT, "The file store did not answer before the request's deadline.") from None
    except (httpx.HTTPError, OSError) as error:
        # The address may hold a token, so only the kind of fault is logged.
        log.warning("cannot read an outside file", snapshot=reader.snapshot.name, cause=type(error).__name__)
        raise GatewayError(Code.UNAVAILABLE, f"The file store of {reader.snapshot.name} is not answering.") from None


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _read_path(path: Path) -> bytes | None:
    if not path.is_file():
        return None
    _check_size(path.stat().st_size)
    return path.read_bytes()


async def _download(client: httpx.AsyncClient, url: str) -> bytes | None:
    async with client.stream("GET", url) as response:
        if response.status_code == httpx.codes.NOT_FOUND:
            return None
        response.raise_for_status()
        content = bytearray()
        async for chunk in response.aiter_bytes():
            content += chunk
            _check_size(len(content))
        return bytes(content)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise GatewayError(Code.LIMIT_EXCEEDED, f"This file is larger than the limit of {MAX_FILE_BYTES:,} bytes.")
