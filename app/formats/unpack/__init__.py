"""Step 1: takes off compression, archives and forms. All in memory, and within the limits."""

import re

from app.errors import AmbiguousFile, InvalidFile
from app.formats.refusals import damaged, invalid, listed, shown
from app.formats.unpack.archives import ARCHIVES, Members, is_clutter
from app.formats.unpack.streams import FAULTS, STREAMS, drain
from app.limits import Limits

MOST_LAYERS = 5  # a zip file can hold itself
_HAS_MEMBERS = re.compile(rb"\APK|(?i:\*network)")  # npz, and Pajek's projects


def unpack(data: bytes, member: str | None, limits: Limits) -> tuple[bytes, list[str], str | None]:
    """The innermost file, notes on the way to it, and the member if that file may hold it."""
    notes = []
    for _ in range(MOST_LAYERS + 1):
        kind = next((kind for kind in (*STREAMS, *ARCHIVES) if kind.first_bytes.match(data)), None)
        if kind is None:
            break
        try:
            if (inside := kind.open(data)) is None:
                break
            if isinstance(inside, dict):
                name = _choose(inside, member)
                member = None if _is_called(name, member) else member
                data = drain(inside[name](), limits)
                notes.append(f"Read {shown(name)} from the {kind.name}.")
            else:
                data = drain(inside, limits)
                notes.append(f"Unpacked from {kind.name}.")
        except FAULTS:
            raise damaged(kind.what) from None
    else:
        raise invalid(1, f"the file is packed more than {MOST_LAYERS} times over. Unpack it.")
    if member is not None and not _HAS_MEMBERS.search(data):
        raise InvalidFile(
            f"No archive here holds {shown(member)}. Leave out member=.", reason="member"
        )
    return data, notes, member


def _is_called(name: str, member: str | None) -> bool:
    return member in (name, name.removeprefix("./"), name.rpartition("/")[2])


def _choose(members: Members, member: str | None) -> str:
    if member in members:
        return member
    files = [name for name in members if not is_clutter(name)] or list(members)
    called = [name for name in members if _is_called(name, member)]
    if len(called or files) == 1:
        return (called or files)[0]  # if it is not the one asked for, it may hold that
    if not files:
        raise invalid(1, "the archive holds no file.")
    refusal = InvalidFile if member is not None and not called else AmbiguousFile
    raise refusal(
        f"The archive holds {len(files)} files. Pass member= one of {listed(files)}.",
        reason="member",
    )
