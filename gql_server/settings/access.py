"""The settings of keys, grants and sign-in."""

import os
import re
from typing import Self
from urllib.parse import urlsplit

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from gql_server.settings.values import secret_in

LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
MIN_SECRET_CHARACTERS = 32


class _Rights(BaseModel):
    """What a key or a grant allows."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    datasets: tuple[str, ...] = Field((), description="The private datasets or versions that it may read.")
    cypher: bool = Field(False, description="Whether it may send Cypher.")
    cost_per_second: int | None = Field(None, ge=0, description="In place of the general setting.")
    cost_burst: int | None = Field(None, gt=0, description="In place of the general setting.")


class KeySettings(_Rights):
    """One API key, sent as `Authorization: Bearer KEY`."""

    name: str = Field(min_length=1, description="What logs call its holder.")
    sha256: str = Field(pattern="^[0-9a-fA-F]{64}$", description="Of the key, in hex.")


class GrantSettings(_Rights):
    """What some of the people who sign in may do."""

    emails: tuple[str, ...] = Field((), description="It is for those with one of these verified addresses.")
    domains: tuple[str, ...] = Field((), description="And those with one at these domains. * is every domain.")
    groups: tuple[str, ...] = Field((), description="And those in one of these groups.")

    @model_validator(mode="after")
    def _check_holders(self) -> Self:
        # An empty list is no mistake: refusing the file would leave its last holder their access.
        if self.model_fields_set.isdisjoint({"emails", "domains", "groups"}):
            raise ValueError("say whom it is for, with emails, domains or groups")
        if wrong := [email for email in self.emails if not re.fullmatch(r"[^\s*]+@[^\s@*]+", email)]:
            raise ValueError(f"{wrong[0]!r} is not an email address. For a whole domain, use domains")
        if wrong := [domain for domain in self.domains if not re.fullmatch(r"\*|[\w-]+(\.[\w-]+)*", domain)]:
            raise ValueError(f"{wrong[0]!r} is not a domain. Write each in full, such as lab.example")
        return self


class SignInSettings(BaseModel):
    """The OpenID Connect provider with which people sign in, and the tokens that they then get."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    url: str = Field(description="The gateway's address as people see it, with any path prefix.")
    issuer: str = Field(description="The provider's address, exactly as it calls itself.")
    client_id: str = Field(min_length=1, description="What the provider calls the gateway.")
    client_secret_env: str = Field(description="The environment variable that holds the provider's client secret.")
    secret_env: str = Field(description="The variable that holds the secret that signs tokens. Replicas share it.")
    token_days: float = Field(30, gt=0, le=3650, description="How long a token lasts.")
    scopes: tuple[str, ...] = Field(("openid", "email"), description="What is asked of the provider.")
    groups_claim: str = Field("groups", description="The claim in which the provider lists a person's groups.")
    trust_emails: bool = Field(False, description="Whether an address counts as verified if the provider does not say.")

    @field_validator("url", "issuer")
    @classmethod
    def _check_address(cls, address: str, info: ValidationInfo) -> str:
        parts = urlsplit(address)
        is_safe = parts.scheme == "https" or (parts.scheme == "http" and parts.hostname in LOOPBACK_HOSTS)
        if not is_safe or not parts.hostname or not re.fullmatch(r"[\w.~%:+/\[\]-]+", address, re.ASCII):
            raise ValueError("write it as https://host or https://host/path. Plain http will do only on loopback")
        return address.removesuffix("/") if info.field_name == "url" else address

    @field_validator("client_secret_env", "secret_env")
    @classmethod
    def _check_secret(cls, variable: str, info: ValidationInfo) -> str:
        if not (secret := secret_in(variable)):
            raise ValueError("the variable that it names is not set")
        if info.field_name == "secret_env" and len(secret) < MIN_SECRET_CHARACTERS:
            raise ValueError(f"the secret needs {MIN_SECRET_CHARACTERS} random characters or more")
        return variable

    @field_validator("scopes")
    @classmethod
    def _add_openid(cls, scopes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(("openid", *scopes)))

    @property
    def client_secret(self) -> str:
        return os.environ[self.client_secret_env].strip()

    @property
    def secret(self) -> str:
        return os.environ[self.secret_env].strip()

    @property
    def is_secure(self) -> bool:
        return urlsplit(self.url).scheme == "https"
