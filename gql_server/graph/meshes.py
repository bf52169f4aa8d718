"""ROI meshes, from the database or from OBJ files outside it."""

from pathlib import Path

from gql_server.graph.outside_files import is_url, place_of, read_files
from gql_server.graph.reader import Reader, Statement
from gql_server.graph.snapshot import Snapshot


def has_mesh(snapshot: Snapshot, roi: str) -> bool:
    """A configured URL is taken on trust: asking would cost a request for each ROI."""
    if roi in snapshot.survey.meshed_rois:
        return True
    template = snapshot.server.settings.meshes
    return template is not None and (is_url(template) or Path(place_of(template, "roi", roi)).is_file())


async def read_mesh(reader: Reader, roi: str) -> bytes | None:
    reader.survey.regions.check([roi])
    if roi in reader.survey.meshed_rois:
        statement = Statement(reader)
        mesh = f"MATCH (mesh:{statement.label('Mesh')} {{roi: {statement.param(roi)}}})"
        text: str | None = await statement.value(mesh, "RETURN head(collect(mesh.obj))")
        return None if text is None else text.encode()
    template = reader.snapshot.server.settings.meshes
    return (await read_files(reader, [place_of(template, "roi", roi)]))[0] if template else None
