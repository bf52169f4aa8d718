"""Configures and runs Neo4j from a list of jars, with no installation."""

import hashlib
import secrets
import socket
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gql_server.local.downloads import fetch_jars
from gql_server.local.java import find_java

NEO4J_VERSION = "2026.08.1"
LOOPBACK = "127.0.0.1"
JAVA_OPTIONS = (
    *(f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in ("java.nio", "java.io", "java.lang", "sun.nio.ch")),
    "-Dfile.encoding=UTF-8",
    "-XX:+ExitOnOutOfMemoryError",  # A dead server is started again; one that limps on is not.
)
_OPTION_SINCE_JAVA_23 = "--sun-misc-unsafe-memory-access=allow"
PINNED_OPTIONS = (
    "--enable-native-access=ALL-UNNAMED",
    _OPTION_SINCE_JAVA_23,
    # Every jar has been checked against its digest, and verifying its classes too would slow the start.
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",
)
_BUSIEST_JARS = ("org.neo4j_neo4j-", "org.neo4j_cypher-", "org.scala-lang_", "org.eclipse.collections_")


@dataclass(frozen=True)
class Launcher:
    """A Java and the jars of one Neo4j, from which command lines are made."""

    java: Path
    jars: Sequence[Path]
    server_class: str = "org.neo4j.server.Neo4jCommunity"
    options: Sequence[str] = ()

    def server_command(self, home: Path, settings: Mapping[str, object], heap_megabytes: int) -> list[str]:
        java = self.java_command(home, settings, heap_megabytes)
        return [*java, self.server_class, f"--home-dir={home}", f"--config-dir={home / 'conf'}"]

    def java_command(self, home: Path, settings: Mapping[str, object], heap_megabytes: int) -> list[str]:
        """Write the configuration under `home`, and return a command line that lacks only its main class."""
        conf = home / "conf"
        conf.mkdir(exist_ok=True)
        (conf / "neo4j.conf").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        class_path = ":".join(map(str, self.jars)).replace("\\", "\\\\").replace('"', '\\"')
        (conf / "class-path").write_text(f'-cp "{class_path}"\n')
        return [str(self.java), f"-Xmx{heap_megabytes}m", *JAVA_OPTIONS, *self.options, f"@{conf / 'class-path'}"]


@cache
def pinned_neo4j() -> Launcher:
    """The Neo4j that stores run, downloaded if need be."""
    java = find_java()
    options = tuple(option for option in PINNED_OPTIONS if java.version >= 23 or option != _OPTION_SINCE_JAVA_23)
    jars = fetch_jars(Path(__file__).with_name(f"neo4j-{NEO4J_VERSION}.pins"))
    return Launcher(java.program, sorted(jars, key=_search_order), options=options)


def _search_order(jar: Path) -> int:
    """Java looks for each class in one jar after another. The rest keep their order, as some repeat a class."""
    size = jar.stat().st_size
    return -size if jar.name.startswith(_BUSIEST_JARS) and size > 300_000 else 0


def set_initial_password(home: Path, password: str) -> None:
    """Write the file that `neo4j-admin dbms set-initial-password` would, which takes the password as an argument."""
    salt = secrets.token_bytes(32)
    digest = hashlib.sha256(salt + password.encode()).digest()
    users = home / "data" / "dbms" / "auth.ini"
    users.parent.mkdir(parents=True, exist_ok=True)
    users.write_text(f"neo4j:SHA-256,{digest.hex().upper()},{salt.hex().upper()}:\n")


def free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server((LOOPBACK, preferred)) as listener:
            return int(listener.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return free_port()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex((LOOPBACK, port)) == 0
