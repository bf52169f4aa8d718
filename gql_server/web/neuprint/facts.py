"""The routes that describe the server and its datasets, from the catalog alone."""

from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from gql_server.analysis.neuroglancer import neuroglancer_state
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import json_object, to_text
from gql_server.errors import Code, GatewayError
from gql_server.web.neuprint.call import Call, is_served

API_VERSION = "1.7.2"
"""The last neuPrintHTTP without an Arrow route. From the next one on, the client expects that route."""


async def version(request: Request) -> Response:
    """The client asks this before every statement."""
    return JSONResponse({"Version": API_VERSION})


async def server_info(request: Request) -> Response:
    call = Call.of(request)
    settings = call.services.settings
    is_public = settings.anonymous and (settings.anonymous_neuprint or settings.anonymous_cypher)
    return call.json({"IsPublic": is_public, "Version": API_VERSION})


async def database(request: Request) -> Response:
    """neuPrint gives its database's address, which is none of a caller's business."""
    return Call.of(request).json({"Location": "", "Description": "Neo4j, behind connectome-gql"})


async def model_version(request: Request) -> Response:
    call = Call.of(request)
    versions = (each.found.model_version for each in call.view.snapshots if each.found and not each.hidden)
    return call.json({"Version": next(filter(None, versions), "")})


async def datasets(request: Request) -> Response:
    """By their full names only: beside an alias, the client would no longer pick a lone dataset by itself."""
    call = Call.of(request)
    listed = (each for each in call.view.snapshots if is_served(each) and not each.hidden)
    return call.json({snapshot.name: _facts(snapshot) for snapshot in listed})


async def neuroglancer_layers(request: Request) -> Response:
    call = Call.of(request)
    snapshot = call.snapshot(request.path_params["dataset"])
    if (state := neuroglancer_state(snapshot)) is None:
        raise GatewayError(Code.NOT_FOUND, f"{snapshot.name} has no Neuroglancer state in `neuroglancer_states`.")
    return call.json(state)


def _facts(snapshot: StoredSnapshot) -> dict[str, Any]:
    meta = snapshot.found.meta if snapshot.found else {}
    texts = {name: to_text(meta.get(name)) or "" for name in ("uuid", "info", "logo", "description")}
    return texts | {
        "last-mod": to_text(meta.get("lastDatabaseEdit")) or "",
        "ROIs": sorted(json_object(meta.get("roiInfo"))),
        "superLevelROIs": snapshot.found.regions.super_level if snapshot.found else [],
        "hidden": False,
    }
