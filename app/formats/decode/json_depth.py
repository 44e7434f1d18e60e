"""How deep JSON is nested, without parsing it."""

import numpy as np

from app.errors import RequestTooLarge
from app.memory import budget

_PIECE = 2**20


def check_depth(data: bytes, most: int) -> None:
    """Counted before parsing, since the parser recurses."""
    budget.hold(2 * len(data) + 12 * min(len(data), _PIECE))
    octets = np.frombuffer(data.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    structural = steps != 0
    structural[ord('"')] = True
    depth, in_string = 0, False
    for start in range(0, len(octets), _PIECE):
        piece = octets[start : start + _PIECE]
        marks = piece[structural[piece]]
        inside = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
        depths = depth + (steps[marks] * ~inside).cumsum(dtype=np.int32)
        if depths.max(initial=0) > most:
            raise RequestTooLarge(
                f"The JSON is nested more than {most} deep. Flatten it, or raise max_json_depth.",
                limit="max_json_depth",
            )
        if len(marks):
            depth, in_string = int(depths[-1]), bool(inside[-1])
