"""Leases on local servers. A server runs while any command holds a lease on it, and no longer."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

from gql_server.errors import CommandError
from gql_server.local import keeper
from gql_server.locks import is_free, lock, try_lock

LOG_FILE = "server.log"
POLL_SECONDS = 0.1
START_SECONDS = 600  # Recovery after a crash in a large import takes minutes.
START_ATTEMPTS = 3
LONGEST_PAUSE_SECONDS = 30


class Lease:
    """One command's lease on the server in `directory`. It starts the server if need be, and again if it dies.

    `prepare` is called before each start, by one command at a time. It returns the server's command line.
    """

    def __init__(self, name: str, directory: Path, prepare: Callable[[], list[str]]) -> None:
        self.name = name
        self._directory = directory
        self._prepare = prepare
        self._keeper: subprocess.Popen[bytes] | None = None
        self._deaths = 0
        self._fault = ""
        self._begun = threading.Event()
        self._released = threading.Event()
        self._lock = lock(directory / keeper.LEASES_LOCK, shared=True)
        self._watcher = threading.Thread(target=self._keep_started, daemon=True)
        self._watcher.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        release([self])

    @property
    def pid(self) -> int:
        """The server's process, once it has answered."""
        return int((self._directory / keeper.PID_FILE).read_text())

    def wait_until(self, answers: Callable[[], bool], seconds: float = START_SECONDS) -> None:
        deadline = time.monotonic() + seconds
        give_up_at = self._deaths + START_ATTEMPTS
        self._begun.wait()  # Until `prepare` has run, the server's address may be another program's.
        while not answers():
            if time.monotonic() > deadline:
                raise CommandError(f"{self.name} has not answered yet. See {self._directory / LOG_FILE}")
            if self._deaths >= give_up_at:
                raise CommandError(f"{self.name} did not start. {self._fault or self._last_words()}")
            time.sleep(POLL_SECONDS)

    def _keep_started(self) -> None:
        pause = POLL_SECONDS
        while not self._released.is_set():
            began = time.monotonic()
            if self._run_keeper():
                self._deaths += 1
                died_young = time.monotonic() - began < LONGEST_PAUSE_SECONDS
                pause = min(pause * 2, LONGEST_PAUSE_SECONDS) if died_young else POLL_SECONDS
            self._released.wait(pause)

    def _run_keeper(self) -> bool:
        """Start a keeper unless there is one. True if it failed, or died while the lease was held."""
        try:
            if not self._start_keeper():
                return False
        except (OSError, CommandError) as error:
            self._fault = str(error)
            return True
        finally:
            self._begun.set()
        self._fault = ""
        while not self._released.wait(POLL_SECONDS):
            if self._keeper and self._keeper.poll() is not None:
                print(f"{self.name} stopped; starting it again. See {self._directory / LOG_FILE}", file=sys.stderr)
                return True
        return False

    def _start_keeper(self) -> bool:
        keeper_lock = try_lock(self._directory / keeper.KEEPER_LOCK)
        if not keeper_lock:
            return False
        log_path = self._directory / LOG_FILE
        with keeper_lock:
            command = self._prepare()
            with suppress(FileNotFoundError):
                log_path.replace(log_path.with_suffix(".previous.log"))
            with log_path.open("wb") as log:
                self._keeper = subprocess.Popen(
                    [sys.executable, "-P", "-m", keeper.__name__, str(self._directory), *command],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[keeper_lock.fileno()],
                    start_new_session=True,
                )
        return True

    def _last_words(self) -> str:
        logs = sorted(self._directory.glob("server*.log"), key=lambda path: path.stat().st_size)
        return end_of_log(logs[-1]) if logs else ""

    def _let_go(self) -> None:
        self._released.set()
        self._watcher.join()
        self._lock.close()

    def _await_stop(self) -> None:
        leases = self._directory / keeper.LEASES_LOCK
        while not is_free(self._directory / keeper.KEEPER_LOCK):
            if not is_free(leases) and is_free(leases, shared=True):
                return  # Another command still uses the server.
            time.sleep(POLL_SECONDS)
        if self._keeper:
            self._keeper.wait()


def release(leases: Iterable[Lease]) -> None:
    """End leases, and wait for the servers that nobody else uses to stop, side by side."""
    leases = list(leases)
    for lease in leases:
        lease._let_go()
    for lease in leases:
        with suppress(FileNotFoundError):  # Somebody has deleted its directory.
            lease._await_stop()


def end_of_log(path: Path) -> str:
    lines = path.read_text(errors="replace").splitlines()
    without_stack_frames = [line for line in lines if line.strip() and not line.startswith(("\tat ", "\t..."))]
    return "\n".join(["Its log ends:", *without_stack_frames[-12:]])
