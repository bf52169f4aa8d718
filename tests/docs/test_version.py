"""The command and the changelog give the project's version."""

import re
import tomllib

from typer.testing import CliRunner

from gql_server.cli import app
from tests.support.needs import CHECKOUT

VERSION = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]


def test_the_command_prints_its_version():
    result = CliRunner().invoke(app, ["--version"])
    assert (result.exit_code, result.stdout) == (0, f"connectome-gql {VERSION}\n")


def test_the_changelog_begins_with_this_version_and_goes_back_to_the_first():
    versions = re.findall(r"^## (.*)", (CHECKOUT / "CHANGELOG.md").read_text(), re.MULTILINE)
    assert (versions[0], versions[-1]) == (VERSION, "0.1.0")
    assert versions == sorted(set(versions), key=lambda each: [*map(int, each.split("."))], reverse=True)
