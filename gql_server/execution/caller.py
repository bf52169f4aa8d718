"""The caller and the GraphQL request, as the pipeline takes them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Caller:
    """The holder of a key, a person who signed in, or everyone else at an address."""

    id: str
    """Names its budget and its share of each queue. Safe to log."""
    cost_per_second: int
    cost_burst: int
    has_key: bool = False
    datasets: frozenset[str] = frozenset()
    cypher_allowed: bool = False


@dataclass(frozen=True, slots=True)
class GraphQLRequest:
    """One GraphQL request. It has a query, the hash of a persisted one, or both."""

    request_id: str
    deadline: float
    query: str | None
    query_hash: str | None
    operation_name: str | None
    variables: dict[str, Any]
    show_cypher: bool
