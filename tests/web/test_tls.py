"""`serve --tls-cert --tls-key`, and the certificate that the demo makes."""

import ssl
import stat

import httpx
import pytest
from cryptography.hazmat.primitives import serialization

from gql_server.errors import CommandError
from gql_server.local.certificate import local_certificate
from gql_server.settings import load_settings
from gql_server.web.serving.protocol import MAX_HEAD_BYTES
from gql_server.web.serving.server import check_tls
from tests.support.guarded import TYPE_OF, type_of
from tests.support.processes import PATIENCE_SECONDS, Serving
from tests.support.stores import uri_with_password


def test_every_worker_speaks_https_and_keeps_its_limits(ring_store, redis_url, tls):
    flags = ["--tls-cert", tls["tls_cert"], "--tls-key", tls["tls_key"], "--workers", 2, "--redis", redis_url]
    verify = ssl.create_default_context(cafile=tls["tls_cert"])
    verify.verify_flags |= ssl.VERIFY_X509_STRICT
    with (
        Serving("--neo4j", uri_with_password(ring_store), *flags) as serving,
        httpx.Client(verify=verify, trust_env=False, timeout=PATIENCE_SECONDS) as http,
    ):
        assert serving.url.startswith("https://127.0.0.1:")
        answer = http.post(f"{serving.url}/graphql", json={"query": TYPE_OF, "variables": {"id": 1}})
        assert answer.json()["data"] == type_of(1)
        assert http.get(serving.url, headers={"padding": "a" * MAX_HEAD_BYTES}).status_code == 431
        with pytest.raises(httpx.TransportError):
            http.get(serving.url.replace("https", "http"))
        assert "Traceback" not in serving.output


def test_a_mistake_in_the_files_is_named(tls, tmp_path):
    _, other_key = local_certificate(tmp_path, "localhost")
    locked = serialization.load_pem_private_key(tls["tls_key"].read_bytes(), None).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"word")
    )
    (tmp_path / "locked.pem").write_bytes(locked)
    causes = {
        None: "give both tls_cert and tls_key",
        tmp_path / "absent.pem": "cannot read .*absent.pem: No such file",
        other_key: "are not a PEM certificate and its key",
        tmp_path / "locked.pem": "has a passphrase",
    }
    for key, cause in causes.items():
        with pytest.raises(CommandError, match=cause):
            check_tls(load_settings(tls_cert=tls["tls_cert"], tls_key=key))


def test_the_local_certificate_is_kept_until_it_no_longer_serves(tmp_path):
    certificate, key = local_certificate(tmp_path, "127.0.0.1")
    first = certificate.read_bytes()
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert local_certificate(tmp_path, "localhost")[0].read_bytes() == first
    second = local_certificate(tmp_path, "bench.example")[0].read_bytes()
    key.write_text("half a key")
    assert len({first, second, local_certificate(tmp_path, "bench.example")[0].read_bytes()}) == 3
