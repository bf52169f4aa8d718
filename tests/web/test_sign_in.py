"""Signing in with a real OpenID provider, the tokens that it leads to, and grants."""

import base64
import hashlib
import hmac
import json
import time
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest

from gql_server.errors import CommandError
from gql_server.local.launcher import free_port
from gql_server.settings import load_settings
from tests.support.gateway import PATIENCE_SECONDS, codes, running_gateway
from tests.support.guarded import TYPE_OF, key, secret, type_of
from tests.support.outside.provider import SECRETS, running_provider, sign_in_settings

pytestmark = pytest.mark.usefixtures("patience", "_secrets")

GRANTS = [
    {"emails": ["Head@Other.example"], "datasets": ["ring"], "cypher": True, "cost_per_second": 70_000},
    {"domains": ["lab.example", "kit.example"], "datasets": ["ring:v1"]},
    {"groups": ["proofreaders"], "datasets": ["ring"], "cost_per_second": 90_000},
    {"emails": ["member@other.example"], "cypher": True, "cost_per_second": 80_000},
]


@pytest.fixture(scope="module")
def _secrets():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (SECRETS | {"no_proxy": "127.0.0.1"}).items():
            patch.setenv(name, value)
        yield


@pytest.fixture(scope="module")
def url():
    return f"http://127.0.0.1:{free_port()}"


@pytest.fixture(scope="module")
def settings(url, _secrets):
    with running_provider(url) as provider:
        access = {"private_datasets": ["ring"], "grants": GRANTS, "keys": [key("lab", datasets=["ring"])]}
        yield access | {"sign_in": sign_in_settings(url, provider.issuer), "refresh_seconds": 3600}


@pytest.fixture(scope="module")
def gateway(ring_store, settings, url):
    with running_gateway([ring_store], port=urlsplit(url).port, **settings) as running:
        yield running


@pytest.fixture
def visitor():
    """Keeps cookies, as a browser does."""
    with httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False) as http:
        yield http


def return_address(visitor, url, email, **parameters):
    """Signs in at the provider, and gives the address to which it sends the browser back."""
    page = visitor.get(f"{url}/login", params=parameters, follow_redirects=True)
    resumed = visitor.post(page.url, data={"email": email})
    return httpx.URL(visitor.get(resumed.headers["location"]).headers["location"])


def collected(visitor, url):
    return visitor.post(f"{url}/login/token").json()["token"]


def signed_in(visitor, gateway, email):
    assert visitor.get(return_address(visitor, gateway.url, email)).status_code == 303
    return gateway.with_key(collected(visitor, gateway.url))


def jwt(url, secret=SECRETS["TEST_TOKEN_SECRET"], alg="HS256", **changes):
    """A token as the gateway would make it, without its library."""

    def encoded(content):
        return base64.urlsafe_b64encode(content).decode().rstrip("=")

    claims = {"iss": url, "aud": url, "exp": int(time.time()) + 600, "sub": "a@lab.example", "groups": []} | changes
    claims = {name: value for name, value in claims.items() if value is not None}
    content = ".".join(encoded(json.dumps(part).encode()) for part in ({"alg": alg}, claims))
    signature = hmac.digest(secret.encode(), content.encode(), hashlib.sha256) if alg == "HS256" else b""
    return f"{content}.{encoded(signature)}"


@pytest.mark.parametrize(
    ("email", "sees", "cypher", "rate"),
    [
        ("head@other.example", True, True, 70_000),
        ("student@LAB.example", True, False, None),
        ("direct@other.example", True, False, None),
        ("member@other.example", True, True, 90_000),
        ("joiner@other.example", True, False, 90_000),
        ("student@other.example", False, False, None),
        ("student@not-the.lab.example", False, False, None),
        ("student@lab.example@other.example", False, False, None),
        ("student@\N{KELVIN SIGN}it.example", False, False, None),
    ],
)
def test_a_person_gets_all_that_their_address_domain_and_groups_are_granted(
    gateway, visitor, email, sees, cypher, rate
):
    person = signed_in(visitor, gateway, email)
    assert (person.ask(TYPE_OF, id=1)["data"] == type_of(1)) is sees
    limits = person.data("{ limits { cypherAllowed costPerSecond } }")["limits"]
    assert limits == {"cypherAllowed": cypher, "costPerSecond": rate}
    profile = person.get("/profile").json()
    assert (profile["Email"], bool(profile["datasets"])) == (email.replace("direct@other", "in-token@lab"), sees)


