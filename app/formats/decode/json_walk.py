"""Walks JSON a value at a time, so that no step holds the GIL for long or makes many objects."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from app.formats.refusals import DATA_BINARY, invalid, shown
from app.memory import budget

_WINDOW = 2**16  # characters that one value is first looked for in
_BYTES_PER_CHARACTER = 60  # as Python objects, at worst
_CUTS = 3
_TOO_LONG = object()
_BETWEEN = re.compile(r'[ \t\n\r]*,[ \t\n\r]*[\[{"]?')
_SPACE = re.compile(r"[ \t\n\r]*")
_COMMA = re.compile(r"[ \t\n\r]*,[ \t\n\r]*")


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise KeyError(", ".join(key for key, _ in pairs))
    return record


_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
)
_TYPED = json.JSONDecoder(object_pairs_hook=_object)  # for attributes
_SKIPPER = json.JSONDecoder(parse_int=str, parse_float=str)  # twice as quick, without the hook


class Walk:
    """Numbers stay text, unless `typed`. `line` is that of the text's start."""

    def __init__(self, data: bytes, line: int = 1) -> None:
        text_bytes = len(data) if data.isascii() else 5 * len(data)
        budget.hold(text_bytes + _BYTES_PER_CHARACTER * min(len(data), _WINDOW))
        self._text, self._line = data.decode(errors="replace").lstrip("\ufeff"), line
        self._at = self._window_at = 0
        self._window = self._text[:_WINDOW]

    def peek(self) -> str:
        """The next character that is not space, or nothing at the end."""
        if space := _SPACE.match(self._text, self._at):
            self._at = space.end()
        return self._text[self._at : self._at + 1]

    @property
    def place(self) -> int:
        return self._at

    def go_to(self, place: int) -> "Walk":
        self._at = place
        if not 0 <= place - self._window_at < len(self._window):
            self._window, self._window_at = self._text[place : place + _WINDOW], place
        return self

    def value(self, grow: bool = True, decoder: json.JSONDecoder = _DECODER) -> Any:
        """Needs a `peek` before it. The parser sees only a window, which grows if need be."""
        while True:
            start, size = self._at - self._window_at, len(self._window)
            is_last = self._window_at + size == len(self._text)
            try:
                value, end = decoder.raw_decode(self._window, start)
                if is_last or end < size - 2:  # or it could be the start of a longer number
                    self._at = self._window_at + end
                    return value
            except json.JSONDecodeError as error:
                cut_short = error.pos > size - 12 or error.msg.startswith("Unterminated")
                if is_last or not cut_short:
                    raise self._broken(error.msg, self._window_at + error.pos) from None
            except KeyError as error:
                raise self._repeated(error.args[0]) from None
            except ValueError:
                raise invalid(self._line, "a number in the JSON has too many digits.") from None
            except RecursionError:
                raise invalid(self._line, "the JSON is nested too deeply. Flatten it.") from None
            if not (grow or start):
                return _TOO_LONG
            size = _WINDOW if start else 2 * size
            budget.hold(_BYTES_PER_CHARACTER * min(size, len(self._text) - self._at))
            self._window, self._window_at = self._text[self._at : self._at + size], self._at

    def items(self, typed: bool = False) -> Iterator[Any]:
        """The values of the list that starts here."""
        decoder = _TYPED if typed else _DECODER
        return chain.from_iterable(self._runs("[]", lambda: [self.value(True, decoder)], decoder))

    def pairs(self) -> Iterator[tuple[str, Any]]:
        """The keys and values of the object that starts here. A key may come again."""
        runs = self._runs("{}", lambda: {self._key(): self.value()})
        return chain.from_iterable(run.items() for run in runs)

    def members(self) -> Iterator[str]:
        """The keys of the object that starts here. Read each one's value before the next."""
        seen: dict[str, None] = {}
        for _ in self.entries("}"):
            if (key := self._key()) in seen:
                raise self._repeated(key)
            seen[key] = None
            if len(seen) % 2**12 == 0:
                budget.hold(200 * len(seen))  # the table doubles
            yield key

    def places(self) -> dict[str, int]:
        """Where each value of the object that starts here does."""
        places = {}
        for key in self.members():
            places[key] = self._at
            self.skip()
        return places

    def skip(self) -> None:
        def skip_member() -> None:
            self._key()
            self.skip()

        if (opener := self.peek()) == "{":
            deque(self._runs("{}", skip_member, _SKIPPER), 0)
        elif opener == "[":
            deque(self._runs("[]", self.skip, _SKIPPER), 0)
        else:
            self.value()

    def end(self) -> None:
        if following := self.peek():
            if following in "[{" and "\n" not in self._text and "\r" not in self._text:
                raise invalid(self._line, f"several JSON values share one line. {DATA_BINARY}")
            raise self._broken("Extra data")

    def entries(self, closer: str = "]") -> Iterator[None]:
        """Stops at each value of the list that starts here. Read each before the next."""
        self._at += 1
        if self.peek() != closer:
            yield
            while comma := _COMMA.match(self._text, self._at):
                self._at = comma.end()
                yield
        if self.peek() != closer:
            raise self._broken("Expecting ',' delimiter")
        self._at += 1

    def _runs(
        self, brackets: str, read_one: Callable[[], Any], decoder: json.JSONDecoder = _DECODER
    ) -> Iterator[Any]:
        """The list or object that starts here, in parts. The parser is far quicker than a loop."""
        if (whole := self.value(False, decoder)) is not _TOO_LONG:
            yield whole
            return
        between, not_before = "", 0
        for _ in self.entries(brackets[1]):
            if between and self._at >= not_before:
                if run := self._run(brackets, between, decoder):
                    yield run
                    continue
                not_before = self._at + _WINDOW
            run = read_one()
            around = _BETWEEN.match(self._text, self._at)
            ending = self._text[max(self._at - 3, 0) : self._at]
            between = ending[len(ending.rstrip("]}")) :] + around[0] if around else ""
            yield run

    def _run(self, brackets: str, between: str, decoder: json.JSONDecoder) -> Any:
        """Entries up to a late comma that looks like the last. At any other, parsing fails."""
        cut = self._at + _WINDOW
        for _ in range(_CUTS):
            if (cut := self._text.rfind(between, self._at, cut)) < 0:
                break
            part = self._text[self._at : cut + between.index(",")]
            with suppress(ValueError, KeyError, RecursionError):
                run, end = decoder.raw_decode(brackets[0] + part + brackets[1])
                self._at += (end - 2) * bool(run)
                return run
        return None

    def _key(self) -> str:
        if self.peek() != '"':
            raise self._broken("Expecting property name enclosed in double quotes")
        key: str = self.value()
        if self.peek() != ":":
            raise self._broken("Expecting ':' delimiter")
        self._at += 1
        self.peek()
        return key

    def _broken(self, cause: str, at: int | None = None) -> Exception:
        where = json.JSONDecodeError(cause, self._text, self._at if at is None else at)
        line = self._line + where.lineno - 1
        return invalid(line, f"the JSON is broken at column {where.colno}: {cause}.")

    def _repeated(self, keys: str) -> Exception:
        cause = f"an object here or below repeats a key among {shown(keys)}. Keep one."
        return invalid(self._line, cause)


def load(data: bytes, line: int, typed: bool = False) -> Any:
    decoder = _TYPED if typed else _DECODER
    if len(data) < _WINDOW:
        with suppress(ValueError, KeyError, RecursionError):  # the walk will name the fault
            return decoder.decode(data.decode())
    walk = Walk(data, line)
    walk.peek()
    value = walk.value(True, decoder)
    walk.end()
    return value
