"""`spanweight load`: a file into a session, which is created if need be."""

import argparse
import secrets
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count

from pydantic import ValidationError

from app import errors
from app.cli.arguments import flag
from app.cli.failure import AS_FLAGS, Failure
from app.cli.files import read, reading_flags, remark
from app.cli.output import Upload, counted, few, number, say
from app.cli.plan import Json, name_after, plan
from app.edge_list import EdgeList
from app.formats import ReadOptions, read_file
from app.formats.models import ProfileColumns
from app.sessions.config import SessionConfig
from app.values.weights import LARGEST_WEIGHT
from spanweight_client import Client, ClusterEvent, Loaded, Session, SessionInfo, SpanweightError

COMPARING = ("metric", "max_distance", "min_called")
SETTINGS = ("algorithm", "epsilon", "W", "w_min", "objective", "levels", *COMPARING)
SWITCHES = (("strict", "true"), ("replace", "true"))  # flags that take no value
MOST_NAMED = 20  # rejected samples
ASK_FOR_METRIC = (
    " If the file holds allele profiles, pass --metric hamming, scaled or percent for a new "
    "session, or give --session one that has a metric."
)
MAY_BE_PROFILES = ("rectangle", "columns")  # the reasons for which a file of edges is refused


def load(
    client: Client, options: argparse.Namespace
) -> tuple[str, Loaded, list[ClusterEvent] | None]:
    """The session's name, the reply, and what happened to its clusters if it names them."""
    name = name_after(options.file) if options.session is None else options.session
    flags = {key: value for key, value in vars(options).items() if value is not None}
    settings = {key: flags[key] for key in SETTINGS if key in flags}
    query, session = reading_flags(options), session_named(client, name)
    how, data = ReadOptions(**query), read(options.file)
    query |= {key: flags[key] for key in ("duplicates", "replace", "until") if key in flags}
    query |= reading_flags(options, ProfileColumns)
    is_new = (before := _info(session)) is None
    if before is None:
        _check_metric(flags)
        settings, reason = plan(settings, lambda: _edges(data, how), options.duplicates == "sum")
        if options.dry_run:
            with _stand_in(client, name, settings) as trial:
                say(f"Would create the session {name}: {_described(trial.info(), reason)}.")
                return name, *_try(trial, data, query, "levels" in settings)
        before = create(client, name, settings, reason)
    else:
        say(f"{'Would add' if options.dry_run else 'Adding'} to the session {name}.")
        if settings:
            say(f"It keeps its own settings, and ignores {', '.join(map(flag, settings))}.")
    try:
        if options.dry_run:
            return name, *_try(session, data, query, bool(before.levels))
        loaded = _send(session, data, query)
    except SpanweightError as error:
        with suppress(SpanweightError):
            if is_new and error.status and session.weight().version == 0:
                client.delete(name)  # or it would impose its range on the next try
                say(f"Removed the session {name} again.")
            elif error.code == "weight_out_of_range":
                error.detail += _wider(client, session.info(), options.file, query, error)
        raise
    _summarize(loaded, "Loaded")
    if not before.levels:
        return name, loaded, None
    log = session.cluster_log(since=max(before.version, loaded.version - 1))
    if not log.complete:
        say("The log has dropped some of these events. --max-cluster-events keeps more.")
    return name, loaded, [event for event in log if event.version == loaded.version]


def _check_metric(flags: Json) -> None:
    """Of a new session."""
    given = [name for name in (*COMPARING, *ProfileColumns.model_fields) if name in flags]
    if given and "metric" not in given:
        raise Failure(f"{flag(given[0])} is for a session with a metric.{ASK_FOR_METRIC}")


def _send(session: Session, data: bytes, query: Json) -> Loaded:
    """A refusal also names the way out for a file that is of another kind than the session's."""
    try:
        return session.load(Upload(data), **query)
    except SpanweightError as error:
        if error.fields.get("reason") in MAY_BE_PROFILES:
            error.detail += ASK_FOR_METRIC
        elif error.fields.get("reason") == "alleles":
            error.detail += " A table of the samples' attributes goes to `spanweight vertices`."
        raise


def _try(
    session: Session, data: bytes, query: Json, has_levels: bool
) -> tuple[Loaded, list[ClusterEvent] | None]:
    loaded = _send(session, data, query | {"changes": has_levels, "dry_run": True})
    _summarize(loaded, "Would load")
    return loaded, loaded.change.cluster_events if loaded.change else None


@contextmanager
def _stand_in(client: Client, name: str, settings: Json) -> Iterator[Session]:
    """For a dry run into a new session. It has a name of its own, so nobody else writes to it."""
    try:
        SessionConfig.model_validate({"name": name})
    except ValidationError as invalid:
        raise Failure(
            f"{name!r} cannot be a session's name. {invalid.errors()[0]['msg']}."
        ) from None
    own = f"dry-run-{secrets.token_hex(8)}"
    try:
        yield client.create(own, **settings)
    finally:
        with suppress(SpanweightError):  # it was refused, or the server has gone
            client.delete(own)


