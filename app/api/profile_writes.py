"""How profiles enter a session, and what the reply says about that."""

import math
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel, Field

from app.api.cancellation import watching
from app.api.importing import counts_of
from app.api.schemas import WriteParameters, is_none
from app.api.written import reply_to
from app.edge_list import Label
from app.errors import AmbiguousFile, InvalidRequest
from app.formats import ReadAs
from app.formats.refusals import listed
from app.sessions.features.profiles.screening import Screening
from app.sessions.features.profiles.steps import Comparing
from app.sessions.network import Network
from app.sessions.session import Session
from app.sessions.write import validate
from app.sessions.write.record import Record
from app.sessions.write.transaction import Transaction
from app.values.profile_list import ProfileList

MOST_NAMED = 5  # samples, in a warning


class ProfilesTaken(BaseModel):
    """Only a session with a metric gives these."""

    samples_added: int | None = Field(default=None, exclude_if=is_none)
    samples_corrected: int | None = Field(
        default=None, description="Those that had another profile.", exclude_if=is_none
    )
    rejected: list[Label] | None = Field(
        default=None, description="Samples with fewer calls than `min_called`.", exclude_if=is_none
    )


def needs_metric(session: Session) -> None:
    if not session.config.metric:
        raise InvalidRequest(
            'Only a session that was created with a "metric", such as "hamming", holds profiles.'
        )


async def put_profiles(
    request: Request,
    session: Session,
    query: WriteParameters,
    profiles: ProfileList,
    read_as: ReadAs | None = None,
) -> Response:
    """With `read_as` they are a file's, and the reply is an import's."""
    min_called, is_strict = session.config.min_called or 0, getattr(query, "strict", False)

    def check(network: Network) -> Transaction:
        transaction = validate.profiles(network, profiles, is_wanted)
        if is_strict and (doubts := _doubts(_comparing(transaction.record).screening, min_called)):
            warnings = [*doubts.values()]
            detail = f"With strict={str(is_strict).lower()}: {' '.join(warnings)}"
            raise AmbiguousFile(detail, warnings=warnings, reason=next(iter(doubts)))
        return transaction

    async with watching(request) as is_wanted:
        record = await session.write(check, query.if_version, dry_run=query.dry_run)
    comparing = _comparing(record)
    doubts = _doubts(comparing.screening, min_called)
    fields: dict[str, Any] = {
        "samples_added": comparing.added,
        "samples_corrected": comparing.corrected,
        "rejected": comparing.screening.rejected.unpacked(),
    }
    if read_as is None:
        return reply_to(record, query, **fields, warnings=[*doubts.values()])
    for code, warning in doubts.items():
        read_as.add_warning(warning, code)
    read_as.notes.insert(0, f"Read {record.rows:,} profiles of {len(profiles.loci):,} loci.")
    if count := comparing.screening.absent_loci:
        read_as.notes.append(f"Loci of the session that the file lacks, and so missing: {count:,}.")
    return reply_to(record, query, read_as=read_as, rows=record.rows, **counts_of(record), **fields)


def _comparing(record: Record) -> Comparing:
    comparing = record.step(Comparing)
    assert comparing is not None
    return comparing


def _percent(share: float) -> str:
    """Rounded down, so that a share just under a bound never reads as the bound."""
    return f"{math.floor(round(1000 * share, 6)) / 10:.1f}%"


def _doubts(screening: Screening, min_called: float) -> dict[str, str]:
    """By their codes."""
    doubts, rejected = {}, screening.rejected
    if rejected.size:
        named = [
            f"{str(rejected.label(at))[:80]} ({_percent(screening.called[at])})"
            for at in range(min(rejected.size, MOST_NAMED))
        ]
        if rejected.size > MOST_NAMED:
            named.append("…")
        doubts["rejected"] = (
            f"Samples left out, as they have calls at under {100 * min_called:g}% of the loci: "
            f"{rejected.size:,}. They are {', '.join(named)}. One that the session has keeps its "
            "old profile. A session with a lower min_called would take them."
        )
    if unknown := screening.unknown_loci:
        doubts["loci"] = (
            f"Loci left out, as the session lacks them: {len(unknown):,}. They are "
            f"{listed(unknown)}. Name them in drop_columns= if that is right."
        )
    return doubts
