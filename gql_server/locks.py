"""File locks between commands. The system releases them when their holder ends, however it ends."""

import sys
from pathlib import Path
from typing import BinaryIO

from gql_server.errors import CommandError


def try_lock(path: Path, *, shared: bool = False) -> BinaryIO | None:
    """The lock, held until it is closed, or None if it is taken."""
    file = path.open("ab")
    try:
        _flock(file, shared, wait=False)
    except BlockingIOError:
        file.close()
        return None
    return file


def lock(path: Path, *, shared: bool = False, waiting_for: str = "") -> BinaryIO:
    """Wait for the lock, saying what for if that is given. It is held until it is closed."""
    if file := try_lock(path, shared=shared):
        return file
    if waiting_for:
        print(f"Waiting for {waiting_for}", file=sys.stderr)
    file = path.open("ab")
    _flock(file, shared, wait=True)
    return file


def is_free(path: Path, *, shared: bool = False) -> bool:
    file = try_lock(path, shared=shared)
    if file:
        file.close()
    return file is not None


def _flock(file: BinaryIO, shared: bool, wait: bool) -> None:
    if sys.platform == "win32":
        raise CommandError("local stores need Linux, macOS or WSL: give a server of your own with --neo4j")
    import fcntl

    fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
