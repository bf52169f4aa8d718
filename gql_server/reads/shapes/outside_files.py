"""Skeletons and meshes that a database keeps outside Neo4j, at a configured path or URL."""

import asyncio
import re
import ssl
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import httpx
import structlog

from gql_server.errors import Code, GatewayError
from gql_server.statements.reader import Reader

T = TypeVar("T")
log = structlog.get_logger()

MAX_FILE_BYTES = 64 * 2**20
FILES_AT_ONCE = 8
# neuPrintHTTP answers 400 for every fault of its file store. Only the store's own words tell a missing file.
_MISSING_KEY = re.compile(rb"\bkey\b.*\bnot found", re.IGNORECASE)


def is_url(template: str) -> bool:
    return template.startswith(("http://", "https://"))


def place_of(template: str, placeholder: str, value: str) -> str:
    """`value` is a body id or one of Meta's ROI names, never a caller's text."""
    return template.replace(f"{{{placeholder}}}", quote(value, safe="") if is_url(template) else value)


async def read_files(reader: Reader, places: list[str], token: str | None = None) -> list[bytes | None]:
    """None where there is no such file. Raises if any cannot be read."""
    return raise_first(await read_each_file(reader, places, token))


async def read_each_file(reader: Reader, places: list[str], token: str | None) -> list[bytes | GatewayError | None]:
    """Each file, None where there is none, or the error that kept it from being read."""
    reader.visit.cacheable = False  # These files can change while Meta does not.
    turns, name = asyncio.Semaphore(FILES_AT_ONCE), reader.snapshot.name
    causes: set[str] = set()

    async def read(client: httpx.AsyncClient, place: str) -> bytes | GatewayError | None:
        try:
            async with asyncio.timeout(reader.deadline - time.monotonic()), turns:
                return await (_download(client, place) if is_url(place) else asyncio.to_thread(_read_path, Path(place)))
        except GatewayError as error:
            return error
        except TimeoutError:
            return GatewayError(Code.TIMEOUT, "The file store did not answer before the request's deadline.")
        except httpx.HTTPStatusError as error:
            causes.add(cause := f"status {error.response.status_code}")
            return GatewayError(Code.UNAVAILABLE, f"The file store of {name} answered the gateway with {cause}.")
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            causes.add(type(error).__name__)  # Its message can quote the address, which may hold a token.
            return GatewayError(Code.UNAVAILABLE, f"The file store of {name} is not answering.")

    # httpx drops this header when it is redirected to another origin.
    headers = {"authorization": f"Bearer {token}"} if token else {}
    async with httpx.AsyncClient(verify=_tls(), headers=headers, follow_redirects=True, timeout=None) as client:
        files = await asyncio.gather(*(read(client, place) for place in places))
    for cause in sorted(causes):
        log.warning("cannot read an outside file", snapshot=name, cause=cause)
    return files


def raise_first(results: Sequence[T | GatewayError]) -> list[T]:
    """The results, unless there is an error among them."""
    values = []
    for result in results:
        if isinstance(result, GatewayError):
            raise result
        values.append(result)
    return values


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
        status = response.status_code
        if status in (httpx.codes.NOT_FOUND, httpx.codes.GONE):
            return None
        if status == httpx.codes.BAD_REQUEST and _MISSING_KEY.search((await _content(response))[:1000]):
            return None
        return await _content(response.raise_for_status())


async def _content(response: httpx.Response) -> bytes:
    content = bytearray()
    async for chunk in response.aiter_bytes():
        content += chunk
        _check_size(len(content))
    return bytes(content)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise GatewayError(Code.LIMIT_EXCEEDED, f"This file is larger than the limit of {MAX_FILE_BYTES:,} bytes.")
