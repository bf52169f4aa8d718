"""Where the Neo4j lines, 3.5 to 2026, spell Cypher differently."""

import re
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, slots=True)
class Dialect:
    """The Cypher that one version of Neo4j understands."""

    version: tuple[int, ...]

    @classmethod
    def of(cls, agent: str) -> Self:
        """From what a server calls itself, such as "Neo4j/4.4.16"."""
        numbers = tuple(map(int, re.findall(r"\d+", agent.partition("/")[2])[:3]))
        return cls(numbers or (5, 0))

    @property
    def has_databases(self) -> bool:
        return self.version >= (4,)

    @property
    def has_subqueries(self) -> bool:
        return self.version >= (4, 1)

    @property
    def can_mute_notifications(self) -> bool:
        return self.version >= (5, 7)

    @property
    def cypher_5(self) -> str:
        """The prefix that holds a statement to Cypher 5, on a server that knows later languages."""
        return "CYPHER 5 " if self.version >= (2025,) else ""

    def subquery(self, imports: str, body: str) -> str:
        if self.version >= (5, 23):
            return f"CALL ({imports}) {{\n{body}\n}}"
        return f"CALL {{\nWITH {imports}\n{body}\n}}"

    def degree(self, pattern: str) -> str:
        """How often a one-hop pattern matches, from the node's stored count."""
        return f"COUNT {{ {pattern} }}" if self.version >= (5,) else f"size({pattern})"

    def in_box(self, point: str, low: str, high: str) -> str:
        if self.version >= (4, 4):
            return f"point.withinBBox({point}, {low}, {high})"
        return f"{low} <= {point} <= {high}"

    def answers_boxes(self, index_kind: str) -> bool:
        """Neo4j 4.4 accepts a point index, but never uses one. From 5 on, no other kind can answer a box."""
        return index_kind == "POINT" if self.version >= (5,) else index_kind not in ("POINT", "RANGE")

    @property
    def list_indexes(self) -> str:
        """A statement whose rows are an index's labels, properties and kind."""
        if self.version >= (4, 3):
            return (
                "SHOW INDEXES YIELD labelsOrTypes, properties, type, state WHERE state = 'ONLINE' "
                "RETURN labelsOrTypes, properties, type"
            )
        labels = "labelsOrTypes" if self.has_databases else "tokenNames"
        return (
            f"CALL db.indexes() YIELD {labels}, properties, type, state WHERE state = 'ONLINE' "
            f"RETURN {labels}, properties, type"
        )

    def create_index(self, label: str, key: str, *, points: bool = False) -> str:
        """For `check` to print. Both names are quoted already."""
        if not self.has_databases:
            return f"CREATE INDEX ON :{label}({key})"
        kind = "POINT " if points and self.version >= (5,) else ""
        return f"CREATE {kind}INDEX FOR (n:{label}) ON (n.{key})"
