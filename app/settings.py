"""The server's settings. Each is a flag of `spanweight serve` and a SPANWEIGHT_* variable."""

from typing import Literal

from pydantic import Field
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
