"""The server's settings. Each is a flag of `spanweight serve` and a SPANWEIGHT_* variable."""

from ipaddress import ip_address
from typing import Literal

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.limits import Limits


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
    api_key: SecretStr | None = Field(
        default=None, min_length=1, description="key for reads and writes"
    )
    read_only_key: SecretStr | None = Field(
        default=None, min_length=1, description="key for reads only"
    )

    @property
    def has_keys(self) -> bool:
        return self.api_key is not None or self.read_only_key is not None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"
