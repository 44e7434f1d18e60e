"""The process that `subprocess.py` starts. It imports nothing of ours, so that it starts at once.

In: a line of JSON, and the file. Out: a line of JSON, and the file as CSV or an Arrow stream.
"""
# mypy: disable-error-code="import-untyped"

import csv
import io
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

NEEDS_ROOM, TOO_LARGE, DAMAGED = 3, 4, 5
_ROWS = 2**15  # converted at once


def main() -> None:
    sys.modules.update(numpy=None, pandas=None)  # type: ignore[call-overload]
    request, data = json.loads(sys.stdin.buffer.readline()), sys.stdin.buffer.read()
    try:
        (_workbook if request["task"] == "workbook" else _frame)(request, data)
    except Exception as error:
        is_memory = isinstance(error, MemoryError) or "alloc" in str(error).lower()
        is_large = "limit exceeded" in str(error)  # calamine's own, on cells
        sys.exit(NEEDS_ROOM if is_memory else TOO_LARGE if is_large else DAMAGED)


def _limit(request: dict[str, Any]) -> None:
    """Call it once the library is loaded. Only Linux has this limit on memory."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        seconds = 30 + request["room"] // 2**22 + request["most_bytes"] // 2**24
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 5))
        used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (used + request["room"],) * 2)


def _say(**about: object) -> None:
    sys.stdout.buffer.write(json.dumps(about).encode() + b"\n")


def _workbook(request: dict[str, Any], data: bytes) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    _limit(request)
    book, asked = CalamineWorkbook.from_filelike(io.BytesIO(data)), request["sheet"]
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if asked is None:
        # A sheet of one column holds notes, or nothing.
        wide = (name for name in names if len(names) == 1 or book.get_sheet_by_name(name).width > 1)
        found = list(wide) or names[:1]
    else:
        found = [name for name in names if name == asked] or [
            name
            for at, name in enumerate(names, 1)
            if asked.casefold() in (name.casefold(), str(at))
        ]
    _say(sheets=names, found=found)
    if len(found) != 1 or (sheet := book.get_sheet_by_name(found[0])).start is None:
        return
    with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="", closefd=False) as text:
        sys.stdout.flush()
        csv.writer(text).writerows(map(_cell, row) for row in _unmerged(sheet))


def _unmerged(sheet: Any) -> Iterator[list[Any]]:
    """A cell merged down its column holds for each row that it spans, as in a pandas index."""
    last_rows: dict[int, dict[int, int]] = {}  # by first row, then column
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and 0 <= (column := left - sheet.start[1]) < sheet.width:
            last_rows.setdefault(top, {})[column] = bottom
    spans: dict[int, tuple[int, Any]] = {}
    for at, row in enumerate(sheet.iter_rows()):  # rows count from the top, columns from `start`
        if spans and row.count("") < len(row):
            for column, (bottom, value) in spans.items():
                row[column] = value if at <= bottom else row[column]
        for column, bottom in last_rows.get(at, {}).items():
            spans[column] = bottom, row[column]
        yield row


def _cell(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value.strip() if isinstance(value, str) else value


def _frame(request: dict[str, Any], data: bytes) -> None:
    import pyarrow as pa

    pa.set_memory_pool(pa.system_memory_pool())
    schema, batches = _open(pa, request, pa.py_buffer(data))
    plain = pa.schema([(field.name, _plain(pa, field.type)) for field in schema])
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    _say(index=[name for name in index if isinstance(name, str)])
    with pa.ipc.new_stream(sys.stdout.buffer, plain) as writer:
        for batch in batches:
            batch.validate(full=True)
            for start in range(0, batch.num_rows, _ROWS):
                columns = zip(batch.slice(start, _ROWS).columns, plain.types, strict=True)
                writer.write(pa.record_batch([_cast(pa, *pair) for pair in columns], plain))


def _open(pa: Any, request: dict[str, Any], data: Any) -> tuple[Any, Iterator[Any]]:
    import pyarrow.compute  # noqa: F401

    if request["task"] == "parquet":
        from pyarrow.parquet import ParquetFile

        _limit(request)
        file = ParquetFile(pa.BufferReader(data), pre_buffer=False)
        if 8 * file.metadata.num_rows * len(file.schema_arrow) > request["most_bytes"]:
            sys.exit(TOO_LARGE)
        return file.schema_arrow, file.iter_batches(_ROWS, use_threads=False)
    _limit(request)
    alone = pa.ipc.IpcReadOptions(use_threads=False)
    if data[:6].to_pybytes() == b"ARROW1":
        file = pa.ipc.open_file(data, options=alone)
        return file.schema, map(file.get_batch, range(file.num_record_batches))
    # The format lets a stream just stop, but then one that was cut short would look whole.
    if data[-8:].to_pybytes() != b"\xff\xff\xff\xff\0\0\0\0":
        raise EOFError
    stream = pa.ipc.open_stream(data, options=alone)
    return stream.schema, stream


def _plain(pa: Any, kind: Any) -> Any:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if pa.types.is_integer(kind):
        return pa.uint64() if kind == pa.uint64() else pa.int64()
    return pa.float64() if pa.types.is_floating(kind) else pa.large_string()


def _cast(pa: Any, column: Any, kind: Any) -> Any:
    """Null where the column is neither numbers nor text, as a list or a geometry is."""
    if pa.types.is_dictionary(column.type) and column.type.value_type == pa.string_view():
        column = column.cast(pa.dictionary(column.type.index_type, kind))  # Arrow cannot take views
    try:
        return column.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError):
        return pa.nulls(len(column), kind)


if __name__ == "__main__":
    main()
