"""Choosing a media type from the Accept header."""

from functools import lru_cache

from gql_server.web.responses import JSON

GRAPHQL_JSON = "application/graphql-response+json"
HTML = "text/html"


@lru_cache(maxsize=64)
def preferred_type(accept: str, offered: tuple[str, ...]) -> str | None:
    """By quality, then a type that is named before one matched by a wildcard, then by the order of the header."""
    ranges: dict[str, tuple[float, int]] = {}
    for place, item in enumerate((accept.strip() or "*/*").lower().split(",")):
        name, *parameters = (part.strip() for part in item.split(";"))
        ranges.setdefault(name, (_quality(parameters), place))

    def rank(media_type: str) -> tuple[float, int, int]:
        for vagueness, name in enumerate((media_type, f"{media_type.partition('/')[0]}/*", "*/*")):
            if name in ranges:
                quality, place = ranges[name]
                return quality, -vagueness, -place
        return 0, 0, 0

    best = max(offered, key=rank)
    return best if rank(best)[0] > 0 else None


def _quality(parameters: list[str]) -> float:
    try:
        return next((float(parameter[2:]) for parameter in parameters if parameter.startswith("q=")), 1.0)
    except ValueError:
        return 1.0


# A wildcard gets the first of these, which every client can read.
API_TYPES = (JSON, GRAPHQL_JSON)
PAGE_OR_API_TYPES = (*API_TYPES, HTML)
