"""The errors that people are meant to read. Any other exception is a fault of ours, and callers see it masked."""

from collections.abc import Iterable, Sequence
from enum import StrEnum

from rapidfuzz import fuzz, process

NAMES_SHOWN = 5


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


def over_limit(fault: str, setting: str, limit: int, found: int | None = None, advice: str = "") -> GatewayError:
    figures = {"limit": limit} if found is None else {"limit": limit, "found": found}
    message = f"{fault}; the limit is {limit}. {advice}".rstrip()
    return GatewayError(Code.LIMIT_EXCEEDED, message, setting=setting, **figures)


def shown(text: str) -> str:
    """A caller's text, quoted and cut to a length that suits a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def unknown_name(code: Code, noun: str, name: str, known: Iterable[str]) -> GatewayError:
    """The error for a name that is not among `known`, with the nearest ones that are, or else with some."""
    known = list(known)
    near = near_names(name, known)
    message = with_near_names(f"Unknown {noun} {shown(name)}.", near)
    if known and not near:
        more = f", and {len(known) - NAMES_SHOWN:,} more" if len(known) > NAMES_SHOWN else ""
        message += f" Known names: {', '.join(sorted(known)[:NAMES_SHOWN])}{more}."
    return GatewayError(code, message, nearNames=near)


def near_names(name: str, known: Iterable[str]) -> list[str]:
    """A few of `known`: the same but for letter case, then those that go on from it, then those spelt most like it."""
    names, wanted = sorted(set(known)), name[:80].strip().casefold()
    spellings = [each.casefold() for each in names]
    longer = sorted(
        (spelling, place) for place, spelling in enumerate(spellings) if wanted and spelling.startswith(wanted)
    )
    close = process.extract(wanted, spellings, scorer=fuzz.ratio, limit=NAMES_SHOWN, score_cutoff=50)
    places = dict.fromkeys([*(place for _, place in longer[:NAMES_SHOWN]), *(place for _, _, place in close)])
    return [names[place] for place in places][:NAMES_SHOWN]


def with_near_names(message: str, near: Sequence[str]) -> str:
    return f"{message} Near names: {', '.join(near)}." if near else message
