"""Writes a graph with Cypher that every line of Neo4j takes. It shares nothing with the product's importer."""

from collections import defaultdict
from itertools import product

from tests.support.stores import session


class Graph:
    """One dataset. Indexes on bare labels are left out: they would reach into the server's other datasets."""

    def __init__(self, dataset, separator):
        self.prefix = dataset + separator
        self.nodes, self.relationships, self.indexes = {}, defaultdict(list), []

    def node(self, key, kinds, properties, bare=()):
        """Each kind gives a bare label and a prefixed one."""
        labels = [*bare, *kinds, *(self.prefix + kind for kind in kinds)]
        self.nodes[key] = labels, {name: value for name, value in properties.items() if value is not None}

    def relate(self, start, kind, end, **properties):
        self.relationships[kind].append((start, end, properties))

    def index(self, sort, kinds, names):
        self.indexes += [(sort, self.prefix + kind, name) for kind, name in product(kinds, names)]

    def write(self, server, version):
        with session(server) as opened:
            opened.execute_write(self._write_data)
            # After the data, so that each index has its statistics from the start.
            opened.execute_write(self._write_indexes, int(version.partition(".")[0]))
            opened.run("CALL db.awaitIndexes(300)").consume()

    def _write_data(self, transaction):
        by_labels, ids = defaultdict(dict), {}
        for key, (labels, properties) in self.nodes.items():
            by_labels["".join(f":`{label}`" for label in labels)][key] = properties
        for labels, nodes in by_labels.items():
            create = f"UNWIND $nodes AS node CREATE (n{labels}) SET n = node RETURN id(n)"
            ids.update(zip(nodes, transaction.run(create, nodes=list(nodes.values())).value(), strict=True))
        for kind, relationships in self.relationships.items():
            transaction.run(
                "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[0] MATCH (b) WHERE id(b) = row[1] "
                f"CREATE (a)-[r:{kind}]->(b) SET r = row[2]",
                rows=[[ids[start], ids[end], properties] for start, end, properties in relationships],
            ).consume()

    def _write_indexes(self, transaction, major):
        for sort, label, name in self.indexes:
            transaction.run(_index_statement(major, sort, f"`{label}`", f"`{name}`")).consume()


def _index_statement(major, sort, label, name):
    if sort == "unique":
        on, require = ("ON", "ASSERT") if major < 4 else ("FOR", "REQUIRE")
        return f"CREATE CONSTRAINT {on} (n:{label}) {require} n.{name} IS UNIQUE"
    if major < 4:
        return f"CREATE INDEX ON :{label}({name})"
    return f"CREATE {'POINT ' if sort == 'point' and major >= 5 else ''}INDEX FOR (n:{label}) ON (n.{name})"
