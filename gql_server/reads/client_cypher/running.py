"""Runs a client's statement, and writes its table as JSON a batch of rows at a time."""

import asyncio
import math
import time
from dataclasses import dataclass
from itertools import count
from typing import IO

import orjson
from neo4j import AsyncResult

from gql_server.errors import Code, GatewayError, over_limit, unknown_name
from gql_server.reads.callers_cypher import reading, run_checked
from gql_server.reads.client_cypher.literals import lift_literals
from gql_server.reads.client_cypher.regex_tests import UNLABELLED, replace_regex, unlabelled_error
from gql_server.reads.client_cypher.rewriting import rewrite
from gql_server.reads.client_cypher.values import encode_rows
from gql_server.statements.reader import Reader

ROWS_AT_ONCE = 1000


@dataclass(slots=True)
class TableFile:
    """Takes a table as neuPrint's JSON. It is whole before any of it is sent, so an error never cuts one short."""

    file: IO[bytes]
    max_bytes: int
    size: int = 0
    values: int = 0
    is_repeatable: bool = True
    """Whether the same statement on the same revision would give the same."""

    def begin(self, columns: list[str]) -> None:
        """It may begin again, if a replica fails midway."""
        self.file.seek(0)
        self.file.truncate()
        self.size = 0
        self.write(b'{"columns":%b,"data":[' % orjson.dumps(columns))

    def write(self, content: bytes) -> None:
        self.size += len(content)
        if self.size > self.max_bytes:
            fault, advice = f"The table has at least {self.size} bytes", "Ask for less, or in smaller batches."
            raise over_limit(fault, "neuprint_answer_bytes", self.max_bytes, self.size, advice)
        try:
            self.file.write(content)
        except OSError:  # Which would be taken for the loss of the database.
            raise GatewayError(Code.UNAVAILABLE, "The server has no room on its disk for so large a table.") from None

    def end(self, statement: str) -> None:
        self.write(b'],"debug":%b}' % orjson.dumps(statement))


async def run_client_cypher(reader: Reader, query: str, table: TableFile) -> None:
    rewritten = await reading(query, lambda: rewrite(query, reader.survey.layout, reader.survey.regions))
    draft, timebox = rewritten.draft, rewritten.timebox
    for test in rewritten.regexes:
        await replace_regex(reader, draft, test)
    await reading(query, lambda: lift_literals(draft))
    text = await reading(query, draft.text)
    table.is_repeatable = rewritten.is_repeatable

    async def write_rows(result: AsyncResult) -> None:
        columns = list(result.keys())
        places = [_place_of(inner, columns) for inner in timebox.columns.values()] if timebox else None
        table.begin(list(timebox.columns) if timebox else columns)
        for batch in count():
            if records := await result.fetch(ROWS_AT_ONCE):
                rows = encode_rows(records, places, rewritten.removed_keys)[1:-1]
                table.write(b"," + rows if batch else rows)
                table.values += len(records) * len(columns)
            if len(records) < ROWS_AT_ONCE:
                return
            await asyncio.sleep(0)

    seconds, started = timebox.seconds if timebox else math.inf, time.monotonic()
    try:
        await run_checked(reader, text, draft.parameters, write_rows, seconds)
    except GatewayError as error:
        if UNLABELLED in error.message:
            raise unlabelled_error() from None
        if not (timebox and error.code is Code.TIMEOUT and started + seconds <= time.monotonic() < reader.deadline):
            raise
        # The client asked to give up after so long, and takes no rows to mean that. Some rows would pass for all.
        table.begin(list(timebox.columns))
        table.is_repeatable = False
    table.end(text)


def _place_of(column: str, columns: list[str]) -> int:
    if column not in columns:
        raise unknown_name(Code.BAD_USER_INPUT, "column", column, columns)
    return columns.index(column)
