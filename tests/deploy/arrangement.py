"""compose.yaml's Redis, gateways and nginx as real processes on loopback, from deploy/'s own files."""

import json
import re
import socket
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from gql_server.local.launcher import free_port, is_listening
from tests.deploy import files
from tests.support import needs
from tests.support.gateway import PATIENCE_SECONDS, Client, wait_until
from tests.support.processes import Background
from tests.support.stores import uri_with_password


def replaced(text, replacements):
    for old, new in replacements.items():
        assert old in text, f"{old} is no longer in the file"
        text = text.replace(old, new)
    return text


@contextmanager
def running_redis():
    """Gives the URL that the gateways have in compose.yaml, at its new address."""
    port = free_port()
    _, *options = map(files.with_passwords, files.SERVICES["redis"]["command"])
    with Background(*options, "--bind", "127.0.0.1", "--port", port, command=[needs.redis_binary()]) as redis:
        redis.wait_for_output("Ready to accept connections")
        yield replaced(files.environment_of("gateway-1")["CONNECTOME_GQL_REDIS"], {"redis:6379": f"127.0.0.1:{port}"})


class Replica:
    """One of the gateways. It keeps its address when it is started again."""

    def __init__(self, service, servers, environment):
        self.service = service
        # Not 127.0.0.1, where an outgoing connection could take the port while the gateway is stopped.
        host = "127.0.0." + files.address_of(service).rpartition(".")[2]
        with socket.create_server((host, 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"{host}:{port}"
        self.process = None
        *command, _ = files.SERVICES[service]["command"]
        self._command = [*command, files.DEPLOY / "gateway.toml", "--host", host, "--port", port]
        self._environment = environment | {
            "CONNECTOME_GQL_SERVERS": json.dumps([uri_with_password(server) for server in servers]),
            "CONNECTOME_GQL_TRUSTED_PROXIES": '["127.0.0.1"]',
        }

    def start(self):
        self.process = self.process or Background(*self._command, env=self._environment)

    def wait_until_ready(self):
        self.process.wait_for_output("/graphql")

    def stop(self):
        """As `docker compose stop` does. Gives the exit status."""
        process, self.process = self.process, None
        if process:
            with process:
                return process.stop()
        return None


class Nginx:
    def __init__(self, url, access_log):
        self.url = url
        self.access_log = access_log

    @contextmanager
    def caller(self, address, headers=None):
        transport = httpx.HTTPTransport(local_address=address)
        with httpx.Client(base_url=self.url, transport=transport, timeout=PATIENCE_SECONDS, trust_env=False) as http:
            yield Client(self.url, headers, http)

    def gateways_tried(self, response):
        """Their addresses, in order. The last one answered."""

        def logged():
            lines = self.access_log.read_text().split("\n")[:-1]
            return [json.loads(line) for line in lines if response.headers["X-Request-Id"] in line]

        return wait_until(logged, "nginx to log the request")[0]["gateway"].split(", ")


@contextmanager
def running_nginx(replicas):
    """With nginx.conf, changed only in its addresses and paths."""
    with TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        folder.chmod(0o755)  # Started by root, nginx works as another user.
        places = {
            " /tmp/": f" {folder}/",
            "/dev/stdout": f"{folder}/access.log",
            "listen 8080": f"listen 127.0.0.1:{port}",
            **{f"{files.address_of(replica.service)}:8000": replica.address for replica in replicas},
        }
        configuration = replaced(files.NGINX, places)
        assert set(re.findall(r"server (\S+:\d+)", configuration)) == {replica.address for replica in replicas}
        (folder / "nginx.conf").write_text(configuration)
        with Background("-c", folder / "nginx.conf", "-g", "daemon off;", command=[needs.program("nginx")]) as nginx:
            wait_until(lambda: is_listening(port) or nginx.process.poll() is not None, "nginx to start")
            assert nginx.process.poll() is None, nginx.output
            yield Nginx(f"http://127.0.0.1:{port}", folder / "access.log")
