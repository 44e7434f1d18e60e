"""Profiles out: as the CSV that imports back, and as the rows of a JSON reply."""

import re
from collections.abc import Iterator

import numpy as np

from app.formats.arrow import Strings, buffers, pa, pc, texts
from app.formats.write.texts import check, csv_cell, fits_csv
from app.values.packed_labels import Label, PackedLabels
from app.values.profile_list import LISTED, MISSING, AlleleList, Codes, ProfileList, bands

_WHOLE = re.compile("[1-9][0-9]{0,14}")  # any client reads such a number exactly
_PIECE = 10_000


def as_csv(profiles: ProfileList) -> Iterator[bytes]:
    """A missing call is 0, which the usual tools read too."""
    labels, alleles = profiles.labels, profiles.alleles
    for some in (profiles.loci, _each(labels), _each(alleles.texts)):
        check(some, "csv", fits_csv, "Ask for JSON")
    spelled = texts([*map(str, range(LISTED)), *map(csv_cell, _each(alleles.texts))])

    def lines() -> Iterator[bytes]:
        yield (",".join(map(csv_cell, ["id", *profiles.loci])) + "\r\n").encode()
        for band in bands(labels.size, len(profiles.loci)):
            ids = labels.at(np.arange(band.start, band.stop, dtype=np.int32))
            calls = spelled.take(_indexes(profiles.codes[band], alleles).ravel())
            yield _lines(texts(map(csv_cell, ids)), calls)

    return lines()


def as_rows(profiles: ProfileList) -> Iterator[tuple[Label, dict[str, int | str | None]]]:
    """An allele that is a whole number is given as one, and a missing call as None."""
    for row, label in enumerate(_each(profiles.labels)):
        codes = profiles.codes[row : row + 1]
        calls: list[int | str | None] = [None if c == MISSING else c for c in codes[0].tolist()]
        (_, loci), found = profiles.alleles.find(codes)
        listed = map(str, profiles.alleles.texts.at(found.astype(np.int32)))
        for locus, text in zip(loci.tolist(), listed, strict=True):
            calls[locus] = int(text) if _WHOLE.fullmatch(text) else text
        yield label, dict(zip(profiles.loci, calls, strict=True))


def _indexes(codes: Codes, alleles: AlleleList) -> Codes:
    """Into the small numbers, followed by the listed alleles."""
    cells, found = alleles.find(codes)
    indexes = codes.astype(np.uint32)
    indexes[cells] = LISTED + found
    return indexes


def _lines(ids: Strings, calls: Strings) -> bytes:
    comma, end, nothing = (pa.scalar(text, pa.large_string()) for text in (",", "\r\n", ""))
    bounds = np.arange(len(ids) + 1) * (len(calls) // len(ids))
    rows = pc.binary_join(pa.LargeListArray.from_arrays(bounds, calls), comma)
    offsets, octets = buffers(pc.binary_join_element_wise(ids, comma, rows, end, nothing))
    return octets[offsets[0] : offsets[-1]].tobytes()


def _each(labels: PackedLabels) -> Iterator[Label]:
    for start in range(0, labels.size, _PIECE):
        yield from labels.at(np.arange(start, min(start + _PIECE, labels.size), dtype=np.int32))
