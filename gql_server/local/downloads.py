"""Files that are fetched once by package name, checked against a pinned SHA-256, and kept in the user's cache."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path

import platformdirs
from rich.console import Console
from rich.progress import track

from gql_server.errors import CommandError
from gql_server.locks import lock

THREADS = 12
ATTEMPTS = 3
MIRROR_VARIABLE = "CONNECTOME_GQL_MAVEN_MIRROR"


@dataclass(frozen=True)
class Jar:
    """A Maven artifact with its pinned digest."""

    coordinate: str  # GROUP:ARTIFACT:VERSION, and perhaps :CLASSIFIER
    sha256: str

    @property
    def path(self) -> Path:
        return cache_directory() / "jars" / f"{self.coordinate.replace(':', '_')}.jar"

    def is_cached(self) -> bool:
        return self.path.exists() and _digest(self.path) == self.sha256


def cache_directory() -> Path:
    return platformdirs.user_cache_path("connectome-gql")


def fetch_jars(pins: Path) -> list[Path]:
    """The jars that a file from `scripts/pin-neo4j` lists. Any that is missing or damaged is downloaded."""
    jars = [Jar(*line.split()) for line in pins.read_text().splitlines() if not line.startswith("#")]
    if missing := [jar for jar in jars if not jar.is_cached()]:
        with _scratch_directory("jars") as scratch:
            _download_jars([jar for jar in missing if not jar.is_cached()], scratch, label=pins.stem)
    return [jar.path for jar in jars]


def fetch_wheel(requirement: str, sha256: str | Collection[str]) -> Path:
    """The wheel for `NAME==VERSION`, without its dependencies. Give a digest for each platform's, if they differ."""
    digests = {sha256} if isinstance(sha256, str) else set(sha256)
    wheel = cache_directory() / "wheels" / f"{requirement.replace('==', '-')}.whl"

    def is_cached() -> bool:
        return wheel.exists() and _digest(wheel) in digests

    if not is_cached():
        with _scratch_directory("wheels") as scratch:
            if not is_cached():
                _accept(_download_wheel(requirement, scratch), digests, wheel)
    return wheel


@contextmanager
def _scratch_directory(kind: str) -> Iterator[Path]:
    """An empty directory for unchecked files, which one command has at a time."""
    scratch = cache_directory() / kind / "partial"
    scratch.parent.mkdir(parents=True, exist_ok=True)
    with lock(scratch.with_suffix(".lock"), waiting_for="another command's download"):
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _download_jars(jars: list[Jar], scratch: Path, label: str) -> None:
    if not jars:
        return
    console = Console(stderr=True)
    print(f"Downloading {label} ({len(jars)} files) to {cache_directory()}", file=sys.stderr)
    with ThreadPool(THREADS) as threads:  # Unlike an executor's, its threads do not make Ctrl-C wait for them.
        downloads = threads.imap_unordered(partial(_download_jar, scratch=scratch), jars)
        for count, _ in enumerate(track(downloads, label, total=len(jars), console=console), start=1):
            if count % 50 == 0 and not console.is_terminal:  # A log gets no moving bar.
                print(f"{count} of {len(jars)}", file=sys.stderr)


def _download_jar(jar: Jar, scratch: Path) -> None:
    from jgo.maven import MavenContext  # Slow to import, and seldom needed.

    group, name, version, *classifier = jar.coordinate.split(":")
    mirror = os.environ.get(MIRROR_VARIABLE)
    repositories = {"mirror": mirror.rstrip("/")} if mirror else None
    for attempt in range(ATTEMPTS):
        # jgo takes any file that it finds for a whole one, so each attempt has a directory of its own.
        maven = MavenContext(repo_cache=scratch / str(attempt), remote_repos=repositories, timeout=60)
        artifact = maven.project(group, name).at_version(version).artifact(classifier="".join(classifier))
        try:
            return _accept(artifact.resolve(), {jar.sha256}, jar.path)
        except (OSError, RuntimeError, CommandError) as error:
            fault = error
    cause = re.sub(r"//[^/\s]*@", "//", str(fault))  # A mirror's address may carry a password.
    raise CommandError(f"cannot download {jar.coordinate}: {cause}\nRun the command again to carry on from here.")


def _download_wheel(requirement: str, scratch: Path) -> Path:
    print(f"Downloading {requirement} to {cache_directory()}", file=sys.stderr)
    pip = subprocess.run(
        [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--dest", scratch, requirement],
        env=os.environ | {"PIP_DISABLE_PIP_VERSION_CHECK": "1"},
        capture_output=True,
        text=True,
    )
    if pip.returncode:
        raise CommandError(f"cannot download {requirement}: {pip.stderr.strip()}")
    return next(scratch.glob("*.whl"))


def _accept(download: Path, digests: set[str], destination: Path) -> None:
    if (digest := _digest(download)) not in digests:
        raise CommandError(f"{download.name} is not the pinned file: its SHA-256 is {digest}")
    download.replace(destination)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
