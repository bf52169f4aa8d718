"""The GraphQL Foundation's own audit of the GraphQL-over-HTTP specification."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from gql_server.local.downloads import cache_directory
from tests.support import needs

pytestmark = pytest.mark.usefixtures("patience")

PACKAGES = ("graphql-http@1.23.1", "graphql@16.11.0")


def installed_modules():
    folder = cache_directory() / "npm" / PACKAGES[0]
    if not (done := folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        options = ["--no-package-lock", "--no-save", "--no-audit", "--no-fund", "--ignore-scripts"]
        subprocess.run([needs.program("npm"), "install", "--prefix", folder, *options, *PACKAGES], check=True)
        done.touch()
    return folder / "node_modules"


def test_the_graphql_http_audit_passes_in_full(plain):
    command = [needs.node(), Path(__file__).with_name("audit.cjs"), f"{plain.url}/graphql"]
    environment = os.environ | {"NODE_PATH": str(installed_modules())}
    results = json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    assert [result for result in results if result["status"] != "ok"] == []
    assert len(results) == 61
