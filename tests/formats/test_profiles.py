"""Reading tables of allele profiles."""

import gzip
import io

import numpy as np
import openpyxl
import pytest

from app.errors import InvalidFile
from app.formats import ProfileOptions, read_profiles
from app.formats.profiles.write import as_rows
from app.sessions.features.profiles.frames import ProfileFrames
from app.store import codec

ROWS = [["FILE", "abcZ", "bglA", "cat"], ["s1", "3", "INF-7", "LNF"], ["s2", "*7", "7", "70000"]]
RIGHT = {"s1": {"abcZ": 3, "bglA": 7, "cat": None}, "s2": {"abcZ": "*7", "bglA": 7, "cat": 70000}}


def text_of(rows, sign="\t", end="\n"):
    return "".join(sign.join(row) + end for row in rows).encode()


def read(data, **options):
    return dict(as_rows(read_profiles(data, ProfileOptions(**options))[0]))


def as_workbook(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        text_of(ROWS),
        text_of(ROWS, ",", "\r\n"),
        text_of(ROWS, "; ", "\r"),
        text_of(ROWS, "   "),
        text_of(ROWS, ",", ",\n\n"),
        text_of([[f'"{cell}"' for cell in row] for row in ROWS], ","),
        text_of([ROWS[0][1:], *ROWS[1:]]),
        text_of(ROWS).decode().encode("utf-16"),
        gzip.compress(text_of(ROWS)),
        as_workbook(ROWS),
        text_of([[cell + ".0" if cell.isdigit() else cell for cell in row] for row in ROWS]),
        b"sep=;\n" + text_of(ROWS, ";"),
        b"Weekly typing,,,\n,,,\n" + text_of(ROWS, ","),
        b"# Exported: 2026-03-02\n# Scheme: three loci\n" + text_of(ROWS),
    ],
    ids=range(14),
)
def test_as_programs_save_it(data):
    assert read(data) == RIGHT


def test_columns_are_picked_and_dropped():
    rows = [["ST", *ROWS[0][1:], "lab", "id"], ["9", *ROWS[1][1:], "a", "1"]]
    assert read(text_of(rows), id="lab,id", drop_columns="ST") == {"a:1": RIGHT["s1"]}
    _, read_as = read_profiles(text_of(rows), ProfileOptions(id="lab,id"))
    assert [advice.code for advice in read_as.warning_details] == ["drop_columns"]


def test_a_last_row_of_totals_earns_a_warning():
    _, read_as = read_profiles(text_of([*ROWS, ["Total", "3", "14", "70000"]]), ProfileOptions())
    assert [advice.code for advice in read_as.warning_details] == ["labels"]


@pytest.mark.parametrize("allele", ["7", "9f86d081884c7d659a2feaa0c55ad015"])
def test_a_wide_header_is_never_taken_for_a_title(allele):
    loci = [f"lmo{n:04}" for n in range(1500)]
    rows = [["FILE", *loci], *([f"s{n}", *[allele] * len(loci)] for n in range(3))]
    profiles, read_as = read_profiles(text_of(rows), ProfileOptions())
    assert (profiles.loci, profiles.labels.size, read_as.notes) == (loci, 3, [])


def test_without_a_header_the_loci_are_numbered():
    assert read(b"20,1,1\n10,2,-4\n", header=False) == {
        20: {"1": 1, "2": 1},
        10: {"1": 2, "2": None},
    }


@pytest.mark.parametrize(
    "cell", ["7.000", "9007199254740993.0", "1E+05", "#N/A", "INF-", "new", "3;4", "+5"]
)
def test_any_other_cell_is_refused_with_its_line_and_locus(cell):
    data = text_of([*ROWS, ["s3", "1", cell, "1"]])
    with pytest.raises(InvalidFile, match="Line 4: at the locus 'bglA'") as refusal:
        read(data)
    assert refusal.value.fields == {"line": 4, "locus": "bglA"}
    assert read(data, missing=cell)["s3"]["bglA"] is None
    assert read(data, missing="")["s3"]["bglA"] == cell


def test_a_locus_with_more_alleles_than_sixteen_bits_hold_is_read_and_stored():
    alleles = {n: {"wide": f"f{n:x}", "narrow": n % 3 + 1} for n in range(70_000)}
    rows = [[str(n), calls["wide"], str(calls["narrow"])] for n, calls in alleles.items()]
    profiles, _ = read_profiles(text_of([["id", "wide", "narrow"], *rows]), ProfileOptions())
    types = [ProfileFrames()]
    (stored,) = codec.frames_in([codec.encode([profiles], types)], types)
    chosen = np.arange(0, 70_000, 97, dtype=np.int32)
    assert dict(as_rows(stored.take(chosen))) == {n: alleles[n] for n in chosen.tolist()}


def test_a_number_can_be_a_mark():
    assert read(text_of(ROWS), missing="3, 70000") == {
        "s1": RIGHT["s1"] | {"abcZ": None},
        "s2": RIGHT["s2"] | {"cat": None},
    }


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([*ROWS, ["s3", "1", "1"]], "Line 4: .* has 3 columns"),
        ([*ROWS, ["s3", "1", "1", "1", "1"]], "Line 4: .* has 5 columns"),
        ([*ROWS, ["s1", "1", "1", "1"]], "Line 4: .* on line 2 already"),
        ([*ROWS, ["", "1", "1", "1"]], "Line 4: a vertex is empty"),
        ([["s1", "1", "1"], ["s2", "1", "2"]], "header=false"),
        ([["", "a", "b"], ["a", "0", "4"], ["b", "4", "0"]], "distances and not profiles"),
        ([["Week", "12"], *ROWS], "Line 2: .* skip="),
        ([], "no rows"),
    ],
)
def test_refusals_name_their_cause(rows, cause):
    with pytest.raises(InvalidFile, match=cause):
        read(text_of(rows))
