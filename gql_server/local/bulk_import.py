"""Neo4j's own importer, which fills a store that has never run."""

import os
from collections.abc import Sequence

from gql_server.errors import CommandError
from gql_server.local.child_process import child_process
from gql_server.local.launcher import pinned_neo4j
from gql_server.local.lease import end_of_log
from gql_server.local.store import NEO4J_SETTINGS, Store


def bulk_import(store: Store, arguments: Sequence[str]) -> None:
    """Run `neo4j-admin database import full` with arguments such as `--nodes=FILE`. Paths must be absolute."""
    java = pinned_neo4j().java_command(store.home, NEO4J_SETTINGS, store.memory().heap_megabytes)
    command = [*java, "org.neo4j.cli.AdminTool", "database", "import", "full", "neo4j", *arguments]
    environment = os.environ | {"NEO4J_HOME": str(store.home), "NEO4J_CONF": str(store.home / "conf")}
    log_path = store.home / "import.log"
    with log_path.open("wb") as log, child_process(command, cwd=store.home, output=log, env=environment) as importer:
        if importer.wait():
            raise CommandError(f"Neo4j's importer failed. {end_of_log(log_path)}")
