"""The errors that people are meant to read. Any other exception is a fault of ours, and callers see it masked."""

from collections.abc import Iterable
from difflib import get_close_matches
from enum import StrEnum


class Code(StrEnum):
    """The values of `extensions.code`."""

    BAD_REQUEST = "BAD_REQUEST"
    GRAPHQL_PARSE_FAILED = "GRAPHQL_PARSE_FAILED"
    GRAPHQL_VALIDATION_FAILED = "GRAPHQL_VALIDATION_FAILED"
    BAD_USER_INPUT = "BAD_USER_INPUT"
    COST_LIMIT_EXCEEDED = "COST_LIMIT_EXCEEDED"
    LIMIT_EXCEEDED = "LIMIT_EXCEEDED"
    NOT_FOUND = "NOT_FOUND"
    UNAVAILABLE = "UNAVAILABLE"
    TIMEOUT = "TIMEOUT"
    UNAUTHENTICATED = "UNAUTHENTICATED"
    FORBIDDEN = "FORBIDDEN"
    RATE_LIMITED = "RATE_LIMITED"
    OVERLOADED = "OVERLOADED"
    PERSISTED_QUERY_NOT_FOUND = "PERSISTED_QUERY_NOT_FOUND"
    INTERNAL = "INTERNAL"


class GatewayError(Exception):
    """An error for the API's caller: a code, a message that says what to change, and any figures."""

    def __init__(self, code: Code, message: str, **details: object) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        # graphql-core copies this attribute into the error that it reports.
        self.extensions: dict[str, object] = {"code": code.value, **details}


class CommandError(Exception):
    """An error for the person at the command line, printed without a traceback."""


def bad_input(message: str) -> GatewayError:
    return GatewayError(Code.BAD_USER_INPUT, message)


def shown(text: str) -> str:
    """A caller's text, quoted and cut to a length that suits a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def unknown_name(code: Code, noun: str, name: str, known: Iterable[str]) -> GatewayError:
    """The error for a name that is not among `known`, with the nearest ones that are."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    wanted = name[:80].casefold()
    close = get_close_matches(wanted, spellings, n=5, cutoff=0.5)
    longer = sorted(spelling for spelling in spellings if wanted and spelling.startswith(wanted))
    near = [spellings[spelling] for spelling in dict.fromkeys(longer + close)][:5]
    hint = f" Near names: {', '.join(near)}." if near else ""
    return GatewayError(code, f"Unknown {noun} {shown(name)}.{hint}", nearNames=near)
