"""Several gateway processes on one socket. One that dies is replaced, and none outlives its parent."""

import multiprocessing
import os
import shutil
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import structlog
from prometheus_client.multiprocess import mark_process_dead
from starlette.types import ASGIApp

from gql_server.errors import CommandError
from gql_server.settings import Settings
from gql_server.web import reloading
from gql_server.web.monitoring.logs import forward_library_logs
from gql_server.web.monitoring.metrics import SHARED_FOLDER_VARIABLE
from gql_server.web.serving.server import HttpServer, drain_seconds, tune_interpreter

AppFactory = Callable[[Settings], ASGIApp]

POLL_SECONDS = 0.1
CLEAN_UP_SECONDS = 5

log = structlog.get_logger()


class _Worker:
    def __init__(self, create_app: AppFactory, settings: Settings, listener: socket.socket) -> None:
        context = multiprocessing.get_context("spawn")
        self._news, ready = context.Pipe(duplex=False)
        self._ready = False
        # The arguments go down a pipe, so no password shows in a command line, the environment or a file.
        self.process = context.Process(target=_work, args=(create_app, settings, listener, ready.send))
        self.process.start()
        self._keep_open = ready  # So that a worker's death does not look like news.

    def is_ready(self) -> bool:
        self._ready = self._ready or self._news.poll()
        return self._ready


def run_workers(
    create_app: AppFactory, settings: Settings, listener: socket.socket, on_ready: Callable[[], None]
) -> None:
    """Block until SIGINT or SIGTERM, and then until the workers have drained."""
    workers: list[_Worker] = []
    with _caught_signals() as signals, _metrics_folder() as folder:
        try:
            workers.extend(_Worker(create_app, settings, listener) for _ in range(settings.workers))
            announced, reloader, polled = False, reloading.Reloader(settings), time.monotonic()
            while not signals:
                # Or a new worker would begin with keys that have since been withdrawn.
                if time.monotonic() - polled >= reloading.POLL_SECONDS:
                    reloader.poll()
                    polled = time.monotonic()
                for place, worker in enumerate(workers):
                    if not worker.process.is_alive() and not signals:
                        _reap(worker, folder)
                        workers[place] = _Worker(create_app, settings, listener)
                if not announced and all(worker.is_ready() for worker in workers):
                    announced = True
                    on_ready()
                time.sleep(POLL_SECONDS)
        finally:
            listener.close()
            _stop(workers, drain_seconds(settings) + CLEAN_UP_SECONDS, signals)


def _reap(worker: _Worker, metrics_folder: Path) -> None:
    if not worker.is_ready():
        raise CommandError("a worker failed to start: its log lines above say why")
    log.warning("worker died", pid=worker.process.pid, status=worker.process.exitcode)
    # Its levels go, and its counts stay in the totals.
    mark_process_dead(worker.process.pid, str(metrics_folder))  # type: ignore[no-untyped-call]


def _stop(workers: list[_Worker], seconds: float, signals: list[int]) -> None:
    for worker in workers:
        worker.process.terminate()
    deadline = time.monotonic() + seconds
    for worker in workers:
        while worker.process.is_alive() and time.monotonic() < deadline and signal.SIGINT not in signals[1:]:
            worker.process.join(POLL_SECONDS)
        worker.process.kill()
        worker.process.join()


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _metrics_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="connectome-gql-metrics-") as folder:
        os.environ[SHARED_FOLDER_VARIABLE] = folder
        try:
            yield Path(folder)
        finally:
            del os.environ[SHARED_FOLDER_VARIABLE]


def _work(create_app: AppFactory, settings: Settings, listener: socket.socket, tell: Callable[[bool], None]) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    forward_library_logs()
    tune_interpreter()
    HttpServer(create_app(settings), settings, lambda: tell(True)).run([listener])


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(os.environ[SHARED_FOLDER_VARIABLE], ignore_errors=True)
        os._exit(1)
