"""The ways to get an answer. Each ends with Python values in hand, so parsing the JSON counts."""

from collections.abc import Awaitable, Callable
from typing import Any

from neo4j import Query, Session
from neo4j.exceptions import Neo4jError

from benchmarks.client import Client
from benchmarks.operations import Operation, Variables

Contender = Callable[[Variables], Awaitable[Any]]

TIMED_OUT = object()


def over_http(client: Client, operation: Operation) -> Contender:
    async def ask(offered: Variables) -> Any:
        return (await client.post(operation.text, as_json(operation, offered))).answer()["data"]

    return ask


def over_bolt(session: Session, statement: Operation, timeout_seconds: float | None = None) -> Contender:
    """The driver at its quickest: synchronous, in a session that stays open, with one round trip."""
    query = Query(statement.text, timeout=timeout_seconds)

    async def ask(offered: Variables) -> Any:
        try:
            return session.run(query, statement.variables(offered)).single(strict=True)[0]
        except Neo4jError as error:
            if "TransactionTimedOut" in (error.code or ""):
                return TIMED_OUT
            raise

    return ask


def as_json(operation: Operation, offered: Variables) -> Variables:
    """Ids go as text, because JavaScript would round the long ones."""
    return {
        name: str(value) if isinstance(value, int) and name != "first" else value
        for name, value in operation.variables(offered).items()
    }