def test_the_token_is_handed_over_once_and_no_cookie_opens_the_api(gateway, visitor, url):
    response = visitor.get(return_address(visitor, url, "a@lab.example", next="#/search?q=a b"))
    assert response.headers["location"] == f"{url}/#/search?q=a%20b"
    assert all("HttpOnly" in cookie for cookie in response.headers.get_list("set-cookie"))
    assert visitor.get(f"{url}/download/ring/neurons.csv").status_code == 404
    assert gateway.with_key(collected(visitor, url)).get("/download/ring/neurons.csv").status_code == 200
    assert collected(visitor, url) is None


def test_a_replica_needs_only_the_secret_to_finish_a_sign_in_and_take_its_token(gateway, ring_store, settings, visitor):
    with running_gateway([ring_store], **settings) as replica:
        address = return_address(visitor, gateway.url, "a@lab.example")
        assert visitor.get(address.copy_with(port=urlsplit(replica.url).port)).status_code == 303
        token = collected(visitor, gateway.url)
        assert [each.with_key(token).data(TYPE_OF, id=1) for each in (gateway, replica)] == 2 * [type_of(1)]


def test_a_token_that_is_expired_altered_unsigned_or_for_another_audience_is_refused(gateway, url, visitor):
    assert gateway.with_key(jwt(url)).data(TYPE_OF, id=1) == type_of(1)
    header, _, signature = jwt(url, sub="a@other.example").split(".")
    visitor.get(f"{url}/login")
    refused = {
        "expired": jwt(url, exp=int(time.time()) - 1),
        "endless": jwt(url, exp=None),
        "altered": ".".join([header, jwt(url).split(".")[1], signature]),
        "of another secret": jwt(url, secret=32 * "y"),
        "unsigned": jwt(url, alg="none"),
        "for another audience": jwt(url, aud="https://another.example"),
        "for no audience": jwt(url, aud=None),
        "a sign-in's cookie": visitor.cookies["connectome-gql-attempt"],
        "with a list for an algorithm": jwt(url, alg=["HS256"]),
        "with a number for a header": "MQ.e30.e30",
        "no JWT": "a.b.c",
    }
    found = {fault: gateway.with_key(token).post(TYPE_OF, id=1) for fault, token in refused.items()}
    assert {fault: response.status_code for fault, response in found.items()} == dict.fromkeys(refused, 401)
    assert "has expired. Sign in again" in found["expired"].text


@pytest.mark.parametrize(
    "fault", ["expired", "audience", "issuer", "nonce", "altered", "unsigned", "unverified", "unsaid"]
)
def test_a_bad_id_token_or_an_unverified_address_signs_nobody_in(gateway, visitor, url, fault):
    response = visitor.get(return_address(visitor, url, f"{fault}@lab.example"))
    status, cause = (403, "has not verified") if fault in ("unverified", "unsaid") else (401, "did not confirm")
    assert (response.status_code, cause in response.text, collected(visitor, url)) == (status, True, None)


def test_an_operator_can_trust_a_provider_that_does_not_say_but_not_one_that_says_no(gateway, ring_store, settings):
    trusting = settings | {"sign_in": settings["sign_in"] | {"trust_emails": True}}
    with running_gateway([ring_store], **trusting) as replica:
        for fault, status in (("unsaid", 303), ("unverified", 403)):
            with httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False) as visitor:
                address = return_address(visitor, gateway.url, f"{fault}@lab.example")
                assert visitor.get(address.copy_with(port=urlsplit(replica.url).port)).status_code == status


