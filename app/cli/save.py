"""Where a downloaded file goes."""

import codecs
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from app.cli.connection import Failure
from app.cli.output import printable


def save(pieces: Iterable[bytes], output: str | None) -> None:
    if output not in (None, "-"):
        _to_file(pieces, Path(str(output)))
    elif sys.stdout.isatty():  # labels must not drive the terminal
        for text in codecs.iterdecode(pieces, "utf-8"):
            sys.stdout.write(re.sub(r"[^\r\n]+", lambda line: printable(line[0]), text))
    else:
        sys.stdout.buffer.writelines(pieces)
    sys.stdout.flush()


def _to_file(pieces: Iterable[bytes], path: Path) -> None:
    """A download that fails leaves an earlier file of that name as it was."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe, which must not be replaced
            with path.open("wb") as file:
                return file.writelines(pieces)
        target = path.resolve()
        partial = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with partial.open("xb") as file:
                file.writelines(pieces)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Failure(f"Cannot write {path}: {error.strerror}.") from None
