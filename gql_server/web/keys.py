"""API keys. The gateway keeps only their hashes."""

import hashlib
import secrets

# A fixed start lets people and secret scanners recognise a key that has strayed.
KEY_PREFIX = "cgql_"


def make_key() -> str:
    return KEY_PREFIX + secrets.token_urlsafe(32)


def hash_key(key: str) -> str:
    """Keys are long and random, so a fast hash hides them as well as a slow one."""
    return hashlib.sha256(key.encode()).hexdigest()
