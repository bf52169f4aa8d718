"""Stored values as JSON can carry them."""

import math
import struct
from collections.abc import Mapping
from typing import Any

import orjson
from neo4j.graph import Entity, Path
from neo4j.spatial import Point

LARGEST_EXACT_DOUBLE = 2**53
INT64 = range(-(2**63), 2**63)


def to_json(value: Any) -> Any:
    """Body ids and integers that a double would round become strings, points objects, times ISO 8601, NaN null."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, int):
        return value if abs(value) <= LARGEST_EXACT_DOUBLE else str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Point):
        return dict(zip("xyz", map(to_json, value), strict=False))
    if hasattr(value, "iso_format"):
        return value.iso_format()
    if isinstance(value, Mapping | Entity):
        return {name: named_to_json(name, item) for name, item in value.items()}
    if isinstance(value, Path):
        return {"nodes": to_json(value.nodes), "relationships": to_json(value.relationships)}
    if isinstance(value, list | tuple | bytes | bytearray):
        return [to_json(item) for item in value]
    return to_json(value.to_native()) if hasattr(value, "to_native") else str(value)


def named_to_json(name: str, value: Any) -> Any:
    return str(value) if name == "bodyId" and isinstance(value, int) else to_json(value)


def to_text(value: Any) -> str | None:
    """A value as a key or a group's name: text as it is, and anything else written as JSON."""
    plain = to_json(value)
    return plain if plain is None or isinstance(plain, str) else orjson.dumps(plain).decode()


def comparable(value: Any) -> object:
    """A key that is equal where Cypher finds the values so: 7 equals 7.0, but neither "7" nor, for 1, true."""
    return value if type(value) in (str, int, float) else (type(value), to_text(value))


def json_object(text: Any) -> dict[str, Any]:
    """The object in a property that holds JSON text. One that is absent or broken reads as empty."""
    try:
        parsed = orjson.loads(text)
    except orjson.JSONDecodeError:
        return {}
    return parsed if isinstance(parsed, dict) else {}


def as_float32(value: float) -> float:
    """What `value` reads back as from neuPrint's exporter, which stores 32-bit floats."""
    try:
        narrowed: float = struct.unpack("f", struct.pack("f", value))[0]
    except OverflowError:
        return value
    return narrowed


def parse_int64(text: str) -> int | None:
    """The integer that `text` spells in plain decimal digits, if it fits Neo4j's 64 bits."""
    digits = text.removeprefix("-")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 19):
        return None
    return int(text) if int(text) in INT64 else None
