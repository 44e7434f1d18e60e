"""The server's settings. Each is a flag of `spanweight serve` and a SPANWEIGHT_* variable."""

import re
from ipaddress import ip_address
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.limits import Limits

ROUTES = ("sessions", "static", "docs", "healthz", "readyz", "metrics")


def _split(names: object) -> object:
    return names.lower().replace(",", " ").split() if isinstance(names, str) else names


Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class Settings(Limits, BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SPANWEIGHT_", env_ignore_empty=True)

    host: str = Field(default="127.0.0.1", min_length=1, description="address to listen on")
    port: int = Field(
        default=8000, ge=0, le=65535, description="port to listen on; 0 picks a free one"
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="debug, info, warning or error"
    )
    access_log: bool = Field(default=False, description="log every request, at some cost in speed")
    log_format: Literal["auto", "text", "json"] = Field(
        default="auto", description="text, json, or auto for text on a terminal"
    )
    store: str | None = Field(
        default=None, min_length=1, description="a SQLite file or a postgresql:// URL for sessions"
    )
    refresh_seconds: float = Field(
        default=1, gt=0, le=3600, description="how often to look for other replicas' writes"
    )
    idle_seconds: float = Field(
        default=300, gt=0, description="how long a replica keeps a session that no one uses"
    )
    allowed_hosts: Names = Field(
        default=(), description="names to answer to besides loopback, with commas; * is a wildcard"
    )
    keyless_hosts: Names = Field(
        default=(), description="the default of --allowed-hosts while the server has no key"
    )
    cors_origins: Names = Field(
        default=(), description="sites whose pages may call the API, with commas"
    )
    root_path: str = Field(
        default="", description="the prefix under which a proxy shows the server"
    )
    api_key: SecretStr | None = Field(
        default=None, min_length=1, description="key for reads and writes"
    )
    read_only_key: SecretStr | None = Field(
        default=None, min_length=1, description="key for reads only"
    )

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_link(cls, port: object) -> object:
        """Kubernetes sets SPANWEIGHT_PORT to the address of a Service named spanweight."""
        is_link = isinstance(port, str) and port.startswith("tcp://")
        return cls.model_fields["port"].default if is_link else port

    @field_validator("api_key", "read_only_key", mode="before")
    @classmethod
    def _trimmed(cls, key: object) -> object:
        """A key from a file ends in a newline, which no header can carry."""
        return key.strip() if isinstance(key, str) else key

    @field_validator("allowed_hosts", "keyless_hosts")
    @classmethod
    def _bare_names(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if any("/" in host or host.count(":") == 1 for host in hosts):
            raise ValueError("give names alone, such as graphs.example, with no scheme or port")
        return tuple(host.strip("[]").removesuffix(".") for host in hosts)

    @field_validator("cors_origins")
    @classmethod
    def _whole_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"\*|[a-z][\w+.-]*://[^/*\s]+/?", origin) for origin in origins):
            raise ValueError("give each as scheme://name, with its port if any, or * for all")
        return tuple(origin.removesuffix("/") for origin in origins)

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w.~-]+)*", path, re.ASCII):
            raise ValueError("give a path of letters, digits and - . _ ~, such as /spanweight")
        if path.startswith(tuple(f"/{top}/" for top in ROUTES)) or path[1:] in ROUTES:
            raise ValueError("the prefix cannot start as one of the server's own paths does")
        return path

    @property
    def has_keys(self) -> bool:
        return self.api_key is not None or self.read_only_key is not None

    @property
    def hosts(self) -> tuple[str, ...]:
        return self.allowed_hosts or (() if self.has_keys else self.keyless_hosts)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"
