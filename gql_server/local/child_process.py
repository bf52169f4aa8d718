"""Child processes that cannot outlive their parent, even a parent that is killed."""

import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

STOP_SECONDS = 60

# Its input ends when the parent does. It then kills its own process group, which the child has joined.
GUARD = ("/bin/sh", "-c", "read -r line; kill -s KILL 0")


@contextmanager
def child_process(
    command: Sequence[str], *, cwd: Path, output: BinaryIO | None = None, env: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command for the length of the block. At its end, ask the command to stop, then insist."""
    with subprocess.Popen(GUARD, stdin=subprocess.PIPE, process_group=0) as guard:
        child = subprocess.Popen(
            command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=guard.pid
        )
        try:
            yield child
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(STOP_SECONDS)
            child.kill()
            child.wait()
