"""Allele profiles, and named clusters."""

import asyncio
import io
import logging
import math

import pytest

from spanweight_client import AsyncClient, SpanweightError

PROFILES = {
    "S1": {"abcZ": 3, "bglA": 1, "cat": 7},
    "S2": {"abcZ": 3, "bglA": None, "cat": 7},
    "S3": {"abcZ": 4, "bglA": 70_000, "cat": 7},
}
LOCI = [*PROFILES["S1"]]
COLUMNS = {"sample": [*PROFILES]} | {x: [row[x] for row in PROFILES.values()] for x in LOCI}
TEXT = b"FILE\tabcZ\tbglA\tcat\nS1\t3\t1\t7\nS2\t3\tLNF\tINF-7\nS3\t4\t70000\t7\n"


@pytest.fixture
def lab(client):
    return client.create("test-lab", metric="hamming", min_called=0.6, levels=[0, 1])


def frame(library, **options):
    return pytest.importorskip(library).DataFrame(COLUMNS, **options)


TABLES = {
    "bytes": lambda: TEXT,
    "samples": lambda: PROFILES,
    "columns": lambda: COLUMNS,
    "floats": lambda: COLUMNS | {"bglA": [1.0, math.nan, 70_000.0]},
    "pandas": lambda: frame("pandas"),
    "pandas, indexed": lambda: frame("pandas").set_index("sample"),
    "pandas, indexed twice": lambda: frame("pandas").set_index("sample", drop=False),
    "pandas, unnamed index": lambda: frame("pandas").set_index("sample").rename_axis(None),
    "pandas, filtered": lambda: frame("pandas", index=[9, 4, 6]),
    "pandas, nullable": lambda: frame("pandas").convert_dtypes(),
    "pandas, categories": lambda: frame("pandas").astype("category"),
    "polars": lambda: frame("polars"),
    "polars, floats": lambda: frame("polars").cast({"bglA": float}).fill_null(math.nan).lazy(),
    "arrow": lambda: pytest.importorskip("pyarrow").table(COLUMNS),
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_kind_of_table_gives_the_same_profiles(lab, kind):
    # With `missing`, the server would take any spelling for an allele of its own.
    loaded = lab.load(TABLES[kind](), missing="")
    assert (loaded.samples_added, loaded.samples_corrected, loaded.rejected) == (3, 0, [])
    assert dict(lab.profiles()) == PROFILES
    assert sorted(edge.w for edge in lab.edges()) == [0, 1]


def test_columns_are_picked_and_dropped(lab):
    table = {"ST": [1, 1, 2], "abcZ": [3, 3, "new"], "site": [*"abc"], "sample": [1.0, 2.0, 3.0]}
    lab.load(table, id="sample", drop_columns=["ST", "site"], missing=["new", "?"])
    assert dict(lab.profiles()) == {1: {"abcZ": 3}, 2: {"abcZ": 3}}


def test_labels_come_back_as_they_went(lab):
    ids = ["=1+1", "'=x", 'a,"b"', "#3", "Zürich 7", ("plate", 2), 8]
    poor = ("plate", 3)
    loaded = lab.load({id: {"'=a": 1} for id in ids} | {poor: {}})
    assert loaded.rejected == [poor]
    assert dict(lab.profiles()) == {id: {"'=a": 1} for id in ids}
    with pytest.raises(ValueError, match="line break"):
        lab.load({"a\nb": {"'=a": 1}})


def test_a_list_of_columns_is_joined_for_edges_too(roads):
    pairs = {"left": ["shop"], "i": [1], "right": ["depot"], "j": [1], "p": [0.5]}
    roads.load(pairs, u=["left", "i"], v=["right", "j"], w="p")
    assert [{edge.u, edge.v} for edge in roads.edges()] == [{"shop:1", "depot:1"}]


def test_a_float_that_may_have_lost_digits_is_refused(lab):
    with pytest.raises(ValueError, match=r"'abcZ'.* dtype=str"):
        lab.load({"id": ["a", "b"], "abcZ": [float(2**60 + 1), math.nan]})
    with pytest.raises(ValueError, match=r"Line 3: at the locus 'abcZ', '2\.5'"):
        lab.load({"id": ["a", "b"], "abcZ": [2.0, 2.5]})
    assert lab.weight().version == 0


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_so_is_a_narrow_one(lab, library):
    module, numpy = pytest.importorskip(library), pytest.importorskip("numpy")
    make = module.table if library == "pyarrow" else module.DataFrame
    with pytest.raises(ValueError, match="lost digits"):
        lab.load(make({"id": ["a"], "abcZ": numpy.array([2**24 + 1], numpy.float32)}))


def test_one_sample_is_added_corrected_and_rejected(lab, caplog):
    lab.load(PROFILES)
    tried = lab.set_profile("S3", {"abcZ": 3.0, "bglA": math.nan, "cat": 7}, dry_run=True)
    assert (tried.samples_corrected, tried.weight, lab.weight().weight) == (1, 0, 1)
    with caplog.at_level(logging.WARNING):
        assert lab.set_profile("S3", {"abcZ": "x", "cat": 7}, missing=["x"]).rejected == ["S3"]
    assert "S3 (33.3%)" in caplog.text
    assert lab.profiles("S3")[0].alleles == PROFILES["S3"]


def test_profiles_are_paged_and_load_back(client, lab, monkeypatch):
    monkeypatch.setattr("spanweight_client.profiles.PAGE", 2)
    lab.load(PROFILES)
    lab.save(file := io.BytesIO(), "profiles_csv")
    assert lab.load(file.getvalue()).samples_corrected == 0
    pytest.importorskip("pandas")
    copy = client.create("test-copy", metric="percent", min_called=0, max_distance=50)
    copy.load(lab.profiles().to_pandas())
    assert dict(copy.profiles()) == PROFILES
    info = copy.info()
    assert (info.metric, info.min_called, info.max_distance) == ("percent", 0, 50)


def test_a_week(lab, monkeypatch):
    monkeypatch.setattr("spanweight_client.operations.PAGE", 1)
    lab.load({"a": {"x": 1, "y": 1}, "b": {"x": 2, "y": 2}, "c": {"x": 5, "y": 5}})
    named = lab.load_cluster_names({"id": [*"abz"], "old": [40, 20, 7]}, columns=[None, "old"])
    assert (named.rows, named.unknown, named.unlisted) == (3, 1, 1)
    lab.set_profile(("new", 1), {"x": 1, "y": 2})
    assert lab.load_vertices({"id": [*"abz"], "site": ["farm", "farm", "shop"]}).unknown == 1

    summary = lab.cluster_summary(level=1, since=named.version, attributes=["site"])
    assert [one.given() for one in summary] == [
        {"level": 1, "name": 20, "size": 3, "attributes": {"site": {"farm": 2}}}
        | {"event": "merged", "size_before": 1, "merged": [40], "arrived": [("new", 1)]}
    ]
    assert [(one.name, one.size) for one in lab.cluster_summary(level=1)] == [(20, 3), (41, 1)]
    one = {"level": 1, "cluster": 20}
    assert {vertex.id for vertex in lab.vertices(**one)} == {"a", "b", ("new", 1)}
    assert (lab.forest(**one).weight, len(lab.forest_csv(**one).splitlines())) == (2, 3)
    assert (lab.newick().count(";"), lab.newick(**one).count(";")) == (2, 1)
    with pytest.raises(SpanweightError, match="cluster_not_found"):
        lab.vertices(level=1, cluster=40)

    pytest.importorskip("pandas")
    assert summary.to_pandas()["attributes.site"].tolist() == [{"farm": 2}]
    assert "event" in lab.cluster_summary(since=summary.version).to_pandas()


def test_the_awaiting_client_has_the_same(url, lab):
    async def week():
        async with AsyncClient(url) as client:
            session = client.session(lab.name)
            await session.load(PROFILES)
            await session.load_cluster_names({"id": ["S1"], "cluster_1": [9]})
            await session.set_profile("S4", PROFILES["S1"])
            return await session.profiles(), await session.cluster_summary(level=1)

    profiles, summary = asyncio.run(week())
    assert (len(profiles), summary[0].name, summary[0].size) == (4, 9, 4)
