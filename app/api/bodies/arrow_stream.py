"""Arrow IPC streams as tables. Nothing is unpacked until its declared size has been checked."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from app.errors import MalformedBody
from app.formats.arrow import pa
from app.limits import Limits

END = (b"\xff\xff\xff\xff\0\0\0\0", b"\0\0\0\0")
# Field numbers in Arrow's Message.fbs.
MESSAGE_HEADER, BATCH_LENGTH, BATCH_BUFFERS, BATCH_COMPRESSION = 2, 0, 2, 3
DICTIONARY_ID, DICTIONARY_DATA, DICTIONARY_IS_DELTA = 0, 1, 2
# A message costs far more to read than a row.
BYTES_PER_MESSAGE = 2048


def read_table(raw: bytes, check: Callable[[Any], None]) -> Any:
    """Needs `checked_size`, and room for that."""
    with _reading():
        reader, batches, seen = pa.ipc.open_stream(_deltas_first(raw)), [], set[tuple[int, ...]]()
        check(reader.schema)  # before any batch of a type that we do not know is read
        for batch in reader:
            batch.validate()  # before any column is touched: a wrong length would crash pyarrow
            for column in batch.columns:
                is_dictionary = pa.types.is_dictionary(column.type)
                (column.indices if is_dictionary else column).validate(full=True)
                if is_dictionary and identity(column.dictionary) not in seen:
                    seen.add(identity(column.dictionary))
                    column.dictionary.validate(full=True)
            batches.append(batch)
        return pa.Table.from_batches(batches, reader.schema)


def _deltas_first(raw: bytes) -> bytes:
    """Each delta moved up to its dictionary, or the reader would copy that whole for each one.

    A delta only appends, so every index keeps its meaning.
    """
    source, start, whole = pa.BufferReader(raw), 0, memoryview(raw)
    runs: list[list[memoryview]] = []
    latest: dict[int, list[memoryview]] = {}  # by the dictionary's id
    for message in pa.ipc.MessageReader.open_stream(source):
        run, start = [whole[start : source.tell()]], source.tell()
        if message.type == "dictionary":
            header = message.metadata.to_pybytes()
            table = _table_at(header, _table_at(header, 0, None), MESSAGE_HEADER)
            id, is_delta = (
                struct.unpack_from(kind, header, at)[0] if (at := _field(header, table, n)) else 0
                for kind, n in (("<q", DICTIONARY_ID), ("?", DICTIONARY_IS_DELTA))
            )
            if is_delta and id in latest:
                latest[id] += run
                continue
            latest[id] = run
        runs.append(run)
    return b"".join(chain(*runs)) if any(len(run) > 1 for run in runs) else raw


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, EOFError, ValueError, struct.error) as error:
        raise broken(error) from None


def broken(cause: object) -> MalformedBody:
    text = str(cause).partition("\n")[0][:200].encode(errors="replace").decode()
    return MalformedBody(f"The body must be one whole Arrow IPC stream: {text}.")


def identity(dictionary: Any) -> tuple[int, ...]:
    """The same for the dictionaries of batches that share one."""
    return (len(dictionary), *(part.address for part in dictionary.buffers() if part is not None))


@_reading()
def checked_size(raw: bytes, limits: Limits) -> int:
    """The bytes that reading the stream takes."""
    if raw.startswith(b"ARROW1"):
        raise broken("this is Arrow's file format; write it with `new_stream`")
    source, rows, size, messages, end = pa.BufferReader(raw), 0, 0, 0, 0
    packed, dictionaries = False, 0
    for message in pa.ipc.MessageReader.open_stream(source):
        end, messages, header = source.tell(), messages + 1, message.metadata.to_pybytes()
        if b"ARROW:experimental_compression" in header:
            raise broken("its compression is of a kind from before Arrow 1.0")
        if message.type in ("record batch", "dictionary"):
            batch = _table_at(header, _table_at(header, 0, None), MESSAGE_HEADER)
            if message.type == "dictionary":
                batch, dictionaries = _table_at(header, batch, DICTIONARY_DATA), dictionaries + 1
            elif at := _field(header, batch, BATCH_LENGTH):
                rows += struct.unpack_from("<Q", header, at)[0]
            packed |= bool(_field(header, batch, BATCH_COMPRESSION))
            size += sum(_buffer_sizes(header, batch, memoryview(message.body or b"")))
        limits.check("max_batch_updates", rows, "The batch's length")
        limits.check("max_body_bytes", size, "The body's size, unpacked,")
    # The format lets a stream just stop, but then one that was cut short would look whole.
    if raw[end:] not in END:
        raise broken("it does not end with the end-of-stream marker")
    # What is not compressed is read where it lies, unless deltas are moved and joined.
    return size * packed + (len(raw) + size) * (dictionaries > 1) + messages * BYTES_PER_MESSAGE


def _buffer_sizes(header: bytes, batch: int, body: memoryview) -> Iterator[int]:
    """pyarrow hides this, and allocates whatever a compressed buffer's first 8 bytes say."""
    if not _field(header, batch, BATCH_BUFFERS):
        return
    vector = _table_at(header, batch, BATCH_BUFFERS)
    compressed = _field(header, batch, BATCH_COMPRESSION)
    for index in range(struct.unpack_from("<I", header, vector)[0]):
        start, length = struct.unpack_from("<QQ", header, vector + 4 + 16 * index)
        if start + length > len(body):
            raise broken("a buffer lies outside its message")
        unpacked = struct.unpack_from("<q", body, start)[0] if compressed and length else -1
        yield length if unpacked < 0 else unpacked


def _field(header: bytes, table: int, number: int) -> int:
    """Where a FlatBuffers table keeps that field, or 0 if it has none."""
    layout = table - struct.unpack_from("<i", header, table)[0]
    if 4 + 2 * number >= struct.unpack_from("<H", header, layout)[0]:
        return 0
    offset = struct.unpack_from("<H", header, layout + 4 + 2 * number)[0]
    return int(offset and table + offset)


def _table_at(header: bytes, table: int, number: int | None) -> int:
    """What a field points to; with no number, the root."""
    at = 0 if number is None else _field(header, table, number)
    return int(at + struct.unpack_from("<I", header, at)[0])
