"""What we add to the OpenAPI document that FastAPI generates."""

from typing import Any

from fastapi import FastAPI

from app.api.problems import Problem


def install(app: FastAPI) -> None:
    generate = app.openapi

    def completed() -> dict[str, Any]:
        schema = generate()
        schema["components"]["schemas"]["Problem"] = Problem.model_json_schema()
        schema["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        schema["security"] = [{"key": []}, {}]
        paths = schema["paths"]
        paths["/sessions"] = {"post": None} | paths["/sessions"]  # /docs opens on creating one
        return schema

    app.openapi = completed  # type: ignore[method-assign]
