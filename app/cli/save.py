"""Where a downloaded file goes."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from app.cli.failure import Failure
from app.cli.output import printable


class _Terminal(io.BytesIO):
    """Labels must not drive it."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")()

    def write(self, piece: Any) -> int:
        text = self._decoder.decode(piece)
        return sys.stdout.write(re.sub(r"[^\r\n]+", lambda line: printable(line[0]), text))


@contextmanager
def saving(output: str | None) -> Iterator[BinaryIO]:
    """A download that fails leaves an earlier file of that name as it was."""
    if output in (None, "-"):
        yield _Terminal() if sys.stdout.isatty() else sys.stdout.buffer
        sys.stdout.flush()
        return
    path = Path(str(output))
    try:
        if path.exists() and not path.is_file():  # a device or a pipe, which must not be replaced
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        partial = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with partial.open("xb") as file:
                yield file
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Failure(f"Cannot write {path}: {error.strerror}.") from None
