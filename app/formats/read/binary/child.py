"""The process that `subprocess.py` starts. It imports nothing of ours, so that it starts at once.

In: a line of JSON, and the file. Out: a line of JSON, and the file as CSV or as Arrow streams.
"""
# mypy: disable-error-code="import-untyped"

import csv
import io
import json
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

NEEDS_ROOM, TOO_LARGE, DAMAGED = 3, 4, 5
_ROWS = 2**15  # converted at once
_TOP_ROWS = 200  # of every column, as many as the chooser looks at

# Given columns and a size, batches of those columns.
Read = Callable[[list[int], int], Iterator[Any]]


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
    """Two streams: the top of every column, and the whole of those that may be used."""
    import pyarrow as pa

    pa.set_memory_pool(pa.system_memory_pool())
    schema, read = _open(pa, request, pa.py_buffer(data))
    # pandas stores its index last, and in CSV puts it first.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(schema)), key=lambda i: schema[i].name not in index)
    plain = [pa.field(field.name, _plain(pa, field.type)) for field in schema]
    rows, top = max(_TOP_ROWS, len(schema) + 1), []
    for batch in read(order, rows):
        top.append(batch.slice(0, rows))
        if (rows := rows - len(top[-1])) == 0:
            break
    picked = _picked(request["picks"], [schema[i].name for i in order])
    used = [
        at
        for at, i in enumerate(order)
        if at in picked and all(_cast(pa, b.column(at), plain[i].type) is not None for b in top)
    ] or [0][: len(order)]
    _say(used=used)
    chosen = [order[at] for at in used]
    for columns, batches in ((order, top), (chosen, read(chosen, _ROWS))):
        with pa.ipc.new_stream(
            sys.stdout.buffer, kinds := pa.schema([plain[i] for i in columns])
        ) as writer:
            for batch in batches:
                for start in range(0, batch.num_rows, _ROWS):
                    writer.write(_converted(pa, batch.slice(start, _ROWS), kinds))


def _picked(picks: list[str] | None, names: list[str]) -> Container[int]:
    """At least the positions that the chooser will take for those picks."""
    if picks is None:
        return range(len(names))
    found, names = set[int](), [name.casefold() for name in names]
    for pick in picks:
        loose = pick.strip().casefold()
        same = [at for at, name in enumerate(names) if name == loose]
        found.update(same or (at for at, name in enumerate(names) if loose in name))
        found.update(at for at in range(len(names)) if str(at + 1) == pick.lstrip("0"))
    return found


def _open(pa: Any, request: dict[str, Any], data: Any) -> tuple[Any, Read]:
    import pyarrow.compute  # noqa: F401

    if request["task"] == "parquet":
        from pyarrow.parquet import ParquetFile

        _limit(request)
        file = ParquetFile(pa.BufferReader(data), pre_buffer=False)

        def read_parquet(columns: list[int], rows: int) -> Iterator[Any]:
            every = file.schema_arrow.names
            cells = file.metadata.num_rows * (len(columns) if rows == _ROWS else 1)  # or their top
            if 8 * cells > request["most_bytes"]:
                sys.exit(TOO_LARGE)
            names = [every[i] for i in columns] if len(set(every)) == len(every) else None
            batches = file.iter_batches(rows, columns=names, use_threads=False)
            return _checked(batches, names or columns)

        return file.schema_arrow, read_parquet
    _limit(request)
    alone = pa.ipc.IpcReadOptions(use_threads=False)
    if data[:6].to_pybytes() == b"ARROW1":
        file = pa.ipc.open_file(data, options=alone)
        count = file.num_record_batches
        return file.schema, lambda columns, _: _checked(map(file.get_batch, range(count)), columns)
    # The format lets a stream just stop, but then one that was cut short would look whole.
    if data[-8:].to_pybytes() != b"\xff\xff\xff\xff\0\0\0\0":
        raise EOFError
    stream = partial(pa.ipc.open_stream, data, options=alone)
    return stream().schema, lambda columns, _: _checked(stream(), columns)


def _checked(batches: Iterable[Any], columns: list[int] | list[str]) -> Iterator[Any]:
    for batch in batches:
        batch.validate(full=True)
        yield batch.select(columns)


def _converted(pa: Any, batch: Any, schema: Any) -> Any:
    columns = [_cast(pa, *pair) for pair in zip(batch.columns, schema.types, strict=True)]
    return pa.record_batch(
        [
            pa.nulls(len(batch), k) if c is None else c
            for c, k in zip(columns, schema.types, strict=True)
        ],
        schema,
    )


def _plain(pa: Any, kind: Any) -> Any:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if pa.types.is_integer(kind):
        return pa.uint64() if kind == pa.uint64() else pa.int64()
    return pa.float64() if pa.types.is_floating(kind) else pa.large_string()


def _cast(pa: Any, column: Any, kind: Any) -> Any:
    """None where the column is neither numbers nor text, as a list or a geometry is."""
    if pa.types.is_dictionary(column.type) and column.type.value_type == pa.string_view():
        column = column.cast(pa.dictionary(column.type.index_type, kind))  # Arrow cannot take views
    if column.type == pa.uuid():
        digits = pa.array([octets and octets.hex() for octets in column.storage.to_pylist()], kind)
        groups = "(.{8})(.{4})(.{4})(.{4})(.{12})", r"\1-\2-\3-\4-\5"
        return pa.compute.replace_substring_regex(digits, *groups)
    try:
        return column.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError):
        return None


if __name__ == "__main__":
    main()
