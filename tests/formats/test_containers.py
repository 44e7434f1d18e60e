"""Archives, workbooks and columnar files: what is picked from them, and their limits."""

import io
import itertools
import math
import uuid
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather
from scipy import sparse

from app.errors import AmbiguousFile, CapacityExceeded, InvalidFile, RequestTooLarge
from app.formats import ReadOptions, preview_file, read_file
from app.limits import Limits
from app.memory import budget
from app.runtime.machine import usage
from tests.formats.reading import parse, rows
from tests.formats.writers import PACKINGS, saved, tarred, zipped

MB = 2**20


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    return saved(book.save)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_a_member_is_picked_by_its_name_and_nothing_is_written(pack, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = pack(**{"a/one.csv": b"1,2,3\n", "../two.csv.gz": PACKINGS["gzip"](b"4,5,6\n")})
    with pytest.raises(AmbiguousFile, match=r"member= .*a/one.csv"):
        parse(data)
    assert rows(data, member="one.csv") == rows(zipped(x=data), member="a/one.csv") == [(1, 2, 3)]
    assert rows(data, member="../two.csv.gz") == [(4, 5, 6)]
    for other in (data, pack(only=b"1,2,3\n"), b"1,2,3\n"):
        with pytest.raises(InvalidFile, match="member="):
            parse(other, member="three.csv")
    assert not [*tmp_path.iterdir(), *tmp_path.parent.glob("two*")]


def test_a_sheet_is_picked_by_name_or_position():
    edges = [["Roads"], [], ["from", "to", "km"], ["007", 7, 1.5], [7.0, "a,b", "far"]]
    data = workbook(Towns=[["name", "size"], ["Bern", 1]], Roads=edges[:-1])
    with pytest.raises(AmbiguousFile, match=r"sheet= .*'Towns', 'Roads'"):
        parse(data)
    assert rows(data, sheet="roads") == rows(data, sheet="3") == [("007", 7, 1.5)]
    with pytest.raises(InvalidFile, match="Line 5: the weight 'far'"):
        parse(workbook(Notes=[["Read me"]], Roads=edges))
    for other in (data, b"1,2,3\n"):
        with pytest.raises(InvalidFile, match="sheet="):
            parse(other, sheet="Rails")


@pytest.mark.parametrize("margin", [0, 2])
def test_a_merged_cell_holds_for_each_of_its_rows(margin):
    edges = [("a", "b", 1), ("a", "c", 2), ("b", "c", 3), ("c", "d", 4), ("c", "e", 5)]
    table = pd.DataFrame(edges, columns=["from", "to", "km"]).set_index(["from", "to"])
    assert rows(saved(table.to_excel, startrow=margin, startcol=margin)) == edges


def test_a_row_of_merged_cells_is_one_edge():
    book = openpyxl.Workbook()
    for column, value in zip("ABC", (1, 2, 3), strict=True):
        book.active[f"{column}1"] = value
        book.active.merge_cells(f"{column}1:{column}2")
    book.active["A3"], book.active["B3"], book.active["C3"] = 2, 3, 4
    assert rows(saved(book.save)) == [(1, 2, 3), (2, 3, 4)]


def test_categories_are_read_as_polars_writes_them():
    names = pa.array(["Bern", "a name too long to be inline"], pa.string_view())
    u, v = (pa.DictionaryArray.from_arrays(pa.array([i], pa.uint32()), names) for i in (0, 1))
    assert rows(arrow_file(pa.table({"u": u, "v": v}))) == [(*names.to_pylist(), 1)]


def test_an_npz_array_is_picked_as_a_member():
    data = saved(np.savez, edges=np.array([[1, 2, 3]]), places=np.zeros((3, 5)))
    with pytest.raises(AmbiguousFile, match="member="):
        parse(data)
    assert rows(data, member="edges") == [(1, 2, 3)]


def test_sparse_entries_in_one_place_add_up_as_in_scipy():
    entries = sparse.coo_array(([1.0, 4, 2], ([0, 1, 0], [1, 2, 1])), shape=(3, 3))
    assert rows(saved(sparse.save_npz, entries)) == [(0, 1, entries.toarray()[0, 1]), (1, 2, 4)]


def test_typed_columns_keep_their_values():
    table = pa.table(
        {
            "u": pa.array([2**63 + 1, 5], pa.uint64()),
            "v": [12345678901.0, 5.5],
            "w": pa.array([0.1, 2], pa.float32()),
            "shape": [[1], None],
        }
    )
    found = rows(saved(lambda file: pq.write_table(table, file)))
    assert found == [(str(2**63 + 1), 12345678901, float(np.float32(0.1))), (5, "5.5", 2)]
    holed = table.set_column(2, "w", pa.array([1, None]))
    with pytest.raises(InvalidFile, match=r"Row 2: .*'w' is missing"):
        parse(saved(lambda file: pq.write_table(holed, file)))


def far_cell(place):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[place] = 1
    return saved(book.save)


def one_long_word():
    ends = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 10_000])
    return pa.table({"u": ends, "v": ends})


