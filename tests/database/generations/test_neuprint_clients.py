"""The real neuprint-python on each older line of Neo4j. tests/web/neuprint has it on the newest."""

import pytest

from tests.database.generations.connectome import BODIES, ROIS
from tests.database.generations.generations import G1, G2, G3
from tests.support.gateway import running_gateway
from tests.support.outside.neuprint import custom, trial


@pytest.mark.parametrize(("line", "loader", "count"), [("3.5.3", G2, 27), ("4.4.16", G3, 30), ("5.26.30", G3, 30)])
def test_every_call_that_applies_passes(lines, tls, tmp_path, line, loader, count):
    """neuPrint keeps skeletons and meshes outside Neo4j."""
    for body in BODIES:
        (tmp_path / f"{body}.swc").write_text("1\t0  0 0 0 1 -1\n2 0 1 0 0 1 1\n")
    for roi in ROIS:
        (tmp_path / f"{roi}.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    files = {"skeletons": f"{tmp_path}/{{bodyId}}.swc", "meshes": f"{tmp_path}/{{roi}}.obj"}
    server = lines[line].model_copy(update=files)
    with running_gateway([server], anonymous_neuprint=True, refresh_seconds=3600, **tls) as gateway:
        passed, skipped = trial(gateway, "anonymous", loader.name)
        assert len(passed) == count, skipped
        assert all("mitochondria" in name for name in skipped)
        assert G1.name not in gateway.get("/api/dbmeta/datasets").json()
        assert "first layout" in custom(gateway, "RETURN 1", G1.name).json()["error"]
