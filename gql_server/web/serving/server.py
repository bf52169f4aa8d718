"""One uvicorn server on a socket that is already bound."""

import gc
import math
import signal
import socket
import ssl
import sys
from collections.abc import Callable
from functools import partial
from types import FrameType
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp

from gql_server.errors import CommandError
from gql_server.settings import Settings
from gql_server.web.serving.protocol import LimitedProtocol

BACKLOG = 2048
# Longer than the minute for which load balancers commonly reuse a connection, so that they are the ones to close it.
KEEP_ALIVE_SECONDS = 75


class HttpServer(uvicorn.Server):
    """A uvicorn server that says when it listens, and returns normally after a signal, so its caller can clean up."""

    def __init__(self, app: ASGIApp, settings: Settings, on_ready: Callable[[], None]) -> None:
        config = uvicorn.Config(
            app,
            http=cast(Any, partial(LimitedProtocol, settings)),
            ws="none",
            lifespan="on",
            workers=settings.workers,  # It starts none, but on Windows picks a loop that can share the socket.
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            backlog=BACKLOG,
            ssl_certfile=settings.tls_cert,
            ssl_keyfile=settings.tls_key,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=drain_seconds(settings),
        )
        super().__init__(config)
        self._on_ready = on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if not self.should_exit:
            self._on_ready()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self.should_exit and sig == signal.SIGINT:  # A second Ctrl-C does not wait for the drain.
            self.force_exit = True
        self.should_exit = True


def tune_interpreter() -> None:
    """For a process that does nothing but serve."""
    # An answer is many thousands of objects with no cycles, and by default the collector walks them again and again.
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)
    # While a thread computes, the loop waits this long for the interpreter after each of its system calls.
    sys.setswitchinterval(0.0005)


def drain_seconds(settings: Settings) -> int:
    return math.ceil(settings.timeout_seconds) + 1


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=BACKLOG)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise CommandError(f"cannot listen on {host} port {port}: {cause}. Choose another --host or --port") from None


def check_tls(settings: Settings) -> None:
    """uvicorn would give a traceback that names neither file, or ask each worker's terminal for a passphrase."""
    if not (settings.tls_cert and settings.tls_key):
        return

    def refuse_passphrase() -> str:
        raise CommandError(f"{settings.tls_key} has a passphrase: give a key without one")

    try:
        for path in (settings.tls_cert, settings.tls_key):
            path.open("rb").close()
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_cert, settings.tls_key, refuse_passphrase)
    except ssl.SSLError:
        raise CommandError(
            f"{settings.tls_cert} and {settings.tls_key} are not a PEM certificate and its key"
        ) from None
    except OSError as error:
        raise CommandError(f"cannot read {error.filename}: {error.strerror}") from None


def base_url(listener: socket.socket, tls: bool = False) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    scheme = "https" if tls else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
