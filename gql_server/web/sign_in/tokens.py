"""What the gateway signs. Nothing is stored, so any replica with the same secret can read what another wrote."""

import time
from dataclasses import dataclass
from typing import Any

from joserfc import jwt
from joserfc.errors import ExpiredTokenError, JoseError
from joserfc.jwk import OctKey

from gql_server.errors import Code, GatewayError
from gql_server.settings import SignInSettings

ALGORITHM = "HS256"
SECONDS_IN_A_DAY = 86_400


@dataclass(frozen=True, slots=True)
class Person:
    """Who signed in, by the provider's word. What they may do is not here: grants are looked up at each request."""

    email: str
    groups: tuple[str, ...]


class Signer:
    """Makes and reads JWTs for this gateway's address. One made for a `purpose` is good for no other."""

    def __init__(self, settings: SignInSettings) -> None:
        self._settings = settings
        self._key = OctKey.import_key(settings.secret.encode())

    def token_for(self, person: Person) -> str:
        return self.sign({"sub": person.email, "groups": person.groups}, self._settings.token_days * SECONDS_IN_A_DAY)

    def person_in(self, token: str) -> Person:
        claims = self.read(token)
        return Person(claims["sub"], tuple(claims["groups"]))

    def sign(self, claims: dict[str, Any], seconds: float, purpose: str = "") -> str:
        url, now = self._settings.url, int(time.time())
        ours = {"iss": url, "aud": url + purpose, "iat": now, "exp": now + int(seconds)}
        return jwt.encode({"alg": ALGORITHM}, claims | ours, self._key)

    def read(self, token: str, purpose: str = "") -> dict[str, Any]:
        url = self._settings.url
        required = jwt.JWTClaimsRegistry(aud={"essential": True, "value": url + purpose}, exp={"essential": True})
        try:
            claims = jwt.decode(token, self._key, algorithms=[ALGORITHM]).claims
            required.validate(claims)
        except ExpiredTokenError:
            raise GatewayError(Code.UNAUTHENTICATED, f"That token has expired. Sign in again at {url}/.") from None
        except (JoseError, ValueError, TypeError, RecursionError):  # The header is anybody's JSON.
            message = f"That token is not one of this server's. Sign in at {url}/ to get one."
            raise GatewayError(Code.UNAUTHENTICATED, message) from None
        return claims
