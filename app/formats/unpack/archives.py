"""Zip files, tar files and uploaded forms. A member's name is only ever compared and shown."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from app.errors import InvalidFile
from app.formats.refusals import invalid, listed, too_large
from app.formats.unpack.streams import Packing
from app.limits import Limits
from app.memory import budget

Members = dict[str, Callable[[], Any]]

MOST_MEMBERS = 10_000

_CLUTTER = re.compile(
    r"(?i)__MACOSX/|(^|/)(\.|(readme|licen[cs]e|copying|citation|meta)(\.|$)|thumbs\.db$)[^/]*$"
    r"|\.(md|html?|pdf|png|jpe?g)$"
)
_BOUNDARY = re.compile(rb"(?i)--([ -~]{1,200})\r\n(?:[ -~]+\r\n){0,3}?content-disposition:")


def is_clutter(name: str) -> bool:
    """What travels beside the data, and is never the graph."""
    return _CLUTTER.search(name[-300:]) is not None


def open_zip(data: bytes) -> zipfile.ZipFile:
    budget.hold(1000 * data.count(b"PK\x01\x02"))  # an object for each member
    return zipfile.ZipFile(io.BytesIO(data))


def check_size(archive: zipfile.ZipFile, limits: Limits) -> None:
    """For a format whose members are all read. Each is also counted as it unpacks."""
    if sum(member.file_size for member in archive.infolist()) > limits.max_file_bytes:
        raise too_large(limits)


def zip_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    member = archive.getinfo(name)
    if member.flag_bits & 1:
        raise invalid(1, "the zip file has a password. Unpack it first.")
    # Python unpacks each piece of the other methods whole, however large it turns out to be.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise invalid(1, "the zip file is not compressed with deflate. Unpack it first.")
    return archive.open(member)


def is_workbook(names: list[str]) -> bool:
    marks = ({"xl/workbook.xml"}, {"xl/workbook.bin"}, {"mimetype", "content.xml"})
    return any(mark <= set(names) for mark in marks)


def is_npz(names: list[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


def _zip(data: bytes) -> Members | None:
    names = (archive := open_zip(data)).namelist()
    if is_workbook(names) or is_npz(names):
        return None
    return {name: partial(zip_member, archive, name) for name in names if not name.endswith("/")}


def _tar(data: bytes) -> Members:
    members: Members = {}
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="replace") as archive:
        for count, member in enumerate(archive):
            _check_count(count)
            if not 0 <= member.size <= len(data) - member.offset_data:
                raise EOFError
            if member.isreg() and not member.issparse():
                members[member.name] = partial(_part, data, member.offset_data, member.size)
        if data[archive.offset : archive.offset + 512] != bytes(512):  # tarfile would not say
            raise EOFError
    return members


def _part(data: bytes, start: int, size: int) -> IO[bytes]:
    budget.hold(size)
    return io.BytesIO(data[start : start + size])


def _form(data: bytes) -> Members:
    """What `curl -F` sends. The boundary is its first line."""
    from python_multipart import MultipartParser
    from python_multipart.multipart import parse_options_header

    parts: list[tuple[bytearray, io.BytesIO]] = []  # the values of the headers, and the content
    ended = []

    def begin() -> None:
        _check_count(len(parts))
        parts.append((bytearray(), io.BytesIO()))

    budget.hold(2 * len(data))
    parser = MultipartParser(
        data[2 : data.index(b"\r")],
        {
            "on_part_begin": begin,
            "on_header_value": lambda piece, at, to: parts[-1][0].extend(piece[at:to] + b";"),
            "on_part_data": lambda piece, at, to: parts[-1][1].writelines([piece[at:to]]),
            "on_end": lambda: ended.append(True),
        },
    )
    parser.write(data)
    if not ended:
        raise EOFError
    files: Members = {}
    fields = []
    for headers, content in parts:
        about = parse_options_header(bytes(headers[:2000]))[1]
        name = about.get(b"filename", about.get(b"name", b"")).decode(errors="replace")
        if b"filename" in about or len(parts) == 1:
            files[name + "*" * (name in files)] = partial(io.BytesIO, content.getvalue())
        else:
            fields.append(name)
    if fields:
        raise InvalidFile(
            f"The form has fields beside its file: {listed(fields)}. "
            "Parameters go in the address, as in /import?w=3."
        )
    return files


def _check_count(members: int) -> None:
    if members >= MOST_MEMBERS:
        raise invalid(1, f"there are over {MOST_MEMBERS} files in this one. Send only the graph's.")


ARCHIVES = (
    Packing("zip file", "zip file or workbook", re.compile(rb"PK(\x03\x04|\x05\x06)"), _zip),
    Packing("tar file", "tar file", re.compile(rb"(?s).{257}ustar(\x0000|  \x00)"), _tar),
    Packing("form", "form", _BOUNDARY, _form),
)
