"""The settings of one Neo4j database."""

import os
import re
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)

from gql_server.errors import CommandError
from gql_server.settings.values import explain, secret_in

NEO4J_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")


class ServerSettings(BaseModel):
    """One Neo4j database. A bare URI is accepted in its place."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    uri: tuple[str, ...] = Field(min_length=1, description="Its address, a list of replicas, or a neo4j:// cluster.")
    name: str = Field("", description="What logs and metrics call it. By default, its first address and database.")
    database: str | None = Field(None, description="By default, the server's own default.")
    user: str = Field("neo4j", description="Used only with a password.")
    password: SecretStr | None = Field(None, description="Prefer password_env.")
    password_env: str | None = Field(None, description="The environment variable that holds the password.")
    expect: tuple[str, ...] = Field((), description="Snapshots listed as unavailable until the server first answers.")
    skeletons: str | None = Field(None, description="A path or URL with {bodyId}, for SWC files outside Neo4j.")
    meshes: str | None = Field(None, description="A path or URL with {roi}, for OBJ files outside Neo4j.")
    skeletons_token_env: str | None = Field(None, description="The variable that holds a bearer token for `skeletons`.")
    meshes_token_env: str | None = Field(None, description="The variable that holds a bearer token for `meshes`.")

    @field_validator("skeletons_token_env", "meshes_token_env")
    @classmethod
    def _check_token(cls, variable: str | None) -> str | None:
        if variable is not None and not re.fullmatch("[!-~]+", secret_in(variable) or ""):
            raise ValueError("the variable that it names must be set to a token, in ASCII and without spaces")
        return variable

    @model_validator(mode="before")
    @classmethod
    def _unpack_uris(cls, given: Any) -> Any:
        """Move a user, password and database out of the URIs, so that an address is always safe to print."""
        fields = {"uri": given} if isinstance(given, str) else given
        if not isinstance(fields, dict) or not fields.get("uri"):
            return fields
        uris = fields["uri"] if isinstance(fields["uri"], list | tuple) else [fields["uri"]]
        carried: dict[str, str] = {}
        addresses = [_address_of(str(uri), carried) for uri in uris]
        fields = carried | fields | {"uri": addresses}
        if (variable := fields.get("password_env")) and not fields.get("password"):
            if variable not in os.environ:
                raise ValueError(f"password_env names {variable}, which is not set")
            fields["password"] = os.environ[variable]
        database = f"/{fields['database']}" if fields.get("database") else ""
        return {"name": addresses[0] + database} | fields

    @classmethod
    def from_uri(cls, uri: str) -> Self:
        try:
            return cls.model_validate(uri)
        except ValidationError as error:
            raise CommandError(explain(error)) from None

    @property
    def auth(self) -> tuple[str, str] | None:
        return (self.user, self.password.get_secret_value()) if self.password else None

    @property
    def skeletons_token(self) -> str | None:
        return secret_in(self.skeletons_token_env)

    @property
    def meshes_token(self) -> str | None:
        return secret_in(self.meshes_token_env)


def _address_of(uri: str, carried: dict[str, str]) -> str:
    advice = "write it as bolt://user:password@host:7687/database, with any / ? # in the password percent-encoded"
    try:
        parts = urlsplit(uri)
        valid = parts.scheme in NEO4J_SCHEMES and parts.hostname and parts.port != 0
    except ValueError:  # Its message can quote part of a password.
        valid = False
    if not valid or "@" in parts.path + parts.query + parts.fragment:
        raise ValueError(f"not a Neo4j address: {advice}")
    found = {"user": parts.username, "password": parts.password, "database": parts.path.strip("/")}
    carried.update({name: unquote(value) for name, value in found.items() if value})
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}" + (f"?{parts.query}" if parts.query else "")
