"""The gateway on a real loopback socket, in a thread of the test process."""

import ssl
import threading
import time
from contextlib import contextmanager

import httpx

from gql_server.app import create_app
from gql_server.settings import Settings
from gql_server.web.serving.server import HttpServer, base_url, listen

PATIENCE_SECONDS = 60

DEFAULTS = {"cost_per_second": 0, "refresh_seconds": 0.5, "request_log": False, "matrix": False}
"""A matrix is built in the background, and would add to the statements that a test counts."""


def wait_until(condition, what, seconds=PATIENCE_SECONDS):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)
    return value


def codes(body):
    return [error["extensions"]["code"] for error in body.get("errors", [])]


class Client:
    """Asks a gateway at `url`. In every method, keyword arguments are the query's variables."""

    def __init__(self, url, headers=None, http=None):
        self.url = url
        self.headers = headers or {}
        self.http = http or httpx.Client(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False)

    def with_headers(self, headers):
        return Client(self.url, self.headers | headers, self.http)

    def with_key(self, key):
        return self.with_headers({"Authorization": f"Bearer {key}"})

    def get(self, path, **parameters):
        return self.http.get(path, params=parameters or None, headers=self.headers)

    def send(self, body):
        """The response to any JSON body."""
        return self.http.post("/graphql", json=body, headers=self.headers)

    def post(self, query, /, **variables):
        """The response."""
        return self.send({"query": query, "variables": variables})

    def ask(self, query, /, **variables):
        """The whole body."""
        return self.post(query, **variables).json()

    def data(self, query, /, **variables):
        """The data of an answer that must have no errors."""
        body = self.ask(query, **variables)
        assert "errors" not in body, body["errors"]
        return body["data"]

    def error(self, query, /, **variables):
        """The first error of an answer that must have one, with its code at hand as ["code"]."""
        body = self.ask(query, **variables)
        assert body.get("errors"), body
        return body["errors"][0] | {"code": codes(body)[0]}

    def statements(self, query, /, **variables):
        """The Cypher behind an answer that must have no errors: {snapshot, statement, parameters, milliseconds}."""
        body = self.with_headers({"X-Show-Cypher": "true"}).ask(query, **variables)
        assert "errors" not in body, body["errors"]
        return body["extensions"]["cypher"]

    def wait_for(self, snapshot, available=True):
        """Until the snapshot is available, or with `available=False` until it is unavailable or gone."""

        def settled():
            data = self.ask("query($name: String!) { snapshot(name: $name) { available } }", name=snapshot).get("data")
            return bool(data and data["snapshot"] and data["snapshot"]["available"]) == available

        wait_until(settled, f"{snapshot} to be {'available' if available else 'unavailable'}")


class Gateway(Client):
    def __init__(self, url, services):
        certificate = services.settings.tls_cert
        verify = ssl.create_default_context(cafile=certificate) if certificate else True
        super().__init__(url, http=httpx.Client(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False, verify=verify))
        self.services = services
        self.settings = services.settings
        self._at_start = self._all_statements()

    @property
    def statements_run(self):
        """Since the gateway started, and so without its first survey of each snapshot."""
        return self._all_statements() - self._at_start

    def _all_statements(self):
        return sum(server.statements_run for server in self.services.catalog.servers)


@contextmanager
def running_gateway(servers, **overrides):
    """`servers` are ServerSettings or URIs. The rate limit is off, and so is the cache until `redis=URL` is given."""
    assert servers or "data_dir" in overrides, "without servers, the gateway would read the user's own stores"
    settings = Settings(servers=list(servers), **DEFAULTS | overrides)
    app, ready = create_app(settings), threading.Event()
    server = HttpServer(app, settings, ready.set)
    with listen("127.0.0.1", settings.port if "port" in overrides else 0) as listener:
        url = base_url(listener, tls=settings.tls_cert is not None)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            wait_until(lambda: ready.is_set() or not thread.is_alive(), "the gateway to start")
            assert ready.is_set(), "the gateway failed to start"
            gateway = Gateway(url, app.state.services)
            with gateway.http:
                yield gateway
        finally:
            server.should_exit = True
            thread.join(PATIENCE_SECONDS)
