"""Every refusal the service can give. The handler and OpenAPI both read this hierarchy."""

from typing import ClassVar, Self


class SpanweightError(Exception):
    """A refused request. `detail` names the cause and the way out; `fields` join the reply."""

    status: ClassVar[int] = 422
    code: ClassVar[str]

    def __init__(self, detail: str, *, reason: str = "content", **fields: object) -> None:
        super().__init__(detail)
        self.detail = detail
        self.reason = reason  # of a file's refusal: a key of `app.formats.models.SETTLED_BY`
        self.fields = fields

    def at(self, place: str, **fields: object) -> Self:
        """The same refusal, saying which part of the request it is about."""
        return type(self)(f"{place}: {self.detail}", reason=self.reason, **self.fields, **fields)


class MalformedBody(SpanweightError):
    """The body is not well-formed JSON in UTF-8, or not a whole Arrow stream."""

    status, code = 400, "malformed_body"


class Unauthorized(SpanweightError):
    """The API key is missing or wrong."""

    status, code = 401, "unauthorized"


class ReadOnlyKey(SpanweightError):
    """A write came with the read-only key."""

    status, code = 403, "read_only_key"


class ForeignHost(SpanweightError):
    """The server was addressed by a name that it does not answer to."""

    status, code = 403, "foreign_host"


class CrossSiteRequest(SpanweightError):
    """A write came from a page on another site."""

    status, code = 403, "cross_site_request"


class SessionNotFound(SpanweightError):
    """No session has this name."""

    status, code = 404, "session_not_found"


class SessionGone(SessionNotFound):
    """The session was deleted under this request. Its name may already be another's."""


class EdgeNotFound(SpanweightError):
    """The two vertices have no edge between them."""

    status, code = 404, "edge_not_found"


class VertexNotFound(SpanweightError):
    """The vertex has no edge and is not kept, and so does not exist."""

    status, code = 404, "vertex_not_found"


class ClusterNotFound(SpanweightError):
    """No cluster has this name at this level. If it has merged, `into` is its name now."""

    status, code = 404, "cluster_not_found"


class RequestTimeout(SpanweightError):
    """The body stopped arriving for `max_silence_seconds`."""

    status, code = 408, "request_timeout"


class CursorExpired(SpanweightError):
    """The session was loaded again since the cursor was given. Start from the first page."""

    status, code = 409, "cursor_expired"


class SessionExists(SpanweightError):
    """The session name is taken."""

    status, code = 409, "session_exists"


class EdgeExists(SpanweightError):
    """The two vertices already have an edge."""

    status, code = 409, "edge_exists"


class DuplicateEdge(SpanweightError):
    """An import with `duplicates=error` met a pair twice."""

    status, code = 409, "duplicate_edge"


class VertexCountExceeded(SpanweightError):
    """The update would bring more vertices than `vertex_count`."""

    status, code = 409, "vertex_count_exceeded"


class CapacityExceeded(SpanweightError):
    """The server would hold more than its `limit` of that name allows."""

    status, code = 409, "capacity_exceeded"


class SessionUnloaded(CapacityExceeded, SessionGone):
    """This server's copy went, and the store still has the session. Asking again loads it."""


class VersionMismatch(SpanweightError):
    """The session is not at the version that `if_version` names."""

    status, code = 412, "version_mismatch"


class RequestTooLarge(SpanweightError):
    """The request is past one of the server's limits, which `limit` names."""

    status, code = 413, "request_too_large"


class InvalidRequest(SpanweightError):
    """A field or parameter is missing, unknown or of the wrong kind."""

    code = "invalid_request"


class SelfLoop(SpanweightError):
    """An edge's two ends are one vertex."""

    code = "self_loop"


class WeightOutOfRange(SpanweightError):
    """A weight lies outside the session's range."""

    code = "weight_out_of_range"


class InvalidTime(SpanweightError):
    """A time is in another unit than the clock's, or is ahead of a wall clock."""

    code = "invalid_time"


class ClusterCountOutOfRange(SpanweightError):
    """The graph cannot be cut into that many clusters."""

    code = "cluster_count_out_of_range"


class InvalidFile(SpanweightError):
    """An imported file is broken."""

    code = "invalid_file"


class AmbiguousFile(SpanweightError):
    """An imported file can be read in more than one way."""

    code = "ambiguous_file"


class StoreUnavailable(SpanweightError):
    """The store failed, so the write was not acknowledged."""

    status, code = 503, "store_unavailable"


class SessionDamaged(SpanweightError):
    """The session is out of service, since its graph cannot be trusted. It can be deleted."""

    status, code = 503, "session_damaged"
