"""A damaged session is refused by name, and takes nothing else with it."""

import json
from contextlib import closing

import pytest

from app.store import database
from app.store.backends import backend_for
from app.store.journal import Damaged, Entry
from tests.api.helpers import accepted, put, refused
from tests.store.helpers import serving, sql

ITS = "id = (SELECT id FROM spanweight_sessions WHERE name = ?)"


def rewrite(store, name, change, blessed=False):
    """Changes the second entry's bytes. `blessed` is what migrating damaged bytes would give."""
    where = f" WHERE {ITS} AND version = 2"
    select = "SELECT id, base, version, data, parent, history, checksum FROM spanweight_journal"
    *fields, checksum = sql(store, select + where, name)[0]
    entry = Entry(*fields)._replace(data=change(fields[3]))
    checksum = entry.checksum() if blessed else checksum
    sql(
        store,
        "UPDATE spanweight_journal SET data = ?, checksum = ?" + where,
        entry.data,
        checksum,
        name,
    )


def drop(version):
    return lambda store, name: sql(
        store, f"DELETE FROM spanweight_journal WHERE {ITS} AND version {version}", name
    )


def garble(column):
    return lambda store, name: sql(
        store, f"UPDATE spanweight_sessions SET {column} = '[' WHERE name = ?", name
    )


DAMAGE = {
    "first": drop("= 1"),
    "middle": drop("= 2"),
    "last": drop("= 3"),
    "all": drop("> 0"),
    "weight": lambda *where: rewrite(*where, lambda data: data[:-2] + b"\x01" + data[-1:]),
    "short": lambda *where: rewrite(*where, lambda data: data[:-3]),
    "old-short": lambda *where: rewrite(*where, lambda data: data[:-3], True),
    "old-empty": lambda *where: rewrite(*where, lambda data: b"", True),
    "old-end": lambda *where: rewrite(*where, lambda data: data[:-9] + b"\x7f" + data[-8:], True),
    "config": garble("config"),
    "reading": garble("reading"),
}


def test_each_kind_of_damage(store):
    with serving(store) as (server, _), server.client("/sessions") as client:
        for name in ("s", *DAMAGE):
            accepted(client.post(server.url + "/sessions", json={"name": name}))
            for x in range(3):
                accepted(client.put(f"{name}/edges", json={"u": x, "v": x + 1, "w": 2}))
    for name, damage in DAMAGE.items():
        damage(store, name)
    with serving(store) as (server, session), server.client() as client:
        assert accepted(put(session, 8, 9, 1))["weight"] == 7
        assert "s" in [view["name"] for view in accepted(client.get("/sessions"))["sessions"]]
        for name in DAMAGE:
            path = f"/sessions/{name}"
            for reply in (
                client.get(path + "/weight"),
                client.post(path + "/import", content="1,2"),
            ):
                assert f"session {name} " in refused(reply, 503, "session_damaged")["detail"]
            assert client.delete(path).status_code == 204
            accepted(client.post("/sessions", json={"name": name}))
            assert accepted(client.get(path))["version"] == 0
        assert "middle" in [json.loads(line).get("session") for line in server.log().splitlines()]


@pytest.mark.parametrize("part", [0, 1, 2])
def test_an_entry_with_a_missing_part(tmp_path, monkeypatch, part):
    monkeypatch.setattr(database, "PART_BYTES", 4)
    with closing(database.Database(backend_for(str(tmp_path / "s.db")))) as db:
        db.prepare()
        db.create(database.Head("s", "id", "{}", 0, "{}"))
        db.append([(Entry("id", 0, 1, b"twelve bytes"), "{}")])
        sql(tmp_path / "s.db", "DELETE FROM spanweight_journal WHERE part = ?", part)
        with pytest.raises(Damaged):
            db.tail("id", 0)
