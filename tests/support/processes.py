"""The real `connectome-gql` command, run as a user would run it."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psutil

COMMAND = [sys.executable, "-m", "gql_server"]
PATIENCE_SECONDS = 300  # Only a guard against a hang.
_matrices = TemporaryDirectory()  # Or they would pile up in the user's cache directory.


def wait_for(condition, what, seconds=PATIENCE_SECONDS):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return outcome


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_gone(processes):
    wait_for(lambda: not any(map(is_alive, processes)), f"the end of {processes}")


def run_command(*arguments, env=None, check=True, cwd=None):
    """Run the command to its end. `env` adds to the environment."""
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=_environment(env),
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert not (check and result.returncode), f"exit status {result.returncode}:\n{result.stderr}"
    return result


class Background:
    """The command, left running in a process group of its own. As a context manager, it is stopped at the end."""

    def __init__(self, *arguments, env=None, command=COMMAND):
        self._directory = TemporaryDirectory()
        self._log = Path(self._directory.name, "output")
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                env=_environment(env),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )
        self.pid = self.process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._directory.cleanup()

    @property
    def output(self):
        """Standard output and standard error so far."""
        return self._log.read_text(errors="replace")

    def wait_for_output(self, pattern):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, f"ended without printing {pattern!r}:\n{self.output}"
            return match

        return wait_for(found, repr(pattern))

    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True)

    @contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def interrupt(self):
        """Press Ctrl-C, which signals the whole group, and return the exit status."""
        os.killpg(self.pid, signal.SIGINT)
        return self.process.wait(PATIENCE_SECONDS)

    def stop(self, how=signal.SIGTERM):
        """Signal this one process, and return its exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE_SECONDS)
        finally:
            self.process.kill()


class Serving(Background):
    """`serve` (or `demo`) on a free port. Entering it waits until it listens at `url`."""

    def __init__(self, *arguments, env=None, subcommand="serve"):
        super().__init__(subcommand, "--port", 0, *arguments, env=env)
        self._http = httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False, headers={"Connection": "close"})

    def __exit__(self, *_):
        self._http.close()
        super().__exit__()

    def __enter__(self):
        try:
            self.url = self.wait_for_output(r"(https?://\S+)/graphql")[1]
        except BaseException:
            self.__exit__()
            raise
        return self

    def query(self, document, **variables):
        body = {"query": document, "variables": variables}
        return self._http.post(f"{self.url}/graphql", json=body).json()


def _environment(additions):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CONNECTOME_GQL_")}
    inherited["CONNECTOME_GQL_MATRIX_DIR"] = _matrices.name
    return inherited | {name: str(value) for name, value in (additions or {}).items()}
