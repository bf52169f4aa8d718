"""Structured logging. Each line is one JSON object on standard error, so a caller's text cannot forge a line."""

import logging
import sys
from typing import Any

import orjson
import structlog
from structlog.typing import EventDict

# What uvicorn says when we break a connection on purpose. The request's own line gives the cause.
UNFINISHED_RESPONSE = "ASGI callable returned without completing response."


class _StandardError:
    """One write for each line keeps the lines of several workers apart."""

    def msg(self, line: str) -> None:
        sys.stderr.write(line)

    debug = info = warning = error = critical = msg


class _Forward(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        level = logging.ERROR if record.levelno >= logging.ERROR else logging.WARNING
        structlog.get_logger().log(level, record.getMessage(), logger=record.name, exc_info=record.exc_info)


def configure_logs() -> None:
    # The driver writes a line for each broken connection, and quotes the statement, which may be a caller's own, in
    # each notification. `database.server` reports an outage once.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", key="time"),
            structlog.processors.format_exc_info,  # A plain traceback, without local variables.
            _as_json,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=lambda *_: _StandardError(),
        cache_logger_on_first_use=True,
    )


def forward_library_logs() -> None:
    """Give the warnings of uvicorn, asyncio and other libraries the same form."""
    handler = _Forward(logging.WARNING)
    handler.addFilter(lambda record: record.msg != UNFINISHED_RESPONSE)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)


def _as_json(_logger: Any, _level: str, event: EventDict) -> str:
    return orjson.dumps(event, default=str, option=orjson.OPT_APPEND_NEWLINE).decode()
