"""What `--store` may name, and that its password is never shown."""

import contextlib
import sqlite3

import pytest

from app.store.backends import StoreUnusable
from app.store.store import Store
from tests.servers import free_port
from tests.store.helpers import refusal_to_start, serving


@pytest.mark.parametrize(
    "password", ["alpha%omega", "alpha omega", "alpha@omega", "alpha/omega", "alpha'omega"]
)
@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:{}@127.0.0.1:{}/db",
        "postgresql://me@127.0.0.1:{1}/db?password={0}",
        "host=127.0.0.1 password={} port={}",
        "postgresql+psycopg://me:{}@127.0.0.1:{}/db",
        "me:{}@127.0.0.1:{}",
    ],
)
def test_no_part_of_a_password_is_shown_or_becomes_a_file(form, password, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StoreUnusable) as refusal:
        Store(form.format(password, free_port()))
    assert "alpha" not in str(refusal.value)
    assert "omega" not in str(refusal.value)
    assert list(tmp_path.iterdir()) == []


def test_the_start_up_error_says_how_to_write_one(tmp_path):
    printed = refusal_to_start("postgresql://me:alpha%omega@127.0.0.1/db", tmp_path)
    assert "%25" in printed
    assert "omega" not in printed


def test_libpqs_keywords_name_postgresql(postgres):
    name = postgres.new_database().rpartition("/")[2]
    address = f"host=127.0.0.1 port={postgres.port} user=tester dbname={name} password='al pha'"
    with serving(address, create=True) as (server, _):
        assert "stored in PostgreSQL" in server.log()
        assert "pha" not in server.log()


def test_a_file_that_already_has_such_a_name_still_opens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Store("s.db").close()
    (tmp_path / "s.db").rename(tmp_path / "host=a password=omega")
    with contextlib.closing(Store("host=a password=omega")) as store:
        assert (store.backend.shared, store.backend.name) == (False, "a SQLite file")


@pytest.mark.parametrize("statement", ["CREATE TABLE notes (text)", "PRAGMA application_id = 7"])
def test_another_programs_database_is_left_as_it_is(tmp_path, statement):
    with contextlib.closing(sqlite3.connect(path := tmp_path / "notes.db")) as connection:
        connection.execute(statement)
    before = path.read_bytes()
    with pytest.raises(StoreUnusable, match="another program's"):
        Store(str(path))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
