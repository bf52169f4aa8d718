"""The health, readiness and metrics routes. They need no key, and so they name no dataset."""

from http import HTTPStatus

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from gql_server.web.services import services_of

FRESH = {"cache-control": "no-store"}


async def healthz(request: Request) -> Response:
    return JSONResponse({"status": "alive"}, headers=FRESH)


async def readyz(request: Request) -> Response:
    services = services_of(request)
    everything = services.catalog.view(frozenset(services.settings.private_datasets))
    if any(snapshot.available for snapshot in everything.snapshots):
        return JSONResponse({"status": "ready"}, headers=FRESH)
    return JSONResponse({"status": "no snapshot can be served"}, HTTPStatus.SERVICE_UNAVAILABLE, FRESH)


async def metrics(request: Request) -> Response:
    services = services_of(request)
    services.metrics.sample(services.catalog, services.redis)
    return Response(services.metrics.render(), headers=FRESH, media_type=CONTENT_TYPE_PLAIN_0_0_4)
