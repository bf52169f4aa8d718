"""The /graphql route, as the GraphQL-over-HTTP specification describes it."""

import zlib
from http import HTTPStatus

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from gql_server.errors import Code, GatewayError
from gql_server.execution.answer import Answer
from gql_server.execution.caller import Caller
from gql_server.execution.pipeline import Outcome
from gql_server.schema.root import sdl
from gql_server.settings import Settings
from gql_server.web.disconnect import while_connected
from gql_server.web.graphql.negotiation import API_TYPES, GRAPHQL_JSON, HTML, PAGE_OR_API_TYPES, preferred_type
from gql_server.web.graphql.request import read_request
from gql_server.web.monitoring.request_log import entry_of
from gql_server.web.pages.graphiql import graphiql_page
from gql_server.web.responses import (
    JSON,
    OVERLOAD_RETRY_SECONDS,
    HttpRefusal,
    budget_headers,
    cache_control,
    refusal_headers,
    status_of,
)
from gql_server.web.services import services_of
from gql_server.web.serving.delivery import INFLATED_SIZE, PIECE_BYTES

VARY = "Accept, Authorization, X-Show-Cypher"
GZIP_FORMAT = 16 + zlib.MAX_WBITS
"""With this, zlib reads the header and checks the trailer itself, which the gzip module does in Python."""


async def graphql(request: Request) -> Response:
    offered = API_TYPES if request.method == "POST" else PAGE_OR_API_TYPES
    media_type = preferred_type(request.headers.get("accept", ""), offered)
    if media_type == HTML:
        return graphiql_page()
    services, entry = services_of(request), entry_of(request)
    try:
        if media_type is None:
            raise HttpRefusal(HTTPStatus.NOT_ACCEPTABLE, Code.BAD_REQUEST, f"Accept {GRAPHQL_JSON} or {JSON}.")
        caller = services.identify(request)
        graphql_request = await read_request(request, services.settings)
        entry.operation = graphql_request.operation_name
        outcome = await while_connected(request, services.pipeline.answer(graphql_request, caller))
    except GatewayError as error:
        return _refusal(request, error, media_type or JSON, services.settings)
    entry.cache, entry.codes, entry.usage = outcome.cache, outcome.answer.codes, outcome.usage
    return _response(request, outcome, caller, media_type, services.settings)


async def schema_file(request: Request) -> Response:
    return PlainTextResponse(sdl())


def _response(request: Request, outcome: Outcome, caller: Caller, media_type: str, settings: Settings) -> Response:
    answer, status = outcome.answer, HTTPStatus.OK
    headers = {"x-cache": outcome.cache, "vary": VARY, "cache-control": "no-store", **budget_headers(outcome.balance)}
    if answer.tag:
        # Weak, because it stands for the body in any encoding.
        headers["etag"] = f'W/"{answer.tag}"'
        headers["cache-control"] = cache_control(caller, settings.http_max_age_seconds)
        if request.method != "POST" and _already_has(request, answer.tag):
            return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    elif Code.OVERLOADED in answer.codes:
        status, headers["retry-after"] = HTTPStatus.SERVICE_UNAVAILABLE, str(OVERLOAD_RETRY_SECONDS)

    return answer_response(request, answer, status, headers, media_type)


def answer_response(
    request: Request, answer: Answer, status: int, headers: dict[str, str], media_type: str
) -> Response:
    """An answer from the cache is gzip, and is inflated only for a caller who cannot take that."""
    body = answer.body
    if answer.gzipped and "gzip" in request.headers.get("accept-encoding", ""):
        headers["content-encoding"], headers["vary"] = "gzip", f"{headers['vary']}, Accept-Encoding"
    elif answer.gzipped and answer.size > PIECE_BYTES:
        request.scope[INFLATED_SIZE] = answer.size
    elif answer.gzipped:
        body = zlib.decompress(body, GZIP_FORMAT)
    return Response(body, status, headers, f"{media_type}; charset=utf-8")


def _already_has(request: Request, tag: str) -> bool:
    held = request.headers.get("if-none-match", "")
    return held == "*" or f'"{tag}"' in held


def _refusal(request: Request, error: GatewayError, media_type: str, settings: Settings) -> Response:
    answer = Answer.of_refusal(error, settings.max_cost)
    entry_of(request).codes = answer.codes
    status, headers = status_of(error), {"x-cache": "BYPASS", "vary": VARY, **refusal_headers(error)}
    well_formed = status == HTTPStatus.BAD_REQUEST and error.code is not Code.BAD_REQUEST
    if request.method != "POST" and error.extensions.get("operationType") == "mutation":
        status, headers["allow"] = HTTPStatus.METHOD_NOT_ALLOWED, "POST"
    elif error.code is Code.PERSISTED_QUERY_NOT_FOUND or (well_formed and media_type == JSON):
        # Clients that accept only plain JSON cannot tell our 400 from a proxy's, and may not read its body.
        status = HTTPStatus.OK
    return Response(answer.body, status, headers, f"{media_type}; charset=utf-8")
