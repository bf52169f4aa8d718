"""Makes a class-data archive of the pinned Neo4j, unless one is cached. It spares each start the parsing of classes."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from gql_server.local.child_process import child_process
from gql_server.local.launcher import pinned_neo4j
from gql_server.locks import lock
from tests.support import java
from tests.support.stores import PrivateStore, cypher

# Enough to load the planner, the runtime and the indexes.
EXERCISES = (
    "UNWIND range(1, 9) AS i CREATE (:A {id: i, at: point({x: i, y: i, z: i})})-[:R {weight: i}]->(:B {name: 'b'})",
    "CREATE INDEX FOR (n:B) ON (n.name)",
    "CREATE POINT INDEX FOR (n:A) ON (n.at)",
    "CREATE CONSTRAINT FOR (n:A) REQUIRE n.id IS UNIQUE",
    "CALL db.awaitIndexes()",
    "SHOW INDEXES YIELD name, state WHERE state = 'ONLINE' RETURN name",
    "UNWIND [1, 2] AS key MATCH (a:A {id: key}) OPTIONAL MATCH (a)-[r:R]->(b) WHERE r.weight > 0 OR b.name IN ['b'] "
    "WITH key, b, sum(r.weight) AS weight ORDER BY weight DESC LIMIT 5 RETURN collect([key, b.name]) AS found "
    "UNION ALL MATCH (n:B) RETURN count(n) AS found",
    "MATCH (a:A {id: 1}) SET a += {seen: true} WITH a DETACH DELETE a",
)


def make():
    java.prefer_quick_starts()
    java.CLASS_ARCHIVE.parent.mkdir(parents=True, exist_ok=True)
    with lock(java.CLASS_ARCHIVE.with_suffix(".lock")), TemporaryDirectory() as folder:
        command = pinned_neo4j().java_command(Path(folder), {}, heap_megabytes=1024)
        if subprocess.run([*command, "-Xshare:on", "-version"], capture_output=True).returncode == 0:
            return
        classes, draft = Path(folder, "classes"), java.CLASS_ARCHIVE.with_suffix(".draft")
        _list_classes(PrivateStore(Path(folder, "data")), classes)
        command += ["-Xshare:dump", f"-XX:SharedClassListFile={classes}", f"-XX:SharedArchiveFile={draft}"]
        with Path(folder, "log").open("w+b") as log, child_process(command, cwd=Path(folder), output=log) as dump:
            assert dump.wait() == 0, Path(log.name).read_text()[-2000:]
        draft.replace(java.CLASS_ARCHIVE)


def _list_classes(store, path):
    try:
        with java.with_options(f'"-XX:DumpLoadedClassList={path}"'):
            store.start()
        for statement in EXERCISES:
            cypher(store.server, statement)
    finally:
        store.kill()
    path.write_text(path.read_text().rpartition("\n")[0] + "\n")  # The kill may have cut the last line short.


if __name__ == "__main__":
    make()
