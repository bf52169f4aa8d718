"""npm's oidc-provider on loopback, and the settings with which a gateway uses it."""

from contextlib import contextmanager
from pathlib import Path

from tests.support import needs
from tests.support.outside.npm import installed_modules
from tests.support.processes import Background

CLIENT_ID = "gateway"
SECRETS = {"TEST_CLIENT_SECRET": "known-to-the-provider", "TEST_TOKEN_SECRET": "known-to-the-gateways-" + 16 * "x"}


@contextmanager
def running_provider(*gateway_urls):
    """The process, with its address as `issuer`."""
    command = [needs.node(), Path(__file__).with_suffix(".mjs"), installed_modules("oidc-provider@9.16.1")]
    callbacks = [f"{url}/login/callback" for url in gateway_urls]
    with Background(CLIENT_ID, SECRETS["TEST_CLIENT_SECRET"], *callbacks, command=command) as provider:
        provider.issuer = provider.wait_for_output(r"listening at (\S+)\.\n")[1]
        yield provider


def sign_in_settings(url, issuer):
    """The environment must have SECRETS."""
    variables = {"client_secret_env": "TEST_CLIENT_SECRET", "secret_env": "TEST_TOKEN_SECRET"}
    return {"url": url, "issuer": issuer, "client_id": CLIENT_ID, **variables}
