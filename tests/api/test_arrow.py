"""Batches as Arrow streams."""

import json
import math
import random
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from tests.api.helpers import accepted, everything, paged, refused
from tests.servers import running_server

ARROW = "application/vnd.apache.arrow.stream"
PATH = pa.table({"u": [1, 2, 3], "v": ["a", "b", "c"], "w": [1.0, 2.0, 3.0]})


def stream(table, rows=None, **options):
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, rows)
    return sink.getvalue().to_pybytes()


def post(session, body, **params):
    headers = {"content-type": ARROW, "accept": ARROW}
    return session.post("/batch", content=body, headers=headers, params=params)


def as_json(reply):
    if reply.headers["content-type"] != ARROW:
        return reply.json()
    table = pa.ipc.open_stream(reply.content).read_all()
    return json.loads(table.schema.metadata[b"reading"]) | {"trace": table["weight"].to_pylist()}


def some_ends(rng, count):
    kind, pool = rng.choice(
        [
            (pa.int64(), [*range(-2, 8), 2**63 - 1]),
            (pa.uint64(), [*range(8), 2**64 - 1]),
            (pa.int8(), range(8)),
            *(
                (kind, [*"01234é", "07", "-2", str(2**63 - 1)])
                for kind in (pa.string(), pa.large_string(), pa.string_view())
            ),
        ]
    )
    odd = [None] if pa.types.is_integer(kind) else [None, "", "é" * 1024, *["x" * 1025] * 5]
    return pa.array([rng.choice(odd if rng.random() < 0.04 else pool) for _ in range(count)], kind)


def some_table(rng):
    count = rng.randint(0, 4)
    weights = [*[1.0, 2.5, 7.0] * 12, *[None] * 8, 500.0, math.nan, math.inf]
    columns = {"u": some_ends(rng, count), "v": some_ends(rng, count)}
    columns["w"] = pa.array(rng.choices(weights, k=count), rng.choice([pa.float32(), pa.float64()]))
    if rng.random() < 0.5:
        ops = [*["insert", "set", "set", "delete"] * 10, "put", None]
        columns["op"] = pa.array(rng.choices(ops, k=count), pa.string())
    return pa.table(
        {n: c.dictionary_encode() if rng.random() < 0.3 else c for n, c in columns.items()}
    )


@pytest.mark.parametrize("algorithm", ["adaptive", "deterministic"])
def test_the_same_history_as_json_and_as_arrow_gives_the_same_replies(new_session, algorithm):
    rng, codes = random.Random(algorithm), set()
    rows, columns = (new_session(algorithm=algorithm, W=100, vertex_count=14) for _ in range(2))
    for _ in range(700):
        table, query = some_table(rng), {"trace": rng.random() < 0.5}
        query |= {"if_version": 0} if rng.random() < 0.02 else {}
        updates = [
            {"op": "delete" if row["w"] is None else "set"} | row for row in table.to_pylist()
        ]
        expected = rows.post("/batch", content=json.dumps({"updates": updates}), params=query)
        body = stream(
            table, rng.choice([None, 1, 3]), compression=rng.choice([None, "lz4", "zstd"])
        )
        reply = post(columns, body, **query)
        assert (reply.status_code, as_json(reply)) == (expected.status_code, expected.json())
        codes.add(expected.json().get("code"))
    assert everything(columns) == everything(rows)
    assert len(codes) >= 9


def test_dictionaries_that_change_between_batches(session):
    parts = [pa.array(names).dictionary_encode() for names in (["a", "b"], ["a", "b", "c"], ["z"])]
    table = pa.table({"u": pa.chunked_array(parts), "v": range(6), "w": [1] * 6})
    accepted(post(session, stream(table, emit_dictionary_deltas=True)))
    assert paged(session, "/edges") == [(u, v, 1) for v, u in enumerate("ababcz")]


def test_a_stream_cut_anywhere_or_with_more_after_it_is_refused(session):
    whole = stream(PATH, 1)
    for body in (*(whole[:size] for size in range(0, len(whole), 4)), whole + whole, b"u,v,w\n"):
        refused(post(session, body), 400, "malformed_body")
    assert session.get("/weight").json()["version"] == 0


