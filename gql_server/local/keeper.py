"""A small process that runs one server for as long as any command holds a lease on it.

    python -m gql_server.local.keeper DIRECTORY COMMAND...

It belongs to no command, so that the one that started it may end while another still uses the server.
"""

import signal
import sys
import threading
from pathlib import Path

from gql_server.local.child_process import child_process
from gql_server.locks import lock

LEASES_LOCK = "leases.lock"  # Shared by the commands that use the server; exclusive while the keeper stops it.
KEEPER_LOCK = "keeper.lock"  # Taken by the command that starts a keeper, and inherited by the keeper.
PID_FILE = "server.pid"


def keep(directory: Path, command: list[str]) -> None:
    over = threading.Event()

    def await_last_lease() -> None:
        with lock(directory / LEASES_LOCK):
            over.set()
            threading.Event().wait()  # A new lease must wait until this process has gone.

    def await_death() -> None:
        server.wait()
        over.set()

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # Leave the block below, so that the server stops cleanly.
    with child_process(command, cwd=directory) as server:
        (directory / PID_FILE).write_text(str(server.pid))
        for watch in (await_last_lease, await_death):
            threading.Thread(target=watch, daemon=True).start()
        over.wait()
    (directory / PID_FILE).unlink(missing_ok=True)


if __name__ == "__main__":
    keep(Path(sys.argv[1]), sys.argv[2:])
