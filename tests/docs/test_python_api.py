"""docs/python-api.md describes exactly the public names, and its examples run."""

import inspect
import json
import re
import subprocess
import sys

import pytest

import gql_server
from tests.support.needs import CHECKOUT

PAGE = (CHECKOUT / "docs/python-api.md").read_text()
DOCUMENTED = dict(re.findall(r"^\| `(\w+)(\(.*?\))?` \|", PAGE, re.MULTILINE))


def test_the_page_lists_the_public_names():
    assert sorted(DOCUMENTED) == sorted(gql_server.__all__)


@pytest.mark.parametrize("name", gql_server.__all__)
def test_a_public_name_imports_and_takes_the_arguments_shown(name):
    found = getattr(gql_server, name)
    if DOCUMENTED[name]:
        shown = inspect.signature(eval(f"lambda {DOCUMENTED[name][1:-1]}: None")).parameters.values()
        named = [(each.name, each.kind, each.default) for each in shown if each.kind != each.VAR_KEYWORD]
        real = [(each.name, each.kind, each.default) for each in inspect.signature(found).parameters.values()]
        assert named == (real if len(named) == len(shown) else real[: len(named)])


def test_the_examples_run():
    examples = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
    ran = subprocess.run([sys.executable, "-c", examples], capture_output=True, text=True)
    assert (ran.returncode, "Warning" in ran.stderr) == (0, False), ran.stderr
    frames, fly = (json.loads(line) for line in ran.stdout.splitlines() if line.startswith("{"))
    assert [frames[figure] for figure in ("name", "neurons", "weight")] == ["mybrain:v1", 2, 15]
    assert (fly["name"], fly["neurons"]) == ("synthetic-tiny:v1.0", 60)
    assert f"print(error)  # {ran.stdout.splitlines()[-1]}\n" in PAGE


def test_importing_the_package_loads_no_library_and_none_of_its_rooms():
    program = "import sys; before = set(sys.modules); import gql_server; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    others = {name for name in loaded if name.partition(".")[0] not in sys.stdlib_module_names}
    assert others == {"gql_server", "gql_server._moved", "gql_server._version"}


def test_the_manual_imports_only_public_names():
    for path in [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]:
        if path.name not in ("architecture.md", "contributing.md"):
            assert re.findall(r"(?:from|import) gql_server\.\S+", path.read_text()) == [], path.name
