"""Who sent a request: the holder of a key, a person who signed in, or an address."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from ipaddress import IPv6Address, IPv6Network, ip_address

from starlette.requests import Request

from gql_server.errors import Code, GatewayError, shown
from gql_server.execution.caller import Caller
from gql_server.settings import GrantSettings, KeySettings, Settings
from gql_server.web.keys import hash_key
from gql_server.web.sign_in.grants import folded, grants_of
from gql_server.web.sign_in.tokens import Person, Signer

HOW_TO_SEND = "Send it in the header 'Authorization: Bearer KEY'."
ANONYMOUS_TOKEN = "anonymous"
"""The same as no key, for a client that will not start without a token."""


class Callers:
    """Identifies the caller of each request, by its API key, its token or its address."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._signer = Signer(settings.sign_in) if settings.sign_in else None
        self.reload()

    def reload(self) -> None:
        """Take up a change in the settings."""
        self._by_hash = {key.sha256.lower(): self._holder(f"key:{key.name}", [key]) for key in self._settings.keys}
        self._at_address = lru_cache(maxsize=10_000)(self._anonymous)

    def identify(self, request: Request) -> Caller:
        """The request's caller. A wrong key is refused: taken as none, it would hide private data with no word why."""
        if (secret := _bearer(request)) is None:
            if not self._settings.anonymous:
                advice = f" Or sign in at {self._settings.sign_in.url}/." if self._settings.sign_in else ""
                raise GatewayError(Code.UNAUTHENTICATED, f"This server needs an API key. {HOW_TO_SEND}{advice}")
            return self.at_address(request)
        if caller := self._by_hash.get(hash_key(secret)):
            return caller
        if (person := self.person(request)) is None:
            raise GatewayError(Code.UNAUTHENTICATED, f"That API key is not known here. {HOW_TO_SEND}")
        if grants := grants_of(person, self._settings.grants):
            caller = self._holder(f"person:{folded(person.email)}", grants)
            return replace(caller, cypher_allowed=caller.cypher_allowed or self._settings.anonymous_cypher)
        if not self._settings.anonymous:
            message = (
                f"You are signed in as {shown(person.email)}, who has no access here. Ask whoever runs this server."
            )
            raise GatewayError(Code.FORBIDDEN, message)
        # Anybody can open more accounts, so one without a grant brings no budget of its own.
        return self.at_address(request)

    def person(self, request: Request) -> Person | None:
        """Whose token the request has, if it has one and not a key. Raises for a token that is not good."""
        secret = _bearer(request) or ""
        is_token = secret.count(".") == 2 and hash_key(secret) not in self._by_hash
        return self._signer.person_in(secret) if self._signer and is_token else None

    def at_address(self, request: Request) -> Caller:
        client = request.scope.get("client")
        return self._at_address(client[0][:64] if client else "")

    def _holder(self, name: str, rights: Sequence[KeySettings | GrantSettings]) -> Caller:
        """With all that any of these allow, and the largest budget that any of them states."""
        rates = [each.cost_per_second for each in rights if each.cost_per_second is not None]
        rate = 0 if 0 in rates else max(rates, default=self._settings.cost_per_second)
        burst = max((each.cost_burst for each in rights if each.cost_burst), default=self._settings.cost_burst)
        datasets = frozenset(dataset for each in rights for dataset in each.datasets)
        cypher = any(each.cypher for each in rights)
        return Caller(name, rate, burst, has_key=True, datasets=datasets, cypher_allowed=cypher)

    def _anonymous(self, host: str) -> Caller:
        settings = self._settings
        name = f"address:{_subscriber(host)}"
        return Caller(name, settings.cost_per_second, settings.cost_burst, cypher_allowed=settings.anonymous_cypher)


def _bearer(request: Request) -> str | None:
    """None for a caller without a key, and empty for a header of another scheme."""
    if not (authorization := request.headers.get("authorization")):
        return None
    scheme, _, secret = authorization.partition(" ")
    secret = secret.strip() if scheme.lower() == "bearer" else ""
    return None if secret == ANONYMOUS_TOKEN else secret


def _subscriber(host: str) -> str:
    """One IPv6 subscriber has a whole /64, and could otherwise take a new budget with each address in it."""
    try:
        address = ip_address(host)
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return str(address)
