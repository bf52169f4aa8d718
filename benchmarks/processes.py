"""Servers in processes of their own, and their CPU time and memory."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from benchmarks.errors import BenchmarkError
from gql_server.local.child_process import child_process

START_SECONDS = 120


@contextmanager
def serving(command: list[str], environment: dict[str, str], log: Path) -> Iterator[tuple[str, psutil.Process]]:
    """Run a server that prints the address of its /graphql once it listens. The user's own settings are left out."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CONNECTOME_GQL_")}
    deadline = time.monotonic() + START_SECONDS
    with (
        log.open("wb") as output,
        child_process(command, cwd=Path(__file__).parents[1], output=output, env=inherited | environment) as process,
    ):
        while not (address := re.search(r"(http://127\.0\.0\.1:\d+)/graphql", log.read_text())):
            if process.poll() is not None or time.monotonic() > deadline:
                raise BenchmarkError(f"a server did not start. {log} ends:\n{log.read_text()[-500:]}")
            time.sleep(0.05)
        yield address[1], psutil.Process(process.pid)


def cpu_milliseconds(process: psutil.Process) -> float:
    """In all its threads so far, without its children. It is counted in ticks, so measure a second or more."""
    times = process.cpu_times()
    return 1000 * (times.user + times.system)


def megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


def peak_megabytes(process: psutil.Process) -> float:
    """Only Linux keeps a running process's peak. Elsewhere this is the present figure."""
    status = Path(f"/proc/{process.pid}/status")
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(peak[1]) * 1024 / 1e6 if peak else megabytes(process)
