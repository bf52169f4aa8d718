"""Every setting, declared once. A flag beats the environment, which beats the TOML file."""

import re
import tomllib
from dataclasses import dataclass, field
from ipaddress import ip_network
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

import orjson
from pydantic import (
    Field,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from gql_server.errors import CommandError
from gql_server.settings.access import GrantSettings as GrantSettings
from gql_server.settings.access import KeySettings as KeySettings
from gql_server.settings.access import SignInSettings as SignInSettings
from gql_server.settings.servers import NEO4J_SCHEMES as NEO4J_SCHEMES
from gql_server.settings.servers import ServerSettings as ServerSettings
from gql_server.settings.values import explain

REDIS_SCHEMES = ("redis", "rediss", "unix")


class Settings(BaseSettings):
    """The gateway's settings. Each can also be given in the environment, as CONNECTOME_GQL_ and its name."""

    model_config = SettingsConfigDict(env_prefix="CONNECTOME_GQL_", extra="forbid", hide_input_in_errors=True)

    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on.")
    tls_cert: Path | None = Field(
        None, description="A PEM certificate and its chain. With it, the gateway speaks https."
    )
    tls_key: Path | None = Field(None, description="The certificate's PEM key, without a passphrase.")
    path_prefix: str = Field("", description="The path below which a proxy serves the gateway, such as /connectome.")
    workers: int = Field(1, ge=1, description="Gateway processes.")
    request_log: bool = Field(True, description="Whether each request writes a line to standard error.")
    data_dir: Path | None = Field(None, description="Where local stores live. By default, the user's data directory.")

    servers: list[ServerSettings] = Field([], description="The databases to read. Without any, the local stores.")
    refresh_seconds: float = Field(5, gt=0, description="How often each server's Meta is read again.")
    max_statements_in_flight: int = Field(8, ge=2, description="For each server and worker.")
    max_statements_queued: int = Field(1000, ge=2, description="For each server and worker. A request's count as one.")
    derived_tables_megabytes: int = Field(128, ge=1, description="Memory for derived tables, in each worker.")

    matrix: bool = Field(True, description="Whether a connection matrix answers queries about sets of neurons.")
    matrix_at_start: bool = Field(False, description="Whether each snapshot's is built at once, and not on first use.")
    matrix_dir: Path | None = Field(None, description="Where they are kept. By default, in the user's cache directory.")
    matrix_megabytes: int = Field(4096, ge=1, description="The most that their files take. Each worker maps as much.")
    matrix_settle_seconds: float = Field(60, ge=0, description="How long after an edit a matrix is built again.")

    neuroglancer_viewer: str = Field(
        "https://neuroglancer-demo.appspot.com/", pattern=r"^https?://[^\s#]+$", description="Where its links lead."
    )
    neuroglancer_states: dict[str, dict[str, Any]] = Field(
        {}, description="By dataset or version, the file of the Neuroglancer state that its links start from."
    )

    redis: str | None = Field(None, repr=False, description="A Redis URL. Without one, an embedded server is started.")
    cache: bool = Field(True, description="Whether whole answers are cached.")
    cache_seconds: int = Field(86_400, gt=0, description="How long Redis keeps an answer or a persisted query.")
    max_cached_bytes: int = Field(4_000_000, gt=0, description="The largest answer cached, once compressed.")
    http_max_age_seconds: int = Field(0, ge=0, description="How long browsers and proxies may reuse an answer unasked.")

    max_cost: int = Field(100_000, gt=0, description="The most expensive operation allowed.")
    max_depth: int = Field(20, gt=0, description="The deepest selection allowed.")
    max_body_bytes: int = Field(1_000_000, gt=0, description="The largest request body.")
    max_answer_bytes: int = Field(64_000_000, gt=0, description="The largest answer, before compression.")
    max_unsent_bytes: int = Field(64_000_000, gt=0, description="Memory for responses being sent, in each worker.")
    send_timeout_seconds: float = Field(60, gt=0, description="How long a caller may read nothing of a response.")
    max_tokens: int = Field(10_000, gt=0, description="The most tokens in a document.")
    max_fields: int = Field(2_000, gt=0, description="The most selections in a document, with fragments written out.")
    max_fragments: int = Field(100, ge=0, description="The most fragments in a document.")
    max_aliases: int = Field(200, ge=0, description="The most aliases in an operation.")
    max_field_repeats: int = Field(25, gt=0, description="How often one field may be selected on one object.")
    max_list_length: int = Field(10_000, gt=0, description="The longest list in an argument or a variable.")
    max_page_size: int = Field(10_000, gt=0, description="The largest `first`.")
    max_scan_rows: int = Field(5_000_000, gt=0, description="The most stored rows that one field may read.")
    timeout_seconds: float = Field(30, gt=0, description="The deadline of a request.")
    cost_per_second: int = Field(50_000, ge=0, description="Each caller's budget. 0 turns the rate limit off.")
    cost_burst: int = Field(500_000, gt=0, description="The most budget that a caller can save up.")

    neuprint_timeout_seconds: float = Field(180, gt=0, description="The deadline of a request to neuPrint's routes.")
    neuprint_answer_bytes: int = Field(1_000_000_000, gt=0, description="The largest table that those routes send.")

    cors_origins: list[str] = Field(["*"], description="The origins whose pages may call the API.")
    trusted_proxies: list[str] = Field([], description="Addresses or networks whose X-Forwarded-For counts.")
    anonymous: bool = Field(True, description="Whether callers without a key may read public datasets.")
    anonymous_cypher: bool = Field(False, description="Whether callers without a key may use the `cypher` field.")
    anonymous_neuprint: bool = Field(False, description="Whether every caller may send Cypher to neuPrint's routes.")
    private_datasets: list[str] = Field([], description="Datasets or versions that only some callers may read.")
    keys: list[KeySettings] = Field([], description="API keys.")
    sign_in: SignInSettings | None = Field(None, description="The provider with which people sign in.")
    grants: list[GrantSettings] = Field([], description="What those people may do.")

    _file: "SettingsFile | None" = None

    @property
    def file(self) -> "SettingsFile | None":
        """What `load_settings` read these from."""
        return self._file

    @file.setter
    def file(self, file: "SettingsFile | None") -> None:
        self._file = file

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if self.grants and not self.sign_in:
            raise ValueError("grants are for people who sign in, so they need a [sign_in] table")
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("give both tls_cert and tls_key, or neither")
        return self

    @field_validator("servers")
    @classmethod
    def _check_servers(cls, servers: list[ServerSettings]) -> list[ServerSettings]:
        names = [server.name for server in servers]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"two servers are both called {repeated}: remove one, or give each a name of its own")
        return servers

    @field_validator("path_prefix")
    @classmethod
    def _check_path_prefix(cls, prefix: str) -> str:
        if not re.fullmatch(r"(/[\w.~%@:+-]+)*/?", prefix, re.ASCII):
            raise ValueError("write it as a path, such as /connectome, with any special character percent-encoded")
        return prefix.removesuffix("/")

    @field_validator("neuroglancer_states", mode="before")
    @classmethod
    def _read_states(cls, given: Any) -> Any:
        return {name: _state_in(name, each) for name, each in given.items()} if isinstance(given, dict) else given

    @field_validator("redis")
    @classmethod
    def _check_redis(cls, url: str | None) -> str | None:
        try:
            valid = url is None or ((parts := urlsplit(url)).scheme in REDIS_SCHEMES and parts.port != 0)
        except ValueError:  # Its message can quote part of a password.
            valid = False
        if not valid:
            raise ValueError("not a Redis address: write it as redis://:password@host:6379/0")
        return url

    @field_validator("trusted_proxies")
    @classmethod
    def _check_proxies(cls, proxies: list[str]) -> list[str]:
        for proxy in proxies:
            ip_network(proxy)
        return proxies

    @field_validator("keys")
    @classmethod
    def _check_keys(cls, keys: list[KeySettings]) -> list[KeySettings]:
        if len({key.name for key in keys}) < len(keys):
            raise ValueError("two keys have the same name")
        if len({key.sha256.lower() for key in keys}) < len(keys):
            raise ValueError("two keys have the same sha256")
        return keys


