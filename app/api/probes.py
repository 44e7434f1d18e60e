"""Liveness and readiness."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

router = APIRouter(tags=["service"])


class Status(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def healthz() -> Status:
    """The process is answering."""
    return Status()


@router.get("/readyz")
async def readyz() -> Status:
    """The service can take requests. It opens its port only once its kernels are compiled."""
    return Status()
