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
        paths, models = schema["paths"], schema["components"]["schemas"]
        if "WhatIf" in models:  # FastAPI keeps the document, so this may have been done
            models["Scenarios"] = models.pop("WhatIf")  # the name that generated clients know
        body = paths["/sessions/{name}/what-if"]["post"]["requestBody"]["content"]
        body["application/json"]["schema"] = {"$ref": "#/components/schemas/Scenarios"}
        paths["/sessions"] = {"post": None} | paths["/sessions"]  # /docs opens on creating one
        return schema

    app.openapi = completed  # type: ignore[method-assign]
