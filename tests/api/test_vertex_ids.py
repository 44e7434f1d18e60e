"""Which column of a table holds its vertices, by the file alone and by a session's vertices."""

import pytest

AIRPORTS = "code,name,lat\nAXB,Municipal,51.5\nBRY,Municipal,52.5\nCRR,Carr Field,53.5\n"
NUMBERED = ",town,lat\n0,Ashby,51.5\n1,Bray,52.5\n2,Carr,53.5\n"


def load(session, text, edges=None, **options):
    if edges:
        assert session.post("/import", content=f"u,v\n{edges}\n").status_code == 200
    reply = session.post("/vertices/import", content=text, params=options)
    assert reply.status_code == 200, reply.text
    return reply.json()["read_as"]


def attributes(session):
    return {x["id"]: x["attributes"] for x in session.get("/vertices").json()["vertices"]}


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        (AIRPORTS, "code"),
        (NUMBERED, "town"),
        ("FID,stop_id\n1,17\n2,40\n3,8\n", "stop_id"),
        ("lat,lon,town\n1.5,2.5,Ashby\n2.5,3.5,Bray\n3.5,1.5,Carr\n", "town"),
        ("state,name,people\nOH,Lake,5\nOH,Pike,6\nIN,Lake,7\n", "state,name"),
        ("code,name\nA,Alp\nB,\nC,Col\n", "code"),
    ],
)
def test_an_unlikely_id_earns_a_warning_that_names_a_better(session, text, pick):
    (warning,) = load(session, text, strict=True, dry_run=True)["warning_details"]
    assert warning["code"] == "id_column"
    assert f"id={pick} " in warning["detail"]
    refusal = session.post("/vertices/import?strict=all", content=text).json()
    assert refusal["reason"] == "id_column"
    load(session, text, id=pick, strict="all")
    assert len(attributes(session)) == 3


@pytest.mark.parametrize(
    "text",
    [
        "id,name\n1,Ashby\n2,Bray\n",
        "bus,place\n1,Ashby\n2,Bray\n",
        "1,Ashby,5\n2,Bray,6\n",
        ",lat,people\n0,51.5,70\n1,52.5,80\n",
        "id,date,level\na,2024-01-01,1\na,2024-01-02,2\n",
    ],
)
def test_a_likely_id_earns_none(session, text):
    assert load(session, text, strict="all")["id"]["position"] == 1


def test_several_columns_make_one_id(session):
    how = load(session, "set,id,x\na,1,5\nb,1,6\n", id="set,id")
    assert [part["name"] for part in how["id"]["parts"]] == ["set", "id"]
    assert attributes(session) == {
        "a:1": {"set": "a", "id": 1, "x": 5},
        "b:1": {"set": "b", "id": 1, "x": 6},
    }


@pytest.mark.parametrize(
    ("text", "edges", "position"),
    [
        (AIRPORTS, "AXB,BRY", 1),
        (AIRPORTS, "Municipal,Carr Field", 2),
        (NUMBERED, "Ashby,Bray", 2),
        (NUMBERED, "0,1\n1,2", 1),
        (",bus\n0,1\n1,2\n2,3\n", "1,2\n2,3", 2),
        ("id,iata\n17,AXB\n40,BRY\n", "AXB,BRY", 2),
        ("id,town\n1,Ashby\n2,Bray\n", "Ashby,Bray", 2),
        ("id,rank\n1,2\n2,1\n", "1,2", 1),
        ("id,parent\na,b\nx,a\ny,c\n", "a,b\nb,c", 1),
    ],
)
def test_the_column_that_matches_the_session_is_the_id(session, text, edges, position):
    assert load(session, text, edges, strict="all")["id"]["position"] == position


def test_vertices_without_edges_are_matched_too(session):
    session.put("/vertices", json={"id": "BRY"})
    load(session, AIRPORTS, strict="all")
    assert attributes(session)["BRY"] == {"name": "Municipal", "lat": 52.5}


def test_a_few_vertices_are_found_in_a_long_table(session):
    text = "name,code\n" + "".join(f"Town {at},T{at}\n" for at in range(5000))
    assert load(session, text, "T4001,T4002", strict="all")["id"]["name"] == "code"


@pytest.mark.parametrize(
    "text",
    ["id,x\nx,1\ny,2\n", "id,parent_id\nx,a\ny,b\n", "id,twin\nx,a\ny,b\n"],
)
def test_a_table_that_matches_none_is_read_as_it_is_with_a_warning(session, text):
    assert load(session, text, "a,b", id="id", dry_run=True)["warnings"] == []
    assert session.post("/vertices/import?strict=all", content=text).status_code == 422
    assert {*attributes(session)} == {"a", "b"}
    (warning,) = load(session, text, strict=True)["warning_details"]
    assert warning["code"] == "id_column"
    assert {*attributes(session)} == {"a", "b", "x", "y"}


@pytest.mark.parametrize(
    "text", ["id,degree,name\nx,0,a\ny,0,b\n", '{"id": "x", "attributes": {"name": "a"}}\n']
)
def test_our_own_files_keep_their_ids(session, text):
    assert load(session, text, "a,b")["id"]["name"] == "id"


def test_a_cell_past_the_limit_points_to_drop_columns(session):
    text = f"id,dna,x\na,{'acgt' * 2000},1\n"
    refusal = session.post("/vertices/import", content=text).json()
    assert refusal["limit"] == "max_attribute_length"
    assert "drop_columns=" in refusal["detail"]
    load(session, text, drop_columns="dna")
    assert attributes(session) == {"a": {"x": 1}}
