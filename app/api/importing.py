"""How a file's edges meet a session's, and what the reply says about that."""

import math

from pydantic import Field

from app.api.schemas import WriteParameters
from app.errors import InvalidFile, InvalidRequest, SpanweightError
from app.formats import ParsedFile, ReadAs, ReadOptions
from app.formats.models import ProfileColumns, ProfileOptions, Purpose
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.rules import Locate
from app.sessions.updates import Duplicates
from app.sessions.write import dropping, validate
from app.sessions.write.record import Record
from app.sessions.write.transaction import Transaction
from app.values.dropped_rows import Piece
from app.values.times import TimeText

PARALLEL = (
    "A pair that is listed again is one edge, so /critical may call parallel lines a bridge. To "
    "keep them apart, give each further line a vertex of its own: see docs/planning.md."
)


class ImportParameters(WriteParameters, ReadOptions, ProfileColumns):
    duplicates: Duplicates | None = Field(
        None,
        description="What to keep of a pair that is listed again, or is already in the session. "
        "By default the session's objective.",
    )
    replace: bool = Field(
        False,
        description="The file's edges replace the session's, and only its own can be duplicates.",
    )
    until: TimeText | None = Field(
        None,
        description="Into a session with a window: stop at this time, and move its clock there.",
    )

    def for_profiles(self) -> ProfileOptions:
        """Refuses those that are about edges. A profile always replaces the one before it."""
        taken = {*ProfileOptions.model_fields, *WriteParameters.model_fields, "replace"}
        if unsuited := sorted(self.model_fields_set - taken):
            raise InvalidRequest(
                f"A session with a metric reads profiles, and takes no {unsuited[0]}=. Its "
                "max_distance says which pairs are edges."
            )
        return ProfileOptions(**self.model_dump(include={*ProfileOptions.model_fields}))


class Import:
    """One request's. Making it refuses parameters that do not suit the session."""

    def __init__(self, config: SessionConfig, query: ImportParameters) -> None:
        if config.window and (query.duplicates or query.replace):
            raise InvalidRequest(
                "The session's `combine` says what to keep. Leave out duplicates= and replace=."
            )
        if query.until is not None and not config.window:
            raise InvalidRequest("until= is only for a session with a window.")
        if unsuited := sorted(query.model_fields_set & ProfileColumns.model_fields.keys()):
            raise InvalidRequest(
                f'{unsuited[0]}= is for a table of profiles, which needs a "metric". '
                "A table of vertices goes to /vertices/import."
            )
        self._config, self._query = config, query
        self._duplicates: Duplicates = query.duplicates or config.objective
        self._rule = config.combine or self._duplicates  # what settles a pair's weight
        self._keeps_vertices = config.keep_vertices or query.drops

    def options(self) -> ReadOptions:
        """For the file's reader."""
        config = self._config
        purpose = Purpose(config.objective, config.window, config.time_unit)
        options: ReadOptions = self._query.with_purpose(purpose)
        if config.window:
            options = options.for_events(config.combine, config.clock == "events")
        if self._rule in dropping.ADDING_RULES:
            options = options.model_copy(update={"drop_above": None, "drop_below": None})
        return options.with_vertices() if self._keeps_vertices else options

    def check(self, parsed: ParsedFile, network: Network) -> Transaction:
        transaction = self._transaction(parsed, network)
        self.read_as(parsed, transaction.record)  # strict=all refuses before anything changes
        return transaction

    def read_as(self, parsed: ParsedFile, record: Record) -> ReadAs:
        """The file's, and what the write did to the session's own edges."""
        read_as, query = parsed.read_as.model_copy(deep=True), self._query
        read_as.rows_left_out += record.self_loops_skipped + (record.late or 0)
        if record.duplicates_merged:
            read_as.notes.append(PARALLEL)
        if record.edges_dropped:
            count = record.edges_dropped
            read_as.notes.append(f"Edges of the session that ended beyond the bound: {count}.")
        if record.edges_disputed and not (query.replace or query.duplicates):
            kept = "smaller" if self._duplicates == "min" else "larger"
            warning = (
                f"The file gives another weight to {record.edges_disputed:,} of the session's "
                f"edges, and each has the {kept} of the two. Pass replace=true if the file "
                f"corrects them, or duplicates={self._duplicates}."
            )
            read_as.warn(warning, "existing_pairs", query)
        elif record.edges_reweighted:
            count = record.edges_reweighted
            read_as.notes.append(f"Edges of the session that took another weight: {count}.")
        if self._needs_dropped_pairs_later():
            setting = "combine" if self._config.window else "duplicates"
            warning = (
                f"A dropped pair is forgotten, but under {setting}={self._rule} its weight could "
                "count later, so clusters may come to differ from those with nothing dropped. "
                "Leave out the bound if more of the same pairs will come."
            )
            read_as.warn(warning, "dropped", query)
        return read_as

    def _transaction(self, parsed: ParsedFile, network: Network) -> Transaction:
        query, edges, locate = self._query, parsed.edges, locator(parsed)
        if parsed.is_stream and query.duplicates not in (None, "error"):
            cause = "An update stream merges no duplicates. Leave out duplicates=."
            raise InvalidFile(cause, reason="duplicates")
        if parsed.is_stream and query.drops:
            cause = "drop_above= and drop_below= take no stream of updates."
            raise InvalidFile(cause, reason="dropped")
        if parsed.all_rows and (
            rows := dropping.deciding_rows(
                network, edges, parsed.all_rows, query.bounds, self._rule
            )
        ):
            edges, locate = rows.edges, locator(rows)
        return validate.merge(
            network,
            edges,
            self._duplicates,
            locate,
            frames=parsed.all_vertices if self._keeps_vertices else [],
            replace=query.replace,
            bounds=query.bounds,
            is_stream=parsed.is_stream,
            time_unit=parsed.time_unit,
            until=query.until,
        )

    def _needs_dropped_pairs_later(self) -> bool:
        """Whether a weight too poor to keep could decide its pair's, at a later write."""
        objective, (low, high) = self._config.objective, self._query.bounds
        drops_poor = math.isfinite(high if objective == "min" else low)
        is_safe = self._query.replace or self._rule in (objective, "last", "error")
        return drops_poor and not is_safe


def counts_of(record: Record) -> dict[str, int]:
    names = "duplicates_merged", "self_loops_skipped", "edges_reweighted", "edges_dropped"
    return {name: getattr(record, name) for name in names}


def locator(rows: ParsedFile | Piece) -> Locate:
    def locate(row: int, error: SpanweightError) -> SpanweightError:
        line = rows.line_of(row)
        return error.at(f"Edge {row + 1}") if line is None else error.at(f"Line {line}", line=line)

    return locate
