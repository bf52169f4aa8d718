"""Errors as callers see them: each with a code, and nothing unexpected in any detail."""

from collections.abc import Sequence
from typing import Any

import structlog
from graphql import GraphQLError

from gql_server.checks.hints import with_hint
from gql_server.errors import Code, GatewayError

FormattedError = dict[str, Any]

log = structlog.get_logger()


class InvalidRequest(GatewayError):
    """Everything that graphql-core found wrong with a document or its variables."""

    def __init__(self, code: Code, errors: Sequence[GraphQLError]) -> None:
        super().__init__(code, errors[0].message)
        self.errors: list[FormattedError] = []
        for error in errors:
            cause = _cause_for_callers(error)
            message = cause.message if cause else with_hint(error.message)
            self.errors.append({**error.formatted, "message": message, "extensions": (cause or self).extensions})


def format_refusal(error: GatewayError) -> list[FormattedError]:
    if isinstance(error, InvalidRequest):
        return error.errors
    return [{"message": error.message, "extensions": error.extensions}]


def format_field_errors(errors: Sequence[GraphQLError], request_id: str) -> list[FormattedError]:
    # One failed batch fails a field in each of its rows, and is logged once.
    masks: dict[str, GatewayError] = {}
    formatted: list[FormattedError] = []
    for error in errors:
        cause = _cause_for_callers(error) or masks.get(error.message)
        if cause is None:
            cause = masks[error.message] = masked(error.original_error or error, request_id)
        formatted.append({**error.formatted, "message": cause.message, "extensions": cause.extensions})
    return formatted


def masked(fault: BaseException, request_id: str) -> GatewayError:
    """Log a fault of ours, and give the error that stands for it."""
    log.error("fault", id=request_id, exc_info=fault)
    message = f"The server failed. Quote request {request_id} to whoever runs it."
    return GatewayError(Code.INTERNAL, message, requestId=request_id)


def _cause_for_callers(error: GraphQLError) -> GatewayError | None:
    cause: BaseException | None = error
    while isinstance(cause, GraphQLError):
        cause = cause.original_error
    return cause if isinstance(cause, GatewayError) else None
