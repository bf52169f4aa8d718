"""Every module, function, class and constant of the first release is still there under its old path."""

import ast
import importlib
import re
import warnings
from pathlib import Path

import pytest

from gql_server import _moved
from tests.support.needs import CHECKOUT

LINES = Path(__file__).with_name("names.txt").read_text().splitlines()[1:]
RELEASED = {module: names for module, *names in map(str.split, LINES)}


def test_each_name_is_there_and_one_that_moved_says_where_to():
    for path, names in RELEASED.items():
        module, old = importlib.import_module(path), path.partition(".")[2]
        for name in names:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                found = getattr(module, name)
            if old in _moved.MODULES or name in _moved.NAMES.get(old, ()):
                [warning] = caught
                assert (warning.category, warning.filename) == (DeprecationWarning, __file__)
                home, _, new_name = str(warning.message).removeprefix(f"{path}.{name} is now ").rpartition(".")
                assert vars(importlib.import_module(home))[new_name] is found
            else:
                assert not caught


@pytest.mark.parametrize(
    "statement",
    [
        "from gql_server.graph.visit import Visit as found",
        "from gql_server.graph import visit; found = visit.Visit",
        "import gql_server.graph.visit; found = gql_server.graph.visit.Visit",
        "from gql_server.graph.visit import *; found = Visit",
    ],
)
def test_each_form_of_import_works(statement):
    scope = {}
    with pytest.deprecated_call():
        exec(statement, scope)
    assert scope["found"] is importlib.import_module("gql_server.database.request_state").RequestState


@pytest.mark.parametrize("path", ["gql_server.graph.visit", "gql_server.execution.caller"])
def test_a_name_that_never_was_is_still_an_error(path):
    with pytest.raises(AttributeError, match=f"'{path}' has no attribute 'Nothing'"):
        _ = importlib.import_module(path).Nothing


def test_the_table_holds_only_what_was_released_and_is_gone():
    for old in _moved.MODULES:
        assert f"gql_server.{old}" in RELEASED
        assert not list((CHECKOUT / "gql_server").glob(f"{old.replace('.', '/')}.py"))
    for old, names in _moved.NAMES.items():
        assert names.keys() <= set(RELEASED[f"gql_server.{old}"])


def test_nothing_of_ours_uses_an_old_path():
    old_paths = {f"gql_server.{old}" for old in _moved.MODULES}
    old_paths |= {f"gql_server.{old}.{name}" for old, names in _moved.NAMES.items() for name in names}
    used = {}
    for folder in ("gql_server", "tests", "benchmarks", "examples"):
        for file in (CHECKOUT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    module = getattr(node, "module", None)
                    used |= dict.fromkeys(
                        [module, *(".".join(filter(None, (module, each.name))) for each in node.names)], file
                    )
    for file in [CHECKOUT / "README.md", *(CHECKOUT / "docs").rglob("*.md"), *(CHECKOUT / "scripts").iterdir()]:
        used |= dict.fromkeys(re.findall(r"(?:from|import) (gql_server[\w.]*)", file.read_text()), file)
    assert {path: used[path] for path in old_paths & used.keys()} == {}
