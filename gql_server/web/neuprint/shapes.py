"""Skeletons and meshes. One that is missing is a 400, which is how navis tells it from a failure."""

import asyncio
from dataclasses import replace
from http import HTTPStatus
from typing import Any

import numpy as np
from starlette.requests import Request
from starlette.responses import Response

from gql_server.database.values import parse_int64
from gql_server.errors import Code, bad_input, shown
from gql_server.reads.shapes.meshes import read_mesh
from gql_server.reads.shapes.skeletons import ROOT, Skeleton, skeletons_of_bodies
from gql_server.web.files.downloads import FILE_PRICE
from gql_server.web.neuprint.call import Call
from gql_server.web.responses import HttpRefusal


async def skeleton(request: Request) -> Response:
    call, given = Call.of(request), request.path_params["body_id"]
    snapshot, form = call.snapshot(request.path_params["dataset"]), request.query_params.get("format", "json")
    if (body_id := parse_int64(given)) is None:
        raise bad_input(f"{shown(given)} is not a body id.")
    if form not in ("swc", "json"):
        raise bad_input(f"`format` must be swc or json, not {shown(form)}.")
    [found] = await call.read(snapshot, FILE_PRICE, lambda reader: skeletons_of_bodies(reader, None, [body_id]))
    if found is None:
        raise _missing(f"{snapshot.name} has no skeleton for body {body_id}.")
    found = with_short_ids(found)
    if form == "json":
        return call.json(await asyncio.to_thread(_table, found))
    return Response(await asyncio.to_thread(found.to_swc), headers=call.headers(), media_type="text/plain")


async def mesh(request: Request) -> Response:
    call, roi = Call.of(request), request.path_params["roi"]
    snapshot = call.snapshot(request.path_params["dataset"])
    if (obj := await call.read(snapshot, FILE_PRICE, lambda reader: read_mesh(reader, roi))) is None:
        raise _missing(f"{snapshot.name} has no mesh for {shown(roi)}.")
    return Response(obj, headers=call.headers(), media_type="text/plain")


def with_short_ids(skeleton: Skeleton) -> Skeleton:
    """The clients keep node ids in 32 bits, and would join the wrong nodes. So longer ones are numbered from 1."""
    ids, parents = skeleton.node_ids, skeleton.parent_ids
    if max(np.abs(ids).max(initial=0), np.abs(parents).max(initial=0)) < 2**31:
        return skeleton
    parents = np.where(np.isin(parents, ids), np.searchsorted(ids, parents) + 1, ROOT)
    return replace(skeleton, node_ids=np.arange(1, len(ids) + 1), parent_ids=parents)


def _table(skeleton: Skeleton) -> dict[str, Any]:
    columns = (skeleton.node_ids, *skeleton.points.T, np.maximum(skeleton.radii, 0), skeleton.parent_ids)
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    return {"columns": ["rowId", "x", "y", "z", "radius", "link"], "data": rows}


def _missing(message: str) -> HttpRefusal:
    return HttpRefusal(HTTPStatus.BAD_REQUEST, Code.NOT_FOUND, message)
