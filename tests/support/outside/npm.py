"""Packages from npm, kept beside the other downloads."""

import subprocess

from gql_server.local.downloads import cache_directory
from gql_server.locks import lock
from tests.support import needs


def installed_modules(*packages):
    folder = cache_directory() / "npm" / packages[0]
    folder.mkdir(parents=True, exist_ok=True)
    with lock(folder / "installing.lock", waiting_for="another worker's npm"):
        if not (done := folder / "installed").exists():
            options = ["--no-package-lock", "--no-save", "--no-audit", "--no-fund", "--ignore-scripts"]
            subprocess.run([needs.program("npm"), "install", "--prefix", folder, *options, *packages], check=True)
            done.touch()
    return folder / "node_modules"
