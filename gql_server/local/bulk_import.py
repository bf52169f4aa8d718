"""Neo4j's own importer, which fills a store that has never run."""

import os
import re
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress

from gql_server.errors import CommandError
from gql_server.local.child_process import child_process
from gql_server.local.launcher import pinned_neo4j
from gql_server.local.lease import end_of_log
from gql_server.local.store import NEO4J_SETTINGS, Store

PROGRESS_STEPS = 80  # It logs a line for each 5% of its four stages.


def bulk_import(store: Store, arguments: Sequence[str], advance: Callable[[int], None] = lambda _: None) -> None:
    """Run `neo4j-admin database import full` with arguments such as `--nodes=FILE`, where paths start from its home.

    `advance` is told of each few of the PROGRESS_STEPS as they are done.
    """
    java = pinned_neo4j().java_command(store.home, NEO4J_SETTINGS, store.memory().heap_megabytes)
    command = [*java, "org.neo4j.cli.AdminTool", "database", "import", "full", "neo4j", *arguments]
    environment = os.environ | {"NEO4J_HOME": str(store.home), "NEO4J_CONF": str(store.home / "conf")}
    log_path = store.home / "import.log"
    with log_path.open("wb") as log, child_process(command, cwd=store.home, output=log, env=environment) as importer:
        reported = 0
        while importer.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                importer.wait(1)
            done = len(re.findall(rb"\.{10} +\d+% ", log_path.read_bytes()))
            advance(done - reported)
            reported = done
        if importer.returncode:
            raise CommandError(f"Neo4j's importer failed. {end_of_log(log_path)}")