def _state_in(name: str, given: Any) -> Any:
    """From the path of a JSON file, or from the state itself."""
    try:
        is_path = isinstance(given, str | Path)
        state = orjson.loads(Path(given).expanduser().read_text("utf-8-sig") if is_path else orjson.dumps(given))
    except (OSError, ValueError, TypeError) as error:
        raise ValueError(f"cannot read the state for {name} as JSON: {error}") from None
    layers = state.get("layers") if isinstance(state, dict) else None
    if not (isinstance(layers, list) and all(isinstance(layer, dict) for layer in layers)):
        raise ValueError(f'the state for {name} must be an object with a list of objects as its "layers"')
    return state


@dataclass(frozen=True)
class SettingsFile:
    """A settings file as it once read, and the flags that beat it."""

    path: Path
    content: bytes = field(repr=False)
    flags: dict[str, Any] = field(repr=False)

    def table(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.content.decode("utf-8-sig"))
        except ValueError as error:
            raise CommandError(f"cannot read {self.path}: {error}") from None

    def settings(self) -> Settings:
        settings = _merged(self.table(), self.flags)
        settings.file = self
        return settings


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    """Merge the three sources. A flag that was not given is None."""
    given = {name: value for name, value in flags.items() if value is not None}
    if config is None:
        return _merged({}, given)
    try:
        content = config.read_bytes()
    except OSError as error:
        raise CommandError(f"cannot read {config}: {error}") from None
    return SettingsFile(config.absolute(), content, given).settings()


def _merged(in_file: dict[str, Any], flags: dict[str, Any]) -> Settings:
    try:
        return Settings(**in_file | EnvSettingsSource(Settings)() | flags)
    except SettingsError as error:
        raise CommandError(f"{error}: write a list or a table in the environment as JSON") from None
    except ValidationError as error:
        raise CommandError(explain(error)) from None
