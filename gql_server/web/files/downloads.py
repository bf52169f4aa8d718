"""The /download routes: whole tables as CSV, skeletons as SWC and meshes as OBJ."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.request_state import RequestState
from gql_server.database.values import parse_int64
from gql_server.errors import Code, GatewayError, bad_input, shown, unknown_name
from gql_server.execution.caller import Caller
from gql_server.execution.rate_limit.budgets import BudgetSpent
from gql_server.reads.exports import connection_table, neuron_table
from gql_server.reads.shapes.meshes import read_mesh
from gql_server.reads.shapes.skeletons import skeletons_of_bodies
from gql_server.reads.walks import Readers
from gql_server.statements.projection import Row
from gql_server.statements.reader import Reader
from gql_server.web.files.csv_text import csv_lines
from gql_server.web.responses import cache_control
from gql_server.web.services import Services, services_of

FILE_PRICE = 500
VALUES_PER_POINT = 10

Table = Callable[[Readers, str], AsyncIterator[list[Row]]]


@dataclass(frozen=True, slots=True)
class _Download:
    services: Services
    caller: Caller
    snapshot: StoredSnapshot
    budget_headers: dict[str, str]

    def reader(self) -> Reader:
        deadline = time.monotonic() + self.services.settings.timeout_seconds
        return Reader(self.snapshot, RequestState(self.caller.id, deadline), deadline)

    def headers(self, file: str) -> dict[str, str]:
        name = quote(f"{self.snapshot.name}-{file}".replace(":", "-").replace("/", "-"), safe="")
        return self.budget_headers | {
            "content-disposition": f"attachment; filename*=UTF-8''{name}",
            "cache-control": cache_control(self.caller, self.services.settings.http_max_age_seconds),
        }

    async def pay_for(self, rows: list[Row]) -> None:
        """A response that has begun cannot be refused, so it slows to the pace at which the budget refills."""
        while rows:
            try:
                await self.services.charge(self.caller, math.ceil(len(rows) * len(rows[0]) / VALUES_PER_POINT))
                return
            except BudgetSpent as spent:
                await asyncio.sleep(spent.wait_seconds)


async def _begin(request: Request) -> _Download:
    services = services_of(request)
    caller, view = services.admit(request)
    snapshot = view.find(request.path_params["snapshot"])
    return _Download(services, caller, snapshot, await services.charge(caller, FILE_PRICE))


async def neurons(request: Request) -> Response:
    return await _stream(request, "neurons.csv", neuron_table)


async def connections(request: Request) -> Response:
    return await _stream(request, "connections.csv", connection_table)


async def skeleton(request: Request) -> Response:
    download = await _begin(request)
    given = request.path_params["body_id"]
    if (body_id := parse_int64(given)) is None:
        raise bad_input(f"{shown(given)} is not a body id.")
    [found] = await skeletons_of_bodies(download.reader(), None, [body_id])
    if found is None:
        raise GatewayError(Code.NOT_FOUND, f"{download.snapshot.name} has no skeleton for body {body_id}.")
    swc = await asyncio.to_thread(found.to_swc)
    return Response(swc, headers=download.headers(f"{body_id}.swc"), media_type="text/plain")


async def mesh(request: Request) -> Response:
    download = await _begin(request)
    roi, regions = request.path_params["roi"], download.snapshot.survey.regions
    if roi not in regions:
        raise unknown_name(Code.NOT_FOUND, "ROI", roi, regions)
    if (obj := await read_mesh(download.reader(), roi)) is None:
        raise GatewayError(Code.NOT_FOUND, f"{download.snapshot.name} has no mesh for {shown(roi)}.")
    return Response(obj, headers=download.headers(f"{roi}.obj"), media_type="model/obj")


async def _stream(request: Request, file: str, table: Table) -> Response:
    fragments = request.query_params.get("fragments", "false")
    if fragments not in ("true", "false"):
        raise bad_input(f"`fragments` must be true or false, not {shown(fragments)}.")
    download = await _begin(request)
    chunks = table(download.reader, "Segment" if fragments == "true" else "Neuron")
    # Read before the status is sent, so that a database that is down gives an error and not an empty file.
    opening = await anext(chunks) + await anext(chunks, [])

    async def text() -> AsyncIterator[bytes]:
        rows: list[Row] | None = opening
        while rows is not None and request.method != "HEAD":
            await download.pay_for(rows)
            yield await asyncio.to_thread(csv_lines, rows)
            rows = await anext(chunks, None)

    return StreamingResponse(text(), headers=download.headers(file), media_type="text/csv")


ROUTES = [
    Route("/download/{snapshot}/neurons.csv", neurons),
    Route("/download/{snapshot}/connections.csv", connections),
    Route("/download/{snapshot}/skeletons/{body_id}.swc", skeleton),
    Route("/download/{snapshot}/meshes/{roi:path}.obj", mesh),
]
