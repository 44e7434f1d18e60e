"""Liveness, readiness and limits."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from app.limits import Limits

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


@router.get("/limits")
async def limits(request: Request) -> Limits:
    """How much one request may carry, and how much the server may hold."""
    settings: Limits = request.app.state.limits
    return Limits(**{name: getattr(settings, name) for name in Limits.model_fields})