def test_a_wrong_state_another_browser_and_a_used_code_are_refused(gateway, visitor, url):
    address = return_address(visitor, url, "a@lab.example")
    attempt = {"Cookie": f"connectome-gql-attempt={visitor.cookies['connectome-gql-attempt']}"}
    for wrong in (address.copy_set_param("state", "é"), address.copy_remove_param("state")):
        assert visitor.get(wrong).status_code == 400
    assert httpx.get(address, trust_env=False).status_code == 400
    denied = visitor.get(address.copy_set_param("error", "<b>access_denied"))
    assert (denied.status_code, denied.headers["content-type"]) == (403, "text/plain; charset=utf-8")
    assert collected(visitor, url) is None
    assert visitor.get(address).status_code == 303
    assert httpx.get(address, headers=attempt, trust_env=False).status_code == 401


@pytest.mark.parametrize("target", ["https://another.example", "//another.example", "/\\another.example", "@a.example"])
def test_a_redirect_to_another_site_is_refused(gateway, target):
    response = gateway.get("/login", next=target)
    assert (response.status_code, "location" in response.headers) == (400, False)


def test_the_way_back_comes_from_the_settings_and_not_from_the_request(gateway, url):
    address = gateway.with_headers({"Host": "another.example"}).get("/login").headers["location"]
    assert parse_qs(urlsplit(address).query)["redirect_uri"] == [f"{url}/login/callback"]


def test_a_provider_that_is_down_stops_only_new_sign_ins(ring_store, settings, visitor):
    url = f"http://127.0.0.1:{free_port()}"
    with running_provider(url) as provider:
        own = settings | {"sign_in": sign_in_settings(url, provider.issuer), "anonymous": False}
        with running_gateway([ring_store], port=urlsplit(url).port, **own) as gateway:
            token = signed_in(visitor, gateway, "a@lab.example").headers
            visitor.cookies.clear()
            midway = return_address(visitor, url, "b@lab.example")
            provider.stop()
            assert visitor.get(midway).status_code == 503
    with running_gateway([ring_store], **own) as restarted:
        response = restarted.get("/login")
        assert (response.status_code, "Tokens and keys still work" in response.text) == (503, True)
        for caller in (restarted.with_headers(token), restarted.with_key(secret("lab"))):
            assert caller.data(TYPE_OF, id=1) == type_of(1)
        assert codes(restarted.with_key(jwt(url, sub="a@other.example")).ask(TYPE_OF, id=1)) == ["FORBIDDEN"]


def test_without_a_provider_there_is_no_sign_in(plain):
    assert plain.get("/login").status_code == 404
    assert plain.with_key(jwt(plain.url)).post(TYPE_OF, id=1).status_code == 401


@pytest.mark.parametrize(
    ("changes", "grant", "cause"),
    [
        ({"url": "http://gateway.example"}, {}, "only on loopback"),
        ({"issuer": "accounts.example"}, {}, "https://host"),
        ({"secret_env": "TEST_CLIENT_SECRET"}, {}, "32 random characters"),
        ({"client_secret_env": "TEST_UNSET"}, {}, "is not set"),
        ({}, {"cypher": True}, "say whom it is for"),
        ({}, {"emails": ["*@lab.example"]}, "use domains"),
        ({}, {"domains": ["*.lab.example"]}, "is not a domain"),
        (None, {}, r"need a \[sign_in\] table"),
    ],
)
def test_a_bad_setting_is_named_at_start_up(changes, grant, cause):
    sign_in = None if changes is None else sign_in_settings("https://a.example", "https://b.example") | changes
    with pytest.raises(CommandError, match=cause):
        load_settings(sign_in=sign_in, grants=[grant or {"emails": []}])
