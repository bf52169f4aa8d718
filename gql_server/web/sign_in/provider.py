"""The two exchanges with the OpenID provider. Nothing of it is remembered, so a change of its keys needs no restart."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

import httpx2
import structlog
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from joserfc.errors import JoseError

from gql_server.errors import Code, GatewayError, shown
from gql_server.settings import SignInSettings
from gql_server.web.sign_in.tokens import Person

PATIENCE_SECONDS = 10
# A provider may also list "none", which would let anybody write its tokens.
SIGNATURES = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA", "Ed25519")

log = structlog.get_logger()


async def begin_sign_in(settings: SignInSettings, callback: str) -> tuple[str, dict[str, str]]:
    """Where to send the browser, and the secrets with which to meet it when it is back."""
    async with _provider(settings) as provider:
        attempt = await provider.create_authorization_url(callback)
    return attempt["url"], {name: attempt[name] for name in ("state", "nonce", "code_verifier")}


async def finish_sign_in(settings: SignInSettings, callback: str, code: str, secrets: Mapping[str, str]) -> Person:
    async with _provider(settings) as provider:
        token = await provider.fetch_access_token(callback, code=code, code_verifier=secrets["code_verifier"])
        expected = {"iss": settings.issuer, "aud": settings.client_id}
        options = {name: {"essential": True, "value": value} for name, value in expected.items()}
        claims = await provider.parse_id_token(token, secrets["nonce"], options)
        if claims is None:
            raise ValueError("it gave no ID token")
        # Some providers put these in the ID token, and some only in their answer about the user.
        details = {}
        if {"email", settings.groups_claim} - claims.keys() and "userinfo_endpoint" in provider.server_metadata:
            details = await provider.userinfo(token=token)
            if details.get("sub") != claims["sub"]:
                raise ValueError("its user info is about somebody else")
    groups = claims.get(settings.groups_claim, details.get(settings.groups_claim))
    names = [name for name in (groups if isinstance(groups, list) else [groups]) if isinstance(name, str)]
    return Person(_verified_email(settings, claims if "email" in claims else details), tuple(names))


def _verified_email(settings: SignInSettings, claims: Mapping[str, Any]) -> str:
    email = claims.get("email")
    if not isinstance(email, str) or "@" not in email or not email.isprintable():
        raise GatewayError(Code.FORBIDDEN, "Your provider did not give an email address, which signing in needs.")
    verified = claims.get("email_verified", settings.trust_emails)
    if verified is not True and verified != "true":
        raise GatewayError(Code.FORBIDDEN, f"Your provider has not verified the address {shown(email)}.")
    return email


@asynccontextmanager
async def _provider(settings: SignInSettings) -> AsyncIterator[Any]:
    """Authlib's client. Whatever goes wrong in the block is logged, and becomes an error for the person."""
    provider = OAuth().register(
        "provider",
        client_id=settings.client_id,
        client_secret=settings.client_secret,
        server_metadata_url=f"{settings.issuer.removesuffix('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": " ".join(settings.scopes), "code_challenge_method": "S256", "timeout": None},
    )
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            metadata = await provider.load_server_metadata()
            if metadata.get("issuer") != settings.issuer:
                raise ValueError(f"it calls itself {metadata.get('issuer')!r}, which is not the setting `issuer`")
            metadata["id_token_signing_alg_values_supported"] = SIGNATURES
            if "client_secret_basic" not in metadata.get(
                "token_endpoint_auth_methods_supported", "client_secret_basic"
            ):
                provider.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
            yield provider
    except (AuthlibBaseError, JoseError) as error:
        log.warning("sign-in refused", issuer=settings.issuer, cause=str(error)[:200])
        message = "The provider did not confirm this sign-in. Try again. If it lasts, the server's log says why."
        raise GatewayError(Code.UNAUTHENTICATED, message) from None
    except (httpx2.HTTPError, TimeoutError, ValueError, RuntimeError) as error:
        log.warning("sign-in provider is unavailable", issuer=settings.issuer, cause=str(error)[:200] or repr(error))
        message = "The sign-in provider is not answering as it should. Tokens and keys still work. Try again later."
        raise GatewayError(Code.UNAVAILABLE, message) from None
