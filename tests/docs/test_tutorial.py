"""The tutorial's commands and queries, run in order, give the outputs that it shows."""

import json
import os
import re
import shlex
import subprocess
from contextlib import ExitStack

from tests.support import needs
from tests.support.gateway import Client
from tests.support.needs import CHECKOUT
from tests.support.processes import COMMAND, PATIENCE_SECONDS, Background, run_command, wait_for

BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```$", (CHECKOUT / "docs/tutorial.md").read_text(), re.MULTILINE | re.DOTALL)
SHOWN_URL = "http://127.0.0.1:8000"


def dataset_names(client):
    return {each["name"] for each in client.ask("{ datasets { name } }")["data"]["datasets"]}


def shell(script, url):
    script = f'connectome-gql() {{ {shlex.join(COMMAND)} "$@"; }}\n' + script.replace(SHOWN_URL, url)
    result = subprocess.run(
        ["bash", "-ec", script],
        env=os.environ | {"no_proxy": "127.0.0.1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert result.returncode == 0, result.stdout
    return result.stdout


def test_the_tutorial_gives_the_outputs_shown(demo, demo_command, tmp_path, monkeypatch):
    needs.program("curl")
    # The tutorial's own `demo` joins the session's stores, so it starts no Java and imports no worm.
    (tmp_path / "stores").symlink_to(demo_command.home / "connectome-gql-demo")
    monkeypatch.chdir(tmp_path)
    before = dataset_names(demo)
    ((_, start), (_, announced)), *steps = zip(BLOCKS[::2], BLOCKS[1::2], strict=True)
    program, *arguments = shlex.split(start)
    assert program == "connectome-gql"

    with ExitStack() as stack:
        stack.callback(wait_for, lambda: dataset_names(demo) == before, "the session's demo to be as it was")
        quickly = {"CONNECTOME_GQL_PORT": 0, "CONNECTOME_GQL_REFRESH_SECONDS": 0.5}
        running = stack.enter_context(Background(*arguments, env=quickly))
        url = running.wait_for_output(r"(http://\S+)/graphql\n")[1]
        assert running.output.endswith(announced.replace(SHOWN_URL, url))
        client = Client(url)
        stack.enter_context(client.http)
        undo = stack.enter_context(ExitStack())
        undo.callback(run_command, "remove", "myworm:v1", "--data-dir", "stores", check=False)

        for (language, step), (_, shown) in steps:
            if language == "graphql":
                answer = client.ask(step)
                assert (answer.get("errors"), answer["extensions"].get("warnings")) == (None, None)
                assert answer["data"] == json.loads(shown)
            else:
                assert shell(step, url).splitlines()[-1] == shown.strip()
                if "connectome-gql import" in step:
                    wait_for(lambda: "myworm" in dataset_names(client), "the import to be served")
        undo.pop_all()  # The tutorial's last step has removed it.
