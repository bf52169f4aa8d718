"""The routes by which a browser signs in.

Cookies only carry a sign-in from one step to the next. The API itself takes nothing but a bearer token, so another
site's page cannot act as the person, and no token is ever in an address.
"""

import hmac
from collections.abc import Awaitable, Callable
from dataclasses import replace
from http import HTTPStatus
from urllib.parse import quote

import orjson
import structlog
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from gql_server.errors import Code, GatewayError, bad_input, shown
from gql_server.settings import SignInSettings
from gql_server.web.monitoring.request_log import entry_of
from gql_server.web.responses import refusal_headers, status_of
from gql_server.web.services import services_of
from gql_server.web.sign_in.tokens import Signer

Step = Callable[[Request, SignInSettings], Awaitable[Response]]

CALLBACK = "/login/callback"
ATTEMPT_COOKIE, ATTEMPT_SECONDS = "connectome-gql-attempt", 600
TOKEN_COOKIE, TOKEN_SECONDS = "connectome-gql-token", 60
STEP_PRICE = 500
"""Each step asks the provider, which nobody should be able to flood through us."""
# A browser drops a cookie of over 4,096 bytes.
MAX_VIEW_CHARACTERS = 2000
MAX_GROUP_BYTES = 2000
NO_STORE = {"cache-control": "no-store", "referrer-policy": "no-referrer"}

log = structlog.get_logger()


async def _login(request: Request, settings: SignInSettings) -> Response:
    from gql_server.web.sign_in.provider import begin_sign_in  # Authlib is slow to import.

    view = request.query_params.get("next", "")
    if view and not view.startswith("#/"):
        raise bad_input(f"`next` must be a page of the explorer, such as #/search, not {shown(view)}.")
    view = quote(view, safe="#/?&=%+:,*")
    address, secrets = await begin_sign_in(settings, settings.url + CALLBACK)
    attempt = secrets | {"view": view if len(view) <= MAX_VIEW_CHARACTERS else ""}
    response = RedirectResponse(address, HTTPStatus.SEE_OTHER, NO_STORE)
    signed = Signer(settings).sign(attempt, ATTEMPT_SECONDS, purpose=CALLBACK)
    _set_cookie(response, settings, ATTEMPT_COOKIE, signed, ATTEMPT_SECONDS)
    return response


async def _callback(request: Request, settings: SignInSettings) -> Response:
    from gql_server.web.sign_in.provider import finish_sign_in

    signer, given = Signer(settings), request.query_params
    stale = bad_input(f"This sign-in did not begin in this browser, or took too long. Begin again at {settings.url}/.")
    try:
        attempt = signer.read(request.cookies.get(_cookie_name(settings, ATTEMPT_COOKIE), ""), purpose=CALLBACK)
    except GatewayError:
        raise stale from None
    if not hmac.compare_digest(given.get("state", "").encode(), attempt["state"].encode()):
        raise stale
    if "error" in given or not given.get("code"):
        raise GatewayError(Code.FORBIDDEN, f"The provider did not sign you in: {shown(given.get('error', 'no code'))}.")
    person = await finish_sign_in(settings, settings.url + CALLBACK, given["code"], attempt)
    if len(orjson.dumps(person.groups)) > MAX_GROUP_BYTES:
        granted = {group for grant in services_of(request).settings.grants for group in grant.groups}
        person = replace(person, groups=tuple(sorted(granted.intersection(person.groups))))
    log.info("signed in", email=person.email)
    response = RedirectResponse(f"{settings.url}/{attempt['view']}", HTTPStatus.SEE_OTHER, NO_STORE)
    _set_cookie(response, settings, ATTEMPT_COOKIE, "", 0)
    _set_cookie(response, settings, TOKEN_COOKIE, signer.token_for(person), TOKEN_SECONDS)
    return response


async def _collect(request: Request) -> Response:
    """The explorer asks this as it opens: where to sign in, and once, the token of a sign-in that has just ended."""
    if (settings := services_of(request).settings.sign_in) is None:
        return JSONResponse({"login": None, "token": None}, headers=NO_STORE)
    token = request.cookies.get(_cookie_name(settings, TOKEN_COOKIE))
    response = JSONResponse({"login": f"{settings.url}/login", "token": token}, headers=NO_STORE)
    if token:
        _set_cookie(response, settings, TOKEN_COOKIE, "", 0)
    return response


async def _profile(request: Request) -> Response:
    """What a token may do just now. The first two names are neuPrint's, for `fetch_profile`."""
    services = services_of(request)
    caller, view = services.admit(request)
    person = services.callers.person(request)
    profile = {"Email": person and person.email, "AuthLevel": "readonly", "groups": person.groups if person else []}
    return JSONResponse(profile | {"datasets": view.granted, "cypher": caller.cypher_allowed}, headers=NO_STORE)


def _page(step: Step) -> Callable[[Request], Awaitable[Response]]:
    """A person reads these errors in the browser's window, so they are plain text."""

    async def answer(request: Request) -> Response:
        services = services_of(request)
        try:
            if services.settings.sign_in is None:
                raise GatewayError(Code.NOT_FOUND, "This server has no sign-in. Ask whoever runs it for a key.")
            await services.charge(services.callers.at_address(request), STEP_PRICE)
            return await step(request, services.settings.sign_in)
        except GatewayError as error:
            entry_of(request).codes = frozenset({error.code})
            return PlainTextResponse(error.message, status_of(error), refusal_headers(error))

    return answer


def _cookie_name(settings: SignInSettings, name: str) -> str:
    """With the prefix, no other host of the same domain can set it."""
    return f"__Host-{name}" if settings.is_secure else name


def _set_cookie(response: Response, settings: SignInSettings, name: str, value: str, seconds: int) -> None:
    response.set_cookie(_cookie_name(settings, name), value, seconds, secure=settings.is_secure, httponly=True)


ROUTES = [
    Route("/login", _page(_login)),
    Route(CALLBACK, _page(_callback)),
    Route("/login/token", _collect, methods=["POST"]),
    Route("/profile", _profile),
]
