"""Rows as neuPrint's server writes them: integers in full, and points as GeoJSON."""

import re
from contextlib import suppress
from typing import Any

import orjson
from neo4j import Record
from neo4j.graph import Entity, Path, Relationship
from neo4j.spatial import Point, WGS84Point

from gql_server.database.values import LARGEST_EXACT_DOUBLE, to_json
from gql_server.errors import bad_input, shown
from gql_server.reads.client_cypher.apoc_maps import JSON_TEXT, MARK

_QUOTED = re.compile(r""" "(?:[^"\\]|\\.)*+" | '((?:[^'\\]|\\.)*+)' | ["'].* """, re.VERBOSE | re.DOTALL)


def encode_rows(records: list[Record], places: list[int] | None, removed_keys: list[list[str]] | None) -> bytes:
    """A JSON list of the rows, with only the columns at `places` if those are given."""
    rows: list[Any] = list(map(tuple, map(tuple.__iter__, records)))  # A record's own iterator is slow.
    if places is not None:
        rows = [[row[place] for place in places] for row in rows]
    if removed_keys is not None:
        rows = [[_finished(value, removed_keys) if type(value) is dict else value for value in row] for row in rows]
    return orjson.dumps(rows, default=_plain)


def _finished(value: dict[str, Any], removed_keys: list[list[str]]) -> Any:
    mark = value.pop(MARK, None)
    if mark == JSON_TEXT:
        return _parsed(value.get("text"))
    if isinstance(mark, int) and 0 <= mark < len(removed_keys):
        for key in removed_keys[mark]:
            value.pop(key, None)
    return value


def _parsed(text: Any) -> Any:
    if text is None:
        return None
    if isinstance(text, str):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(text)
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(_QUOTED.sub(_double_quoted, text))
    raise bad_input(f"fromJsonMap or fromJsonList was given {shown(str(text))}, which is not JSON text.")


def _double_quoted(string: re.Match[str]) -> str:
    """APOC takes single quotes too, and some old Meta nodes have them."""
    return string[0] if string[1] is None else '"' + string[1].replace("\\'", "'").replace('"', '\\"') + '"'


def _plain(value: Any) -> Any:
    if isinstance(value, Point):
        return _point(value)
    if isinstance(value, Entity):
        # The driver would keep every node and relationship of a result until its end.
        value.graph._nodes.clear()
        value.graph._relationships.clear()
        return _relationship(value) if isinstance(value, Relationship) else dict(value.items())
    if isinstance(value, Path):
        return {"nodes": value.nodes, "relationships": value.relationships}
    if isinstance(value, Exception):  # The driver's stand-in for a value that it could not read.
        raise value
    return to_json(value)


def _point(point: Point) -> dict[str, Any]:
    """Whole coordinates are integers, as scripts use them to index voxels."""
    coordinates = [int(each) if each.is_integer() and abs(each) < LARGEST_EXACT_DOUBLE else each for each in point]
    name = ("wgs-84" if isinstance(point, WGS84Point) else "cartesian") + ("-3d" if len(point) == 3 else "")
    return {"type": "Point", "coordinates": coordinates, "crs": {"name": name, "srid": point.srid}}


def _relationship(relationship: Relationship) -> dict[str, Any]:
    start, end = (None if node is None else _id_of(node) for node in relationship.nodes)
    ours = {"id": _id_of(relationship), "type": relationship.type, "startNodeId": start, "endNodeId": end}
    return dict(relationship.items()) | ours


def _id_of(entity: Entity) -> int:
    """What Cypher's id() gives, with which an element id ends."""
    return int(entity.element_id.rpartition(":")[2])
