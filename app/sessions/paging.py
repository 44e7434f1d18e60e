"""Cursors. Loading a graph numbers its edges anew, so a cursor names the load that it is from."""

import secrets

from app.errors import CursorExpired

# A cursor is its load's number and then a place, all in digits. A place alone is taken on trust.
LOAD_DIGITS = PLACE_DIGITS = 18


class Paging:
    def __init__(self) -> None:
        self._load = f"{secrets.randbelow(10**LOAD_DIGITS):0{LOAD_DIGITS}}"

    def cursor(self, place: int | None) -> str | None:
        return None if place is None else f"{self._load}{place}"

    def place(self, cursor: str) -> int:
        if len(cursor) <= PLACE_DIGITS:
            return int(cursor)
        if not cursor.startswith(self._load):
            raise CursorExpired(
                "The session has been loaded again since that cursor was given, as after a restart "
                "or at another replica. Start again from the first page."
            )
        return int(cursor[LOAD_DIGITS:])
