"""Keys, grants and private names follow the settings file."""

import signal

import httpx
import pytest
import structlog
from structlog.testing import capture_logs

from gql_server.settings import load_settings
from gql_server.web import reloading
from gql_server.web.keys import hash_key
from gql_server.web.reloading import Reloader
from tests.support.guarded import TYPE_OF, log_lines, type_of
from tests.support.processes import PATIENCE_SECONDS, Serving, wait_for
from tests.support.stores import uri_with_password

PRIVATE = 'private_datasets = ["ring"]\n'


def key_table(name):
    return f'[[keys]]\nname = "{name}"\nsha256 = "{hash_key(name)}"\ndatasets = ["ring"]\n'


@pytest.fixture
def file(tmp_path):
    (tmp_path / "gateway.toml").write_text(PRIVATE + key_table("old"))
    return tmp_path / "gateway.toml"


@pytest.fixture
def logged(monkeypatch):
    monkeypatch.setattr(reloading, "log", structlog.get_logger())  # The module's own may be cached.
    with capture_logs() as lines:
        yield lines


def test_every_worker_follows_the_file_and_so_does_one_that_starts_while_it_is_broken(file, ring_store, redis_url):
    file.write_text(key_table("old"))
    flags = ["--config", file, "--neo4j", uri_with_password(ring_store), "--workers", 2, "--redis", redis_url]
    with Serving(*flags) as serving:

        def outcome(key):
            headers = {"Authorization": f"Bearer {key}"}
            body = {"query": TYPE_OF, "variables": {"id": 1}}
            url = f"{serving.url}/graphql"
            answer = httpx.post(url, json=body, headers=headers, trust_env=False, timeout=PATIENCE_SECONDS).json()
            return answer["errors"][0]["extensions"]["code"] if "errors" in answer else answer["data"]

        def workers():
            return [each for each in serving.descendants() if "spawn_main" in " ".join(each.cmdline())]

        def outcomes_without(paused):
            paused.send_signal(signal.SIGSTOP)
            try:
                return [outcome(key) for key in ("anonymous", "old", "new")]
            finally:
                paused.send_signal(signal.SIGCONT)

        def wait_for_lines(event, count):
            wait_for(lambda: len(log_lines(serving.output, event)) >= count, f"{count} of {event!r}")

        before, after = [type_of(1), type_of(1), "UNAUTHENTICATED"], ["NOT_FOUND", "UNAUTHENTICATED", type_of(1)]
        assert list(map(outcomes_without, workers())) == [before, before]  # And now the cache has the answer.
        file.write_text(PRIVATE + key_table("new"))
        wait_for_lines("settings reloaded", 3)  # The workers, and their parent.
        assert list(map(outcomes_without, workers())) == [after, after]

        file.write_text("private_datasets = [")
        wait_for_lines("settings not reloaded", 3)
        killed, spared = workers()
        killed.kill()
        wait_for_lines("settings not reloaded", 4)
        assert outcomes_without(spared) == after


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        ("# Nothing yet.\n", "is empty"),
        ("private_datasets = [", "cannot read"),
        ("private_dataset = []", "there is no such setting"),
        (key_table("a") + key_table("a"), "same name"),
        ('[[grants]]\ngroups = ["lab"]', "[sign_in]"),
    ],
)
def test_a_bad_file_changes_nothing_is_logged_once_and_may_be_mended(file, logged, content, cause):
    settings = load_settings(file)
    reloader, before = Reloader(settings), settings.model_dump()
    file.unlink() if content is None else file.write_text(content)
    for _ in range(4):
        reloader.poll()
    [line] = logged
    assert (line["event"], cause in line["cause"], settings.model_dump()) == ("settings not reloaded", True, before)
    file.write_text(PRIVATE)
    for _ in range(2):
        reloader.poll()
    assert settings.keys == []


def test_a_file_that_is_still_being_written_is_not_taken(file):
    settings = load_settings(file)
    reloader = Reloader(settings)
    for content in ("workers = 1\n", "workers = 1\n" + PRIVATE):
        file.write_text(content)
        reloader.poll()
        assert (settings.private_datasets, len(settings.keys)) == (["ring"], 1)


def test_other_settings_wait_for_a_restart_and_the_environment_still_wins(file, logged, monkeypatch):
    monkeypatch.setenv("CONNECTOME_GQL_PRIVATE_DATASETS", '["fly"]')
    settings = load_settings(file)
    reloader = Reloader(settings)
    file.write_text("max_cost = 5\nanonymous = false\nprivate_datasets = []\n")
    for _ in range(2):
        reloader.poll()
    assert (settings.max_cost, settings.anonymous, settings.private_datasets) == (100_000, False, ["fly"])
    assert [line["settings"] for line in logged if line["event"] == "settings need a restart"] == [["max_cost"]]
