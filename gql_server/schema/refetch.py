"""From a global id back to its object."""

from gql_server.catalog.node_ids import parts_of
from gql_server.database.values import parse_int64
from gql_server.schema.connection import load_connection
from gql_server.schema.dataset import Dataset
from gql_server.schema.enums import Kind
from gql_server.schema.meta import Meta
from gql_server.schema.neuron import load_neuron
from gql_server.schema.node import Node
from gql_server.schema.plumbing.context import Info
from gql_server.schema.roi import rois_named
from gql_server.schema.skeleton import load_skeleton
from gql_server.schema.snapshot import Snapshot


async def refetch(info: Info, node_id: str) -> Node | None:
    """An id that is malformed, unknown or private gives None alike."""
    catalog = info.context.catalog
    type_name, name, *rest = parts_of(node_id) if "/" in node_id else ("", "")
    if type_name == "Dataset" and not rest:
        listed = catalog.lookup_dataset(name)
        return Dataset(listed=listed) if listed else None
    if (origin := catalog.named(name)) is None:
        return None
    match type_name, rest, [parse_int64(part) for part in rest]:
        case "Snapshot", [], _:
            return Snapshot(origin=origin)
        case "Meta", [], _ if origin.found:
            return Meta(origin=origin)
        case "ROI", [roi], _:
            return next(iter(rois_named(origin, [roi])), None)
        case "Neuron", _, [int(body_id)]:
            return await load_neuron(info, origin, body_id)
        case "Skeleton", _, [int(body_id)]:
            return await load_skeleton(info, origin, body_id)
        case "Connection", [kind, _, _], [_, int(source), int(target)] if kind in Kind.__members__:
            return await load_connection(info, origin, Kind[kind], source, target)
    return None
