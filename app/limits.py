"""How much one request may carry, and how much the server may hold."""

from pydantic import BaseModel, Field

from app.errors import RequestTooLarge


class Limits(BaseModel):
    max_file_bytes: int = Field(
        default=2**30, ge=1, description="largest import, as sent and after decompression"
    )
    max_body_bytes: int = Field(default=2**26, ge=1, description="largest JSON body")
    max_batch_updates: int = Field(default=500_000, ge=1, description="most updates in a batch")
    max_timeline_rows: int = Field(default=10**6, ge=1, description="most rows in a timeline")
    max_label_length: int = Field(default=1024, ge=1, description="most characters in a label")
    max_attributes: int = Field(default=100, ge=1, description="most attribute names in a session")
    max_attribute_length: int = Field(
        default=4096, ge=1, description="most characters in an attribute's name or value"
    )
    max_json_depth: int = Field(default=32, ge=3, le=200, description="deepest nesting of JSON")
    max_silence_seconds: float = Field(
        default=60, gt=0, allow_inf_nan=False, description="longest pause within a request's body"
    )
    # Slots are indexed by 32-bit integers, and an edge can take up several.
    max_edges: int = Field(default=10**8, ge=1, le=2 * 10**8, description="most edges in a session")
    max_memory_bytes: int | None = Field(
        default=None, ge=1, description="memory to stop growing at; if None, 80%% of the machine's"
    )
    max_sessions: int = Field(default=10_000, ge=1, description="most sessions")
    max_feed_bytes: int = Field(
        default=2**24, ge=1, description="memory for a session's latest changes"
    )
    max_cluster_events: int = Field(
        default=250_000, ge=1, description="most events in a session's log of its clusters"
    )
    max_listeners: int = Field(default=1000, ge=1, description="most open event streams")

    def check(self, limit: str, amount: int, what: str) -> None:
        if amount > (most := getattr(self, limit)):
            detail = f"{what} is past the server's {limit} of {most:,}. "
            raise RequestTooLarge(detail + "Send less, or have the limit raised.", limit=limit)
