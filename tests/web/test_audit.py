"""The GraphQL Foundation's own audit of the GraphQL-over-HTTP specification."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.outside.npm import installed_modules

pytestmark = pytest.mark.usefixtures("patience")

PACKAGES = ("graphql-http@1.23.1", "graphql@16.11.0")


def test_the_graphql_http_audit_passes_in_full(plain):
    command = [needs.node(), Path(__file__).with_name("audit.cjs"), f"{plain.url}/graphql"]
    environment = os.environ | {"NODE_PATH": str(installed_modules(*PACKAGES))}
    results = json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    assert [result for result in results if result["status"] != "ok"] == []
    assert len(results) == 61
