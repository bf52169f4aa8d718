"""What one request brings to the databases, and what it leaves behind."""

import itertools
from dataclasses import dataclass, field
from typing import Any

_turns = itertools.count()


@dataclass(frozen=True, slots=True)
class StatementRecord:
    snapshot: str
    statement: str
    parameters: dict[str, Any]
    milliseconds: float


@dataclass(slots=True)
class RequestState:
    caller: str
    deadline: float
    """By time.monotonic()."""
    statements: list[StatementRecord] | None = None
    """Given a list, each statement is recorded in it."""
    statement_count: int = 0
    cacheable: bool = True
    """Cleared by whatever makes the answer depend on more than the snapshots' revisions."""
    turn: int = field(default_factory=_turns.__next__)
    """Chooses among replicas. A request keeps to one, since Neo4j's node ids may differ between them."""
    admitted_by: set[object] = field(default_factory=set)
    """The queues that have let it in, and so refuse none of its further statements."""
