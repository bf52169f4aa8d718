"""Who sent a request: the holder of a key, or an address."""

from functools import lru_cache
from ipaddress import IPv6Address, IPv6Network, ip_address

from starlette.requests import Request

from gql_server.errors import Code, GatewayError
from gql_server.execution.caller import Caller
from gql_server.settings import KeySettings, Settings
from gql_server.web.keys import hash_key

HOW_TO_SEND = "Send it in the header 'Authorization: Bearer KEY'."
ANONYMOUS_TOKEN = "anonymous"
"""The same as no key, for a client that will not start without a token."""


class Callers:
    """Identifies the caller of each request, by its API key or its address."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._by_hash = {key.sha256.lower(): self._holder_of(key) for key in settings.keys}
        self._at_address = lru_cache(maxsize=10_000)(self._anonymous)

    def identify(self, request: Request) -> Caller:
        """The request's caller. A wrong key is refused: taken as none, it would hide private data with no word why."""
        authorization = request.headers.get("authorization")
        if authorization and authorization != f"Bearer {ANONYMOUS_TOKEN}":
            scheme, _, key = authorization.partition(" ")
            caller = self._by_hash.get(hash_key(key.strip())) if scheme.lower() == "bearer" else None
            if caller is None:
                raise GatewayError(Code.UNAUTHENTICATED, f"That API key is not known here. {HOW_TO_SEND}")
            return caller
        if not self._settings.anonymous:
            raise GatewayError(Code.UNAUTHENTICATED, f"This server needs an API key. {HOW_TO_SEND}")
        client = request.scope.get("client")
        return self._at_address(client[0][:64] if client else "")

    def _holder_of(self, key: KeySettings) -> Caller:
        rate = self._settings.cost_per_second if key.cost_per_second is None else key.cost_per_second
        burst = key.cost_burst or self._settings.cost_burst
        datasets = frozenset(key.datasets)
        return Caller(f"key:{key.name}", rate, burst, has_key=True, datasets=datasets, cypher_allowed=key.cypher)

    def _anonymous(self, host: str) -> Caller:
        settings = self._settings
        name = f"address:{_subscriber(host)}"
        return Caller(name, settings.cost_per_second, settings.cost_burst, cypher_allowed=settings.anonymous_cypher)


def _subscriber(host: str) -> str:
    """One IPv6 subscriber has a whole /64, and could otherwise take a new budget with each address in it."""
    try:
        address = ip_address(host)
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return str(address)
