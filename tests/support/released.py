"""The first release, taken from git's history: the data directory that it writes, and what it answers there.

Run as a module, it pins those answers. That takes the release's own dependencies, among them aiodataloader.
"""

import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from gql_server.local.downloads import cache_directory
from gql_server.locks import lock
from tests.support import needs
from tests.support.processes import Serving

COMMIT = "a935598"
ANSWERS = Path(__file__).with_name("pins") / f"answers-{COMMIT}.json"
EXAMPLE_FOLDERS = ("queries", "explorer", "paper")

INSTALL_DEMO = """
import pathlib, sys, gql_server.demo
assert pathlib.Path(gql_server.__file__).parents[1].samefile("."), "this is not the released code"
gql_server.demo.install(pathlib.Path(sys.argv[1]))
"""


def unpack(folder):
    """Puts the release's code and examples in a folder."""
    git = [needs.program("git"), "-C", needs.CHECKOUT]
    if subprocess.run([*git, "cat-file", "-e", f"{COMMIT}^{{commit}}"], capture_output=True).returncode:
        needs.lacking(f"git's history back to {COMMIT}")
    archive = subprocess.run([*git, "archive", COMMIT, "gql_server", "examples"], check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def copy_demo(release, destination):
    """A copy of the data directory that the unpacked release writes for its demo. The original is cached."""
    # The synthetic fly is drawn with numpy's generators, whose streams may change between versions.
    original = cache_directory() / "released" / f"demo-{COMMIT}-numpy-{version('numpy')}"
    original.parent.mkdir(parents=True, exist_ok=True)
    with lock(original.parent / "lock", waiting_for="another test run's install of the released demo"):
        if not original.exists():
            with TemporaryDirectory(dir=original.parent) as draft:
                command = [sys.executable, "-c", INSTALL_DEMO, Path(draft, "data")]
                subprocess.run(command, cwd=release, env=os.environ | {"PYTHONPATH": str(release)}, check=True)
                Path(draft, "data").rename(original)
    return shutil.copytree(original, destination)


def examples(release):
    """The text of each example query, by its path under examples/."""
    paths = (path for folder in EXAMPLE_FOLDERS for path in sorted((release / "examples" / folder).glob("*.graphql")))
    return {f"{path.parent.name}/{path.name}": path.read_text() for path in paths}


def pin_answers():
    with TemporaryDirectory() as folder:
        release = unpack(Path(folder))
        data_dir = copy_demo(release, release / "data")
        os.chdir(release)  # `python -m` looks here first.
        environment = {
            "PYTHONPATH": release,
            "CONNECTOME_GQL_COST_PER_SECOND": 0,
            "CONNECTOME_GQL_TIMEOUT_SECONDS": 120,
        }
        with Serving("--data-dir", data_dir, subcommand="demo", env=environment) as demo:
            bodies = {name: demo.query(text) for name, text in examples(release).items()}
    assert not any("errors" in body for body in bodies.values()), bodies
    lines = (f"{json.dumps(name)}: {json.dumps(body['data'])}" for name, body in bodies.items())
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    pin_answers()