def create(client: Client, name: str, settings: Json, reason: str | None = None) -> SessionInfo:
    session_named(client, name)
    made = client.create(name, **settings).info()
    say(f"Created the session {name}: {_described(made, reason)}.")
    return made


def _described(made: SessionInfo, reason: str | None) -> str:
    about = [made.algorithm]
    if reason:
        about.append(f"because {reason}")
    if made.algorithm != "exact":
        about.append(f"epsilon {made.epsilon}")
    if made.w_min is not None and made.W is not None:
        about.append(f"weights {number(made.w_min)} to {number(made.W)}")
    if made.window:
        about.append(
            f"window {made.window}, combining by {made.combine}, on the {made.clock} clock"
        )
    if made.metric:
        pairs = "every pair an edge"
        if made.max_distance is not None:
            pairs = f"edges up to {number(made.max_distance)}"
        about.append(f"comparing profiles by {made.metric}, with {pairs}")
    about += ["keeping vertices"] * made.keep_vertices + ["tracking changes"] * made.track_changes
    if made.levels:
        about.append(f"naming clusters at {', '.join(map(number, made.levels))}")
    return ", ".join(about)


def session_named(client: Client, name: str) -> Session:
    try:
        return client.session(name)
    except ValueError:
        raise Failure(f"{name!r} cannot be a session's name.") from None


def _wider(client: Client, old: SessionInfo, file: str, query: Json, error: SpanweightError) -> str:
    """The commands that copy the session into one that takes any weights, and load there."""
    if max(map(abs, error.fields.get("fits", {}).values()), default=0) > LARGEST_WEIGHT:
        return ""
    taken = {session.name for session in client.sessions()}
    name = next(free for n in count(2) if (free := f"{old.name[:56]}-{n}") not in taken)
    kept = {
        "algorithm": old.algorithm == "exact" and "exact",
        "epsilon": old.epsilon != 0.1 and old.epsilon,
        "objective": old.objective == "max" and "max",
        "levels": ",".join(map(repr, old.levels or ())),
        **{
            key: getattr(old, key)
            for key in ("vertex_count", "window", "combine", "clock", "time_unit")
        },
    }
    copy = [
        "create",
        name,
        "--copy-of",
        old.name,
        *(f"{flag(k)}={v}" for k, v in kept.items() if v),
        *["--track-changes"] * old.track_changes,
        *[f"--{'no-' * old.track_changes}keep-vertices"] * (old.keep_vertices != old.track_changes),
    ]
    again = [flag(k) if (k, v) in SWITCHES else f"{flag(k)}={v}" for k, v in query.items()]
    commands = (copy, ["load", file, "--session", name, *again])
    return " This keeps the edges and takes any weights: " + " && ".join(
        shlex.join(["spanweight", *words]) for words in commands
    )


def _info(session: Session) -> SessionInfo | None:
    try:
        return session.info()
    except SpanweightError as error:
        if error.code == "session_not_found":
            return None
        raise


def _edges(data: bytes, how: ReadOptions) -> EdgeList:
    say("Reading the file for its range of weights.")
    try:
        return read_file(data, how).edges
    except errors.SpanweightError as error:
        hint = AS_FLAGS if error.code == "ambiguous_file" else ""
        if error.reason in MAY_BE_PROFILES:
            hint += ASK_FOR_METRIC
        raise Failure(error.detail + hint) from None


def _summarize(loaded: Loaded, verb: str) -> None:
    say(_edges_taken(loaded, verb) if loaded.rejected is None else _profiles_taken(loaded, verb))
    if loaded.read_as:
        remark(loaded.read_as, len(loaded.rejected or ()))


def _profiles_taken(loaded: Loaded, verb: str) -> str:
    added, corrected = loaded.samples_added or 0, loaded.samples_corrected or 0
    rejected = loaded.rejected or []
    unchanged = loaded.rows - added - corrected - len(rejected)
    text = (
        f"{verb} {counted(loaded.rows, 'profile')}: {added:,} added, {corrected:,} corrected, "
        f"{unchanged:,} unchanged, {len(rejected):,} rejected"
    )
    if len(rejected) > MOST_NAMED:
        return f"{text} ({few(rejected, MOST_NAMED)}). --json lists them all."
    return f"{text} ({few(rejected, MOST_NAMED)})." if rejected else f"{text}."


def _edges_taken(loaded: Loaded, verb: str) -> str:
    parts = [f"{verb} {counted(loaded.rows, 'row')}"]
    if merged := loaded.duplicates_merged:
        parts.append(f"{counted(merged, 'duplicate')} merged")
    if loaded.late:
        parts.append(f"{loaded.late:,} too late for the window")
    if skipped := loaded.self_loops_skipped:
        parts.append(f"{counted(skipped, 'self-loop')} skipped")
    if reweighted := loaded.edges_reweighted:
        parts.append(f"{counted(reweighted, 'edge')} of the session reweighted")
    if dropped := loaded.edges_dropped:
        parts.append(f"{counted(dropped, 'edge')} of the session dropped")
    return ", ".join(parts) + "."
