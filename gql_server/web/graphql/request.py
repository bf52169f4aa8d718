"""Reading a GraphQL request from a URL or a body."""

import asyncio
import re
import time
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl

import orjson
from starlette.requests import Request

from gql_server.errors import Code, GatewayError
from gql_server.execution.caller import GraphQLRequest
from gql_server.settings import Settings
from gql_server.web.monitoring.request_log import entry_of
from gql_server.web.responses import JSON, HttpRefusal

SHA256 = re.compile("[0-9a-fA-F]{64}")
EXAMPLE = '{"query": "{ datasets { name } }"}'


async def read_request(request: Request, settings: Settings) -> GraphQLRequest:
    deadline = time.monotonic() + settings.timeout_seconds
    fields = await json_body(request, settings, EXAMPLE) if request.method == "POST" else _from_url(request)
    query = _typed(fields, "query", str, "a string")
    query_hash = _query_hash(_typed(fields, "extensions", dict, "an object") or {})
    if query is None and query_hash is None:
        raise _bad_request(f"The request has no query. POST {EXAMPLE}, or GET with ?query=.")
    return GraphQLRequest(
        request_id=entry_of(request).id,
        deadline=deadline,
        query=query,
        query_hash=query_hash,
        operation_name=_typed(fields, "operationName", str, "a string") or None,
        variables=_typed(fields, "variables", dict, "an object") or {},
        show_cypher=request.headers.get("x-show-cypher", "").lower() in ("true", "1"),
    )


def _from_url(request: Request) -> dict[str, Any]:
    try:
        fields: dict[str, Any] = dict(parse_qsl(request.scope["query_string"].decode(), errors="strict"))
    except ValueError:
        raise _bad_request("The URL's parameters are not UTF-8.") from None
    for name in fields.keys() & {"variables", "extensions"}:
        fields[name] = _json(fields[name], f"`{name}`")
    return fields


async def json_body(request: Request, settings: Settings, example: str) -> dict[str, Any]:
    """The JSON object in a request's body, within the limits on its size and its time."""
    _check_content_type(request.headers.get("content-type", ""))
    try:
        async with asyncio.timeout(settings.timeout_seconds):
            body = await _read_body(request, settings.max_body_bytes)
    except TimeoutError:
        message = f"The body did not arrive in {settings.timeout_seconds:g} s."
        raise HttpRefusal(HTTPStatus.REQUEST_TIMEOUT, Code.TIMEOUT, message) from None
    fields = _json(body.removeprefix(b"\xef\xbb\xbf"), "The body")
    if not isinstance(fields, dict):
        advice = " Batched requests are not supported: use aliases in one query." if isinstance(fields, list) else ""
        raise _bad_request(f"The body must be one JSON object, such as {example}.{advice}")
    return fields


def _check_content_type(header: str) -> None:
    if header == JSON:
        return
    media_type, *parameters = (part.strip() for part in header.lower().replace('"', "").split(";"))
    charsets = {parameter.removeprefix("charset=") for parameter in parameters if parameter.startswith("charset=")}
    if media_type != JSON or charsets - {"utf-8", "utf8"}:
        message = f"Send the body as UTF-8, with the header 'Content-Type: {JSON}'."
        raise HttpRefusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, Code.BAD_REQUEST, message)


async def _read_body(request: Request, limit: int) -> bytes:
    declared = request.headers.get("content-length", "")
    size = int(declared) if declared.isdecimal() else 0
    if size <= limit:
        chunks, size = [], 0
        async for chunk in request.stream():
            chunks.append(chunk)
            if (size := size + len(chunk)) > limit:
                break
        else:
            return b"".join(chunks)
    message = f"The body has at least {size} bytes; the limit is {limit}."
    figures = {"setting": "max_body_bytes", "limit": limit, "found": size}
    raise HttpRefusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, Code.LIMIT_EXCEEDED, message, **figures)


def _json(text: str | bytes, what: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise _bad_request(f"{what} is not valid JSON: {error}.") from None


def _typed(fields: dict[str, Any], name: str, kind: type, description: str) -> Any:
    value = fields.get(name)
    if value is not None and not isinstance(value, kind):
        raise _bad_request(f"`{name}` must be {description}.")
    return value


def _query_hash(extensions: dict[str, Any]) -> str | None:
    persisted = _typed(extensions, "persistedQuery", dict, "an object")
    if persisted is None:
        return None
    query_hash = persisted.get("sha256Hash")
    if persisted.get("version") != 1 or not isinstance(query_hash, str) or not SHA256.fullmatch(query_hash):
        raise _bad_request("`persistedQuery` must have `version` 1 and a `sha256Hash` of 64 hex digits.")
    return query_hash.lower()


def _bad_request(message: str) -> GatewayError:
    return GatewayError(Code.BAD_REQUEST, message)
