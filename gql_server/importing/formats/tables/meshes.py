"""OBJ meshes. They are stored as text, so they are only checked."""

import math
from pathlib import Path

from gql_server.errors import CommandError, shown
from gql_server.importing.formats.sheets.files import Source
from gql_server.importing.formats.sheets.text import read_text

MAX_MESH_CHARACTERS = 100_000_000


def read_meshes(sources: list[Source], encoding: str | None) -> dict[str, str]:
    meshes = {}
    for source in sources:
        if source.owner in meshes:
            raise CommandError(f"{source.path} is a second mesh for the ROI {shown(source.owner)}")
        meshes[source.owner] = read_obj(source.path, encoding)
    return meshes


def read_obj(path: Path, encoding: str | None = None) -> str:
    text = read_text(path, encoding)
    if len(text) > MAX_MESH_CHARACTERS:
        raise CommandError(f"{path} has more than {MAX_MESH_CHARACTERS:,} characters, the limit for a mesh")
    lines = [(number, line.partition("#")[0].split()) for number, line in enumerate(text.split("\n"), 1)]
    vertices = sum(words[:1] == ["v"] for _, words in lines)
    if not vertices:
        raise CommandError(f"{path} is not an OBJ mesh: it has no vertices")
    for number, words in lines:
        if words[:1] == ["v"] and not _is_vertex(words[1:]):
            raise CommandError(f"{path}, line {number}: a vertex needs three numbers, written with a decimal point")
        if words[:1] == ["f"] and not _is_face(words[1:], vertices):
            raise CommandError(f"{path}, line {number}: a face needs three or more of the file's {vertices:,} vertices")
    return text


def _is_vertex(values: list[str]) -> bool:
    try:
        return len(values) >= 3 and all(value.isascii() and math.isfinite(float(value)) for value in values)
    except ValueError:
        return False


def _is_face(corners: list[str], vertices: int) -> bool:
    try:
        return len(corners) >= 3 and all(1 <= abs(int(corner.partition("/")[0])) <= vertices for corner in corners)
    except ValueError:
        return False
