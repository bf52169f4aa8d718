"""A self-signed certificate for a gateway on this machine. It is no authority, so trusting it trusts nothing else."""

import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

LIFE = timedelta(days=365)
RENEW_BEFORE = timedelta(days=30)


def local_certificate(directory: Path, host: str) -> tuple[Path, Path]:
    """The certificate's file and its key's. They are kept while they serve, so that a client need trust them once."""
    certificate, key = directory / "tls-cert.pem", directory / "tls-key.pem"
    names = [_name_of(each) for each in dict.fromkeys(["localhost", "127.0.0.1", "::1", host])]
    with suppress(OSError, ValueError, x509.ExtensionNotFound):
        kept = x509.load_pem_x509_certificate(certificate.read_bytes())
        covered = kept.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        is_its_key = serialization.load_pem_private_key(key.read_bytes(), None).public_key() == kept.public_key()
        if is_its_key and set(names) <= set(covered) and kept.not_valid_after_utc > datetime.now(UTC) + RENEW_BEFORE:
            return certificate, key

    secret, pem = ec.generate_private_key(ec.SECP256R1()), serialization.Encoding.PEM
    directory.mkdir(parents=True, exist_ok=True)
    key.unlink(missing_ok=True)
    with os.fdopen(os.open(key, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(secret.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    certificate.write_bytes(_signed(secret, names).public_bytes(pem))
    return certificate, key


def _name_of(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def _signed(secret: ec.EllipticCurvePrivateKey, names: list[x509.GeneralName]) -> x509.Certificate:
    subject, now = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "connectome-gql demo")]), datetime.now(UTC)
    public = secret.public_key()
    return (
        x509.CertificateBuilder(subject, subject, public, x509.random_serial_number())
        .not_valid_before(now - timedelta(hours=1))
        .not_valid_after(now + LIFE)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(secret, hashes.SHA256())
    )
