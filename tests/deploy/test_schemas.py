"""The files that no test can run, against their published schemas."""

import subprocess
import sys

import kubernetes_validate
import pytest

from tests.deploy import files
from tests.support.needs import CHECKOUT

OLDEST_KUBERNETES = "1.30"  # The first in which a preStop hook can sleep without a feature gate.


@pytest.mark.parametrize(
    ("path", "schema"),
    [
        ("deploy/compose.yaml", "compose-spec"),
        (".github/workflows/ci.yml", "github-workflows"),
        (".github/workflows/newest.yml", "github-workflows"),
    ],
)
def test_a_file_fits_its_schema(path, schema):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", CHECKOUT / path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("version", [OLDEST_KUBERNETES, kubernetes_validate.latest_version()])
@pytest.mark.parametrize("name", files.RESOURCES, ids="/".join)
def test_a_manifest_fits_its_schema_and_has_no_unknown_field(name, version):
    assert version.startswith(kubernetes_validate.validate(files.RESOURCES[name], version, strict=True))