@pytest.mark.parametrize("compression", [None, "zstd"])
def test_a_damaged_stream_is_never_a_server_error(session, compression):
    rng = random.Random(1)
    table = PATH.append_column("op", pa.array(["set"] * 3).dictionary_encode())
    for _ in range(1200):
        body = bytearray(stream(table, compression=compression))
        for _ in range(rng.randint(1, 3)):
            body[rng.randrange(len(body))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        assert post(session, bytes(body)).status_code < 500


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (PATH.drop_columns("w"), "w is missing"),
        (PATH.append_column("index", PATH["u"]), "index"),
        (PATH.append_column("u", PATH["u"]), "repeated"),
        (PATH.set_column(0, "u", PATH["w"]), "u holds 'double'"),
        (PATH.set_column(0, "u", [[True] * 3]), "bool"),
        (PATH.set_column(2, "w", PATH["v"]), "must hold numbers"),
        (PATH.append_column("op", PATH["u"]), "must hold strings"),
    ],
)
def test_a_column_of_the_wrong_name_or_type_is_named(session, table, named):
    assert named in refused(post(session, stream(table)), 422, "invalid_request")["detail"]


def test_limits_hold_for_the_unpacked_stream_and_a_store_keeps_it(tmp_path):
    flags = "--max-body-bytes", 100_000, "--max-batch-updates", 1000, "--store", tmp_path / "s.db"
    with running_server(*flags) as server, server.client("/sessions/s") as session:
        accepted(session.post(server.url + "/sessions", json={"name": "s"}))
        for limit, ends in (
            ("max_batch_updates", np.zeros(1001, np.int8)),
            ("max_body_bytes", ["x" * 10**7]),
            ("max_body_bytes", pa.array(["x" * 10**7]).dictionary_encode()),
        ):
            body = stream(
                pa.table({"u": ends, "v": ends, "w": np.ones(len(ends))}), compression="zstd"
            )
            assert len(body) < 10_000
            assert refused(post(session, body), 413, "request_too_large")["limit"] == limit
        accepted(post(session, stream(pa.table({"u": [7, 8], "v": ["8", 'a"\n'], "w": [1, 2]}))))
    with running_server(*flags) as server, server.client("/sessions/s") as session:
        assert paged(session, "/edges") == [(7, "8", 1), ("8", 'a"\n', 2)]


@pytest.mark.parametrize("kind", [pa.decimal32(9, 1), pa.decimal128(2, 1), pa.decimal256(60, 30)])
@pytest.mark.parametrize("encoded", [False, True])
def test_a_decimal_is_the_nearest_float(new_session, kind, encoded):
    session, tenths = new_session(w_min=0.1, W=0.7), [Decimal(n) / 10 for n in range(1, 8)]
    w = pa.array(tenths, kind)
    w = pa.DictionaryArray.from_arrays(pa.array(range(7)), w) if encoded else w
    accepted(post(session, stream(pa.table({"u": range(7), "v": range(1, 8), "w": w}))))
    assert [w for *_, w in paged(session, "/edges")] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]


def test_a_dictionary_that_grows_with_every_batch(session):
    names, sink = pa.array([f"station {x}" for x in range(150_001)]), pa.BufferOutputStream()
    batches = [
        pa.record_batch(
            {
                end: pa.DictionaryArray.from_arrays(ends, names[: start + 1001])
                for end, ends in zip(
                    "uv", np.add.outer([0, 1], range(start, start + 1000)), strict=True
                )
            }
            | {"w": np.ones(1000)}
        )
        for start in range(0, 150_000, 1000)
    ]
    options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)
    with pa.ipc.new_stream(sink, batches[0].schema, options=options) as writer:
        for part in batches:
            writer.write(part)
    assert writer.stats.num_dictionary_deltas == 298
    assert accepted(post(session, sink.getvalue().to_pybytes()))["edges"] == 150_000
    ends = {frozenset(edge[:2]) for edge in paged(session, "/edges", u="station 123456")}
    assert ends == {frozenset(("station 123456", f"station {x}")) for x in (123455, 123457)}
