"""The peer: Neo4j's own GraphQL library, from npm."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from benchmarks.client import Client
from benchmarks.errors import BenchmarkError
from benchmarks.processes import serving
from gql_server.local.downloads import cache_directory
from gql_server.settings import ServerSettings

VERSION = "7.6.8"
PACKAGES = (f"@neo4j/graphql@{VERSION}", "graphql@16.11.0", "neo4j-driver@6.3.0")


@contextmanager
def running_peer(server: ServerSettings, dataset: str, logs: Path) -> Iterator[Client]:
    user, password = server.auth or ("", "")
    environment = {
        "NODE_ENV": "production",
        "NODE_PATH": str(_installed_modules()),
        "NEO4J_URI": server.uri[0],
        "NEO4J_USER": user,
        "NEO4J_PASSWORD": password,
        "NEO4J_DATABASE": server.database or "neo4j",
        "DATASET": dataset,
    }
    command = [_program("node"), str(Path(__file__).with_name("server.cjs"))]
    with serving(command, environment, logs / "peer.log") as (url, _), closing(Client(url)) as client:
        yield client


def node_version() -> str:
    if not (node := shutil.which("node")):
        return "not installed"
    return subprocess.run([node, "--version"], capture_output=True, text=True).stdout.strip().removeprefix("v")


def _installed_modules() -> Path:
    folder = cache_directory() / "npm" / f"neo4j-graphql-{VERSION}"
    if not (done := folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        options = ["--no-package-lock", "--no-save", "--no-audit", "--no-fund", "--ignore-scripts"]
        command = [_program("npm"), "install", "--prefix", str(folder), *options, *PACKAGES]
        if subprocess.run(command, stdout=sys.stderr).returncode:
            raise BenchmarkError("npm could not install the peer")
        done.touch()
    return folder / "node_modules"


def _program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise BenchmarkError(f"the peer needs Node.js 20 or later, and {name} is not on the PATH")
    return path
