"""Runs a caller's own Cypher, once its plan has shown that it only reads."""

import asyncio
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import orjson
from neo4j import AsyncResult, ResultSummary
from neo4j.exceptions import Neo4jError

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView
from gql_server.database.replica import Consumer
from gql_server.database.values import INT64, named_to_json
from gql_server.errors import Code, GatewayError, bad_input
from gql_server.reads.cypher_text import check_subqueries, prepare
from gql_server.statements.reader import Reader

T = TypeVar("T")

MAX_RESULT_BYTES = 8 * 2**20
THREAD_FROM_CHARACTERS = 10_000

# EXPLAIN calls LOAD CSV, CALL, SHOW and TERMINATE read-only too. An operator that is not listed here is refused.
_PLAIN_READ = re.compile(
    r"""
      \w*(?:Scan|Seek|SeekByRange|Expand|Join|Apply|Aggregation|Distinct|Union|FromCountStore|ShortestPath)
    | (?:Partial)?(?:Sort|Top|Top1|Top1WithTies) | (?:Exhaustive)?Limit | Triadic(?:Selection|Build|Filter)
    | ProduceResults | Projection | Filter | Skip | Unwind | Argument | ArgumentTracker | Optional | Anti | Eager
    | CartesianProduct | CacheProperties | ProjectEndpoints | Repeat | Trail | NullifyMetadata | PreserveOrder
    | AssertSame(?:Node|Relationship) | Input | EmptyRow | DropResult | Error | VarLengthExpand
    """,
    re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class Table:
    """The result of a caller's Cypher."""

    columns: list[str]
    rows: list[list[Any]]
    truncated: bool


def check_reach(view: CatalogView, snapshot: StoredSnapshot) -> None:
    """Cypher can read every dataset in a database."""
    if not view.sees_all_of(snapshot.server):
        message = f"`cypher` is not open to you on {snapshot.name}: it could read more than this snapshot there."
        raise GatewayError(Code.FORBIDDEN, message)


async def run_cypher(reader: Reader, query: str, parameters: Any, first: int) -> Table:
    if not isinstance(parameters, dict) or not _fits(parameters):
        raise bad_input("`parameters` must be a JSON object, and its integers must fit 64 bits.")

    async def first_rows(result: AsyncResult) -> Table:
        columns = list(result.keys())
        names = [column.rpartition(".")[2] for column in columns]  # So that n.bodyId is known for a body id.
        rows: list[list[Any]] = []
        size = 0
        async for record in result:
            row = list(map(named_to_json, names, record))
            size += len(orjson.dumps(row))
            if len(rows) == first or size > MAX_RESULT_BYTES:
                return Table(columns, rows, truncated=True)
            rows.append(row)
        return Table(columns, rows, truncated=False)

    return await run_checked(reader, query, parameters, first_rows)


async def run_checked(
    reader: Reader, query: str, parameters: dict[str, Any], consume: Consumer[T], seconds: float = math.inf
) -> T:
    """The one way by which a caller's Cypher reaches Neo4j. It may run for `seconds`, within the deadline."""
    text = await reading(query, lambda: prepare(query, reader.survey.layout, reader.survey.inventory.labels))
    language = reader.snapshot.server.dialect.cypher_5
    try:
        _check_plan(await reader.run(f"{language}EXPLAIN {text}", parameters, AsyncResult.consume))
        await reading(query, lambda: check_subqueries(query))
        return await reader.run(f"{language}{text}", parameters, consume, seconds)
    except (RecursionError, orjson.JSONEncodeError):
        raise bad_input("A value in the result is nested too deeply to send.") from None
    except Neo4jError as error:
        code = error.code or ""
        denied = ".Security." in code or "AccessMode" in code or ".Procedure." in code
        message = f"Neo4j refused the query: {(error.message or code)[:1000]}"
        raise GatewayError(Code.FORBIDDEN if denied else Code.BAD_USER_INPUT, message) from None


async def reading(query: str, read: Callable[[], T]) -> T:
    """Work on a query's text. One that lists thousands of ids would hold the event loop."""
    return read() if len(query) < THREAD_FROM_CHARACTERS else await asyncio.to_thread(read)


def _check_plan(summary: ResultSummary) -> None:
    operators = list(_operators(summary.plan)) if summary.plan else ["a command"]
    refused = [
        name for name in operators if name.startswith(("Locking", "Transaction")) or not _PLAIN_READ.fullmatch(name)
    ]
    if refused or summary.query_type != "r":
        cause = ", ".join(dict.fromkeys(refused)) or "a write"
        raise GatewayError(Code.FORBIDDEN, f"Only plain reads are allowed, and this query's plan has {cause}.")


def _operators(plan: dict[str, Any]) -> Iterator[str]:
    yield re.split("[@(]", plan["operatorType"])[0]
    for child in plan.get("children", ()):
        yield from _operators(child)


def _fits(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(_fits, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, int) or value in INT64
