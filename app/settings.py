"""Every setting. Each is read from the environment variable HYPERSUM_<NAME>."""

import os
import re
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from hypersum.engine.limits import Limits
from hypersum.storage.urls import parse_url, sqlite_url

PREFIX = "HYPERSUM_"
PATH_PREFIX = r"(?:/[A-Za-z0-9_~-][A-Za-z0-9_.~-]*)*/?"

_DEFAULT_PORT = 8000
_CLIENT_VARIABLES = {"HYPERSUM_URL", "HYPERSUM_KEY"}
_SERVICE_LINK = re.compile(r"_PORT_\d+_|_SERVICE_(HOST|PORT)|_PORT=(tcp|udp|sctp)://")
"""Kubernetes sets such variables for each Service, and so HYPERSUM_PORT=tcp://… for one that is named hypersum."""


def _split_on_commas(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


Texts = Annotated[list[str], NoDecode, BeforeValidator(_split_on_commas)]
Keys = Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_on_commas)]


class SetupError(Exception):
    """Settings with which the service cannot start. The message names the mend."""


class Settings(BaseSettings):
    """docs/operations.md describes each one."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(_DEFAULT_PORT, ge=1, le=65535)
    data_dir: Path = Path("hypersum-data")
    database_url: SecretStr | None = None
    demo: bool = False
    no_worker: bool = False
    root_path: str = ""
    client_timeout: PositiveFloat = 60

    api_keys: Keys = []
    read_only_api_keys: Keys = []
    allow_keyless_network: bool = False
    allowed_hosts: Texts = []
    cors_origins: Texts = []

    max_upload_bytes: PositiveInt = 8 * 2**30
    max_preview_bytes: PositiveInt = 64 * 2**20
    max_decompressed_bytes: PositiveInt = Limits.max_decompressed_bytes
    max_nodes: PositiveInt = Field(Limits.max_nodes, lt=2**31)
    max_incidences: PositiveInt = Field(Limits.max_incidences, lt=2**31)
    max_memory_bytes: PositiveInt | None = None
    max_id_length: PositiveInt = Limits.max_id_length
    max_json_depth: PositiveInt = Field(Limits.max_json_depth, le=256)
    max_batch_size: PositiveInt = 100_000
    max_body_bytes: PositiveInt = 8 * 2**20
    max_pending_changes: PositiveInt = 250_000
    max_pending_bytes: PositiveInt = 512 * 2**20
    max_queued_jobs: PositiveInt = 1000
    max_heavy_queries: PositiveInt = 64
    query_time_limit: PositiveFloat = 60
    simulation_time_limit: PositiveFloat = 1800
    cursor_seconds: float = Field(60, ge=0)
    cache_bytes: PositiveInt = 4 * 2**30
    cache_dir: Path | None = None
    cache_dir_bytes: int = Field(16 * 2**30, ge=0)
    preload: Texts = []

    sql: bool = True
    sql_processes: PositiveInt = 4
    sql_memory_bytes: int = Field(2 * 2**30, ge=2**26)
    sql_result_bytes: PositiveInt = 256 * 2**20

    threads: PositiveInt | None = None
    refresh_after: PositiveFloat = 10
    job_retention: PositiveFloat | None = None
    max_job_tries: PositiveInt = 3
    worker_timeout: float = Field(10, ge=1)

    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, port: object) -> object:
        return _DEFAULT_PORT if isinstance(port, str) and re.match(r"(tcp|udp|sctp)://", port) else port

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        if not re.fullmatch(PATH_PREFIX, path) or path.rstrip("/") in ("/v1", "/assets"):
            raise ValueError("it must be a path such as /graphs, and neither /v1 nor /assets")
        return path.rstrip("/")

    @field_validator("database_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            parse_url(url.get_secret_value())
        return url

    @field_validator("api_keys", "read_only_api_keys")
    @classmethod
    def _check_keys(cls, keys: list[SecretStr]) -> list[SecretStr]:
        if not all(re.fullmatch(r"[!-~]+", key.get_secret_value()) for key in keys):
            raise ValueError("a key must be printable ASCII with no spaces; separate keys with commas")
        return keys

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, origins: list[str]) -> list[str]:
        for origin in origins:
            if not re.fullmatch(r"\*|https?://[^/\s*]+/?", origin):
                raise ValueError(f"{origin!r} is not an origin such as https://dashboard.example:3000")
        return [origin.rstrip("/").lower() for origin in origins]

    @property
    def url_of_database(self) -> str:
        """The database's URL, password included."""
        if self.database_url:
            return self.database_url.get_secret_value()
        return sqlite_url(self.data_dir.absolute() / "hypersum.db")

    @property
    def cache_folder(self) -> Path:
        """Where an API process keeps decoded hypergraphs."""
        return self.cache_dir or self.data_dir / "cache"

    @property
    def has_keys(self) -> bool:
        """Whether requests need a key."""
        return bool(self.api_keys or self.read_only_api_keys)

    @property
    def limits(self) -> Limits:
        """The limits on what a file may hold."""
        return Limits(**{field.name: getattr(self, field.name) for field in fields(Limits)})

    def for_subprocess(self) -> dict[str, Any]:
        """Return the settings as JSON for a worker, which needs the database's password and no API key."""
        secrets = {"database_url": self.url_of_database, "api_keys": [], "read_only_api_keys": []}
        return self.model_dump(mode="json") | secrets


def unknown_variables() -> list[str]:
    """Return the HYPERSUM_* variables that are set and mean nothing, which are likely misspelt."""
    known = {PREFIX + name.upper() for name in Settings.model_fields} | _CLIENT_VARIABLES
    given = (name for name, value in os.environ.items() if not _SERVICE_LINK.search(f"{name}={value}"))
    return sorted(name for name in given if name.startswith(PREFIX) and name not in known)
