"""The table of neuPrint's routes, and errors in the form that its clients show."""

from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from gql_server.errors import Code, GatewayError, shown
from gql_server.web.monitoring.request_log import entry_of
from gql_server.web.neuprint import custom, facts, regions, shapes
from gql_server.web.responses import refusal_headers, status_of

Endpoint = Callable[[Request], Awaitable[Response]]


async def _available(request: Request) -> Response:
    return JSONResponse([path for _, path in ENDPOINTS])


async def _unknown(request: Request) -> Response:
    asked = f"{request.method} {shown(request.scope['path'])}"
    raise GatewayError(Code.NOT_FOUND, f"This server does not have {asked}. /api/available lists the routes it has.")


ENDPOINTS: dict[tuple[str, str], Endpoint] = {
    ("GET", "/api/version"): facts.version,
    ("POST", "/api/custom/custom"): custom.custom,
    ("GET", "/api/available"): _available,
    ("GET", "/api/serverinfo"): facts.server_info,
    ("GET", "/api/dbmeta/datasets"): facts.datasets,
    ("GET", "/api/dbmeta/database"): facts.database,
    ("GET", "/api/dbmeta/version"): facts.model_version,
    ("GET", "/api/npexplorer/nglayers/{dataset}.json"): facts.neuroglancer_layers,
    ("GET", "/api/cached/roicompleteness"): regions.completeness,
    ("GET", "/api/cached/roiconnectivity"): regions.connectivity,
    ("GET", "/api/skeletons/skeleton/{dataset}/{body_id}"): shapes.skeleton,
    ("GET", "/api/roimeshes/mesh/{dataset}/{roi:path}"): shapes.mesh,
}


def neuprint_routes() -> list[Route]:
    known = [Route(path, _refusing(endpoint), methods=[method]) for (method, path), endpoint in ENDPOINTS.items()]
    return [*known, Route("/api/{path:path}", _refusing(_unknown), methods=["GET", "POST"])]


def _refusing(endpoint: Endpoint) -> Endpoint:
    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except GatewayError as error:
            entry_of(request).codes = frozenset({error.code})
            return JSONResponse({"error": error.message, **error.extensions}, status_of(error), refusal_headers(error))

    return answer
