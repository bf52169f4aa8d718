"""ROI meshes, from the database or from OBJ files outside it."""

import re
from pathlib import Path

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.errors import Code, GatewayError, shown
from gql_server.reads.shapes.outside_files import is_url, place_of, read_files
from gql_server.statements.reader import Reader, Statement

_VERTEX = re.compile(rb"(?:^|[\r\n]|\xef\xbb\xbf)[ \t]*v[ \t]")


def has_mesh(snapshot: StoredSnapshot, roi: str) -> bool:
    """A configured URL is taken on trust: asking would cost a request for each ROI."""
    if roi in snapshot.survey.meshed_rois:
        return True
    template = snapshot.server.settings.meshes
    try:
        return template is not None and (is_url(template) or Path(place_of(template, "roi", roi)).is_file())
    except OSError:
        raise GatewayError(Code.UNAVAILABLE, f"The file store of {snapshot.name} is not answering.") from None


def is_looked_for_on_disk(snapshot: StoredSnapshot, roi: str) -> bool:
    """Whether `has_mesh` can change while Meta does not."""
    template = snapshot.server.settings.meshes
    return template is not None and not is_url(template) and roi not in snapshot.survey.meshed_rois


async def read_mesh(reader: Reader, roi: str) -> bytes | None:
    reader.survey.regions.check([roi])
    if roi in reader.survey.meshed_rois:
        statement = Statement(reader)
        mesh = f"MATCH (mesh:{statement.label('Mesh')} {{roi: {statement.param(roi)}}})"
        text: str | None = await statement.value(mesh, "RETURN head(collect(mesh.obj))")
        return None if text is None else text.encode()
    settings = reader.snapshot.server.settings
    if not settings.meshes:
        return None
    [file] = await read_files(reader, [place_of(settings.meshes, "roi", roi)], settings.meshes_token)
    if file and not _VERTEX.search(file):  # Such as a page that asks to sign in.
        raise GatewayError(Code.UNAVAILABLE, f"The stored mesh of {shown(roi)} is not valid OBJ.")
    return file or None
