"""File locks between commands. The system releases them when their holder ends, however it ends."""

import fcntl
import sys
from pathlib import Path
from typing import BinaryIO


def try_lock(path: Path, *, shared: bool = False) -> BinaryIO | None:
    """The lock, held until it is closed, or None if it is taken."""
    file = path.open("ab")
    try:
        fcntl.flock(file, _mode(shared) | fcntl.LOCK_NB)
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
    fcntl.flock(file, _mode(shared))
    return file


def is_free(path: Path, *, shared: bool = False) -> bool:
    file = try_lock(path, shared=shared)
    if file:
        file.close()
    return file is not None


def _mode(shared: bool) -> int:
    return fcntl.LOCK_SH if shared else fcntl.LOCK_EX
