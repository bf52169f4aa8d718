"""Turns an STL mesh, in text or in binary, into OBJ text."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gql_server.errors import CommandError
from gql_server.importing.formats.sheets.text import as_utf8, read_bytes

_BINARY_HEADER_BYTES = 84
_BINARY_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def stl_as_obj(path: Path) -> str:
    try:
        corners = _corners(path)
    except ValueError:
        corners = np.empty((0, 3))
    if not len(corners) or len(corners) % 3 or not np.isfinite(corners).all():
        raise CommandError(f"{path} is not an STL mesh of triangles")
    vertices, numbers = np.unique(corners, axis=0, return_inverse=True)
    lines = [f"v {x!r} {y!r} {z!r}\n" for x, y, z in vertices.tolist()]
    lines += [f"f {a} {b} {c}\n" for a, b, c in (numbers.reshape(-1, 3) + 1).tolist()]
    return "".join(lines)


def _corners(path: Path) -> NDArray[np.float64]:
    content = read_bytes(path)
    # A binary file may start with "solid" too, so only its length tells the two apart.
    count = int.from_bytes(content[_BINARY_HEADER_BYTES - 4 : _BINARY_HEADER_BYTES], "little")
    if len(content) == _BINARY_HEADER_BYTES + count * _BINARY_TRIANGLE.itemsize:
        triangles = np.frombuffer(content, _BINARY_TRIANGLE, offset=_BINARY_HEADER_BYTES)
        return triangles["corners"].reshape(-1, 3).astype(np.float64)
    found = re.findall(rb"[\r\n][ \t]*vertex\s+(\S+)\s+(\S+)\s+(\S+)", as_utf8(content, path, "latin-1"), re.IGNORECASE)
    return np.array(found, dtype=np.float64).reshape(-1, 3)
