"""A FastAPI route with our request and reply models and no work: what HTTP alone costs."""

import sys

import uvicorn
from fastapi import FastAPI

from app.api.routes.edges import NewEdge
from app.api.schemas import Reading


async def set_edge(name: str, body: NewEdge) -> Reading:
    w = body.w
    return Reading(weight=w, lower=w, upper=w, exact=True, version=1, vertices=2, edges=1)


async def readyz() -> None:
    return None


if __name__ == "__main__":
    app = FastAPI()
    app.put("/sessions/{name}/edges")(set_edge)
    app.get("/readyz")(readyz)
    uvicorn.run(app, port=int(sys.argv[-1]), log_level="warning", access_log=False)
