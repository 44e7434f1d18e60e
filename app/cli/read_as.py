"""One line on how a file was read. The dashboard's `files/read_as.js` words it alike."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from app.cli.output import counted, number
from app.cli.plan import Json
from app.values.times import PER_SECOND


def how_it_was_read(read_as: Json) -> str:
    parts = []
    if read_as.get("id"):
        parts.append(f"ids from {column_title(read_as['id'])}")
    if read_as.get("u"):
        parts.append(f"ends from {column_title(read_as['u'])} and {column_title(read_as['v'])}")
        parts.append(f"weights from {column_title(read_as['w'])}" if read_as["w"] else "no weights")
    if times := read_as.get("times"):
        origin = f" from {column_title(read_as['t'])}" if read_as.get("t") else ""
        parts.append(f"times{origin} ({_span(times)})")
    left_out = read_as.get("rows_left_out")
    parts.append(f"{counted(left_out, 'row') if left_out else 'no rows'} left out")
    kind = "a table" if read_as["format"] == "edge_list" else read_as["format"]
    return f"Read as {kind}: {', '.join(parts)}."


def column_title(column: Json) -> str:
    return " + ".join(
        f"'{part['name']}'" if part["name"] else f"column {part['position']}"
        for part in column.get("parts") or [column]
    )


def _span(times: Json) -> str:
    first, last = (moment(times[end], times) for end in ("first", "last"))
    unit = f"in {times['unit']}" if times["unit"] else "with no unit"
    return f"{first} to {last}{' UTC' if times['since_1970'] else ''}, {unit}"


def moment(t: float, times: Json) -> str:
    """A date, if it is one that the calendar has."""
    if times["since_1970"]:
        with suppress(OverflowError):
            date = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(
                seconds=t / PER_SECOND[times["unit"]]
            )
            return date.isoformat(" ", "seconds")[:19].removesuffix(":00")
    return number(t)
