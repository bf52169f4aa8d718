"""Runs a function in a child process, with a limit on its memory.

A native library aborts the whole process when a file asks for more memory than there is, and Python cannot catch that.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryFile
from typing import TypeVar, cast

import psutil

from gql_server.errors import CommandError

Result = TypeVar("Result")
_LOOK_SECONDS = 0.02


class ChildDiedError(Exception):
    """The child passed its limit, or crashed."""


def run_bounded(function: Callable[[], Result], most_bytes: int) -> Result:
    """The function and its result must pickle. A CommandError is raised again here."""
    with TemporaryFile() as call, TemporaryFile() as answer, TemporaryFile() as log:
        pickle.dump(function, call)
        call.seek(0)
        with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=call, stdout=answer, stderr=log) as child:
            try:
                _wait_within(child, most_bytes)
            finally:
                child.kill()
        if child.returncode:
            log.seek(0)
            raise ChildDiedError(log.read().decode(errors="replace"))
        answer.seek(0)
        result = pickle.load(answer)
    if isinstance(result, CommandError):
        raise result
    return cast(Result, result)


def _wait_within(child: "subprocess.Popen[bytes]", most_bytes: int) -> None:
    # Watched from outside, as only Linux enforces a process's own limit.
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(child.pid)
        while child.poll() is None and process.memory_info().rss <= most_bytes:
            with suppress(subprocess.TimeoutExpired):
                child.wait(_LOOK_SECONDS)


def _answer_call() -> None:
    try:
        result = pickle.load(sys.stdin.buffer)()
    except CommandError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    _answer_call()