def arrow_file(table):
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_file(file := io.BytesIO(), table.schema, options=options) as writer:
        writer.write(table)
    return file.getvalue()


# Small files that stand for more than 24 MB.
SWOLLEN = {
    **{
        name: lambda name=name: PACKINGS[name](b"1,2\n" * 6 * MB)
        for name in ("gzip", "xz", "zstd", "zip", "tar.xz")
    },
    "bz2": lambda: PACKINGS["bz2"](b"1,2\n" * 2**14) * 400,
    "npz": lambda: saved(np.savez_compressed, np.zeros((MB, 3))),
    "xlsx": lambda: far_cell("CA900000"),
    "xlsx, to its last cell": lambda: far_cell("XFD1048576"),
    "parquet": lambda: saved(lambda file: pq.write_table(one_long_word(), file)),
    "arrow": lambda: arrow_file(one_long_word()),
}


@pytest.mark.parametrize("name", SWOLLEN)
def test_unpacking_stops_at_each_limit(name, monkeypatch):
    data = SWOLLEN[name]()
    assert len(data) < MB
    with pytest.raises(RequestTooLarge, match="max_file_bytes"):
        read_file(data, ReadOptions(), Limits(max_file_bytes=MB))
    monkeypatch.setattr(budget, "usage", lambda: (0, math.inf))
    token = budget.current.set(budget.Reservation(budget.Budget(8 * MB)))
    try:
        with pytest.raises(CapacityExceeded):
            read_file(data, ReadOptions())
    finally:
        budget.current.reset(token)


def test_what_cannot_be_unpacked_within_bounds_is_refused():
    data = b"1,2,3\n"
    for _ in range(6):
        data = PACKINGS["gzip"](data)
    with pytest.raises(InvalidFile, match="more than 5 times"):
        parse(data)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("edges", b"1,2,3\n")
    with pytest.raises(InvalidFile, match="deflate"):
        parse(file.getvalue())
    header = saved(np.save, np.zeros((1, 3))).replace(
        b"(1, 3), }" + b" " * 12, b"(1000000000000, 3), }"
    )
    with pytest.raises(InvalidFile, match="cut short"):
        parse(header)


@pytest.mark.parametrize("name", ["gzip", "bz2", "xz", "zstd"])
def test_joined_streams_are_read_to_the_end(name):
    assert rows(PACKINGS[name](b"1,2,3\n") + PACKINGS[name](b"2,3,4\n")) == [(1, 2, 3), (2, 3, 4)]


def as_files(table):
    yield saved(lambda file: pq.write_table(table, file))
    yield saved(lambda file: feather.write_feather(table, file, chunksize=150))


def test_a_geometry_column_takes_no_room():
    count, rng = 60_000, np.random.default_rng(1)
    shapes = pa.array([b"\x01\xff" + rng.bytes(1000) for _ in range(count)])
    table = pa.table({"geometry": shapes, "u": range(count), "v": range(1, count + 1)})
    data = saved(lambda file: pq.write_table(table, file))
    token = budget.current.set(budget.Reservation(budget.Budget(usage().resident + 300 * MB)))
    try:
        assert (len(data) > 57 * MB, len(parse(data).edges)) == (True, count)
    finally:
        budget.current.reset(token)


@pytest.mark.parametrize(
    "picks",
    [
        {"u": "A", "v": "b", "w": "w"},
        {"u": 42, "v": 43, "w": 41},
        {"u": "a", "v": "b", "weighted": False},
    ],
)
def test_columns_that_are_not_picked_count_towards_no_limit(picks):
    count, limits = 20_000, Limits(max_file_bytes=2 * MB)
    unused = {f"wkt{n}": ["POINT (1 2)"] * count for n in range(40)}
    table = pa.table(unused | {"w": [2.5] * count, "a": range(count), "b": range(1, count + 1)})
    for data in as_files(table):
        edges = read_file(
            data, ReadOptions(**picks), Limits(max_file_bytes=2 * MB + len(data))
        ).edges
        assert (edges.ends(count - 1), edges.w[-1]) == (
            (count - 1, count),
            2.5 if "w" in picks else 1,
        )
        assert preview_file(data, ReadOptions(**picks)).rows[4][:2] == ["POINT (1 2)"] * 2
        with pytest.raises(RequestTooLarge):
            read_file(data, ReadOptions(), limits)


def test_uuids_are_labels():
    ids = [uuid.UUID(int=n * 0x0123456789ABCDEF0123456789) for n in range(300)]
    column = pa.array([id.bytes for id in ids], pa.uuid())
    table = pa.table({"source": column[:-1], "target": column[1:]})
    plain = saved(lambda file: pq.write_table(table, file, store_schema=False))
    for data in (plain, *as_files(table)):
        assert rows(data) == [(str(u), str(v), 1) for u, v in itertools.pairwise(ids)]
