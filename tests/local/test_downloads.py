"""Pinned downloads, from a Maven repository and a folder of wheels that the tests set up."""

import hashlib
import os
import random
import signal
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gql_server.errors import CommandError
from gql_server.local.downloads import MIRROR_VARIABLE, fetch_jars, fetch_wheel
from tests.support.needs import CHECKOUT
from tests.support.processes import PATIENCE_SECONDS, Background, wait_for

JARS = {name: random.Random(name).randbytes(200_000) for name in ("one", "two", "three")}
FETCH = [
    sys.executable,
    "-c",
    "import pathlib, sys; from gql_server.local.downloads import fetch_jars; fetch_jars(pathlib.Path(sys.argv[1]))",
]


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        if not self.path.endswith(".jar"):
            return self.send_error(404)
        name = self.path.split("/")[-3]
        self.server.asked.append(name)
        content = self.server.jars.get(name)
        if content is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:100_000])
        if name == "three":
            if self.server.asked.count(name) <= self.server.cuts:
                return None
            self.server.may_finish.wait(PATIENCE_SECONDS)
        return self.wfile.write(content[100_000:])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def repository(monkeypatch):
    """It sends the second half of the jar `three` only once it has dropped it `cuts` times, and `may_finish`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.jars, server.asked, server.cuts, server.may_finish = dict(JARS), [], 0, threading.Event()
        server.may_finish.set()
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://lab:secret@127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.may_finish.set()
        server.shutdown()


@pytest.fixture
def pins(tmp_path):
    path = tmp_path / "example.pins"
    path.write_text("".join(f"org.example:{name}:1 {hashlib.sha256(jar).hexdigest()}\n" for name, jar in JARS.items()))
    return path


def fetching(pins):
    return Background(pins, command=FETCH, env={MIRROR_VARIABLE: os.environ[MIRROR_VARIABLE]})


def contents(paths):
    return [path.read_bytes() for path in paths]


def test_jars_are_fetched_once_with_progress_on_standard_error(repository, pins, capsys):
    assert contents(fetch_jars(pins)) == list(JARS.values())
    first = capsys.readouterr()
    assert "100%" in first.err
    assert first.out == ""

    assert contents(fetch_jars(pins)) == list(JARS.values())
    assert sorted(repository.asked) == sorted(JARS)
    assert capsys.readouterr().err == ""


def test_a_jar_damaged_in_the_cache_is_fetched_again(repository, pins):
    fetch_jars(pins)[1].write_bytes(b"damaged")
    repository.asked.clear()
    assert contents(fetch_jars(pins)) == list(JARS.values())
    assert repository.asked == ["two"]


def test_a_dropped_connection_is_tried_again(repository, pins):
    repository.cuts = 2
    assert contents(fetch_jars(pins)) == list(JARS.values())
    assert repository.asked.count("three") == 3


def test_a_jar_that_differs_from_its_pin_is_refused_and_not_kept(repository, pins, cache):
    repository.jars["two"] = b"something else"
    with pytest.raises(CommandError, match=r"org\.example:two:1.*not the pinned file"):
        fetch_jars(pins)
    assert b"something else" not in contents(cache.rglob("*.jar"))


def test_a_missing_jar_is_named_and_the_mirrors_password_is_not(repository, pins):
    del repository.jars["two"]
    with pytest.raises(CommandError, match=r"cannot download org\.example:two:1") as refusal:
        fetch_jars(pins)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_an_interrupted_download_carries_on_where_it_was(repository, pins, cache, how):
    repository.may_finish.clear()
    with fetching(pins) as download:
        wait_for(lambda: len(list(cache.glob("*/jars/*.jar"))) == 2, "the whole jars")
        wait_for(lambda: any(cache.rglob("three-1.jar")), "half of the last jar")
        download.stop(how)
    assert not repository.may_finish.is_set()

    repository.may_finish.set()
    repository.asked.clear()
    assert contents(fetch_jars(pins)) == list(JARS.values())
    assert repository.asked == ["three"]


def test_two_commands_share_one_download(repository, pins):
    repository.may_finish.clear()
    with fetching(pins) as first:
        wait_for(lambda: "three" in repository.asked, "the first download")
        with fetching(pins) as second:
            second.wait_for_output("Waiting for another command's download")
            repository.may_finish.set()
            assert [first.process.wait(PATIENCE_SECONDS), second.process.wait(PATIENCE_SECONDS)] == [0, 0]
    assert sorted(repository.asked) == sorted(JARS)


@pytest.mark.slow
def test_a_wheel_is_fetched_without_its_dependencies_and_only_if_it_matches_its_pin(tmp_path, monkeypatch):
    published = tmp_path / "example-1.0-py3-none-any.whl"
    with zipfile.ZipFile(published, "w") as wheel:
        metadata = "Metadata-Version: 2.1\nName: example\nVersion: 1.0\nRequires-Dist: absent\n"
        wheel.writestr("example-1.0.dist-info/METADATA", metadata)
        wheel.writestr("example-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    content = published.read_bytes()
    digest = hashlib.sha256(content).hexdigest()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))

    with pytest.raises(CommandError, match="not the pinned file"):
        fetch_wheel("example==1.0", "0" * 64)
    assert fetch_wheel("example==1.0", digest).read_bytes() == content
    published.unlink()
    assert fetch_wheel("example==1.0", digest).read_bytes() == content
    with pytest.raises(CommandError, match=r"cannot download example==2\.0"):
        fetch_wheel("example==2.0", digest)


def test_the_packaged_pins_list_no_test_library():
    [pins] = (CHECKOUT / "gql_server/local").glob("*.pins")
    coordinates = [line.split()[0] for line in pins.read_text().splitlines()[1:]]
    assert f"org.neo4j:neo4j:{pins.stem.removeprefix('neo4j-')}" in coordinates
    assert [each for each in coordinates if any(word in each for word in ("test", "junit", "mock"))] == []
