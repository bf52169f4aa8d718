"""Asks a gateway as neuPrint's clients do."""

import os
import re
import subprocess
import sys

from tests.support import needs
from tests.support.processes import PATIENCE_SECONDS


def custom(client, cypher, dataset):
    """The response."""
    body = {"cypher": cypher, "dataset": dataset}
    return client.http.post("/api/custom/custom", json=body, headers=client.headers)


def rows(client, cypher, dataset):
    response = custom(client, cypher, dataset)
    assert response.status_code == 200, response.text
    return response.json()["data"]


def timeboxed(cypher, milliseconds=60_000, returned="value.x AS x"):
    quoted = cypher.replace("\\", "\\\\").replace('"', '\\"')
    return f'CALL apoc.cypher.runTimeboxed("{quoted}", {{}}, {milliseconds}) YIELD value RETURN {returned}'


def run_python(*arguments, check=True):
    """The real clients run in a process of their own, as they keep a default client and warn of much."""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_CA_BUNDLE")}
    result = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=environment | {"no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert not (check and result.returncode), result.stdout + result.stderr
    return result


def trial(gateway, token, dataset):
    """Thirty calls of neuprint-python. Gives the names of those that passed, and why each of the rest was skipped."""
    script = needs.shared_tool("neuprint_client_trial.py")
    lines = run_python(script, gateway.url, token, dataset, "--ca", gateway.settings.tls_cert).stdout
    outcomes = re.findall(r"^(PASS|SKIP) (.+?) +[\d.]+ s *(.*)$", lines, re.MULTILINE)
    assert len(outcomes) == 30, lines
    passed = [name for outcome, name, _ in outcomes if outcome == "PASS"]
    return passed, {name: why for outcome, name, why in outcomes if outcome == "SKIP"}
