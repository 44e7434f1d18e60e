"""How much one request may carry."""

from pydantic import BaseModel, Field


class Limits(BaseModel):
    max_file_bytes: int = Field(
        default=2**30, ge=1, description="largest import, as sent and after decompression"
    )
    max_json_depth: int = Field(default=32, ge=3, le=200, description="deepest nesting of JSON")
