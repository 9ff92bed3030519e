"""The store where SQLite is older than 3.37, and so has no STRICT tables.

With such a library in LD_LIBRARY_PATH, these tests run against the real thing.
"""

import sqlite3
from contextlib import closing

import pytest

from pced.lsp import database_file
from pced.lsp.database_file import StoreError
from pced.lsp.store import Store


@pytest.fixture
def path(tmp_path):
    return tmp_path / "as1.sqlite"


@pytest.fixture
def old_sqlite(monkeypatch):
    if sqlite3.sqlite_version_info >= (3, 37):
        monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 36, 0))
        monkeypatch.setattr(sqlite3, "sqlite_version", "3.36.0")
    return monkeypatch


async def test_a_first_start_makes_a_store_that_any_sqlite_reads(path, old_sqlite):
    store = Store(path)
    store.put_announcing("192.0.2.1", True)
    await store.close()
    assert b"STRICT" not in path.read_bytes()
    for _ in "with the old one", "after an upgrade":
        store = Store(path)
        assert store.contents.announcing == ("192.0.2.1",)
        await store.close()
        old_sqlite.undo()


async def test_a_store_from_a_newer_sqlite_is_left_alone_and_not_called_damaged(path, old_sqlite):
    await Store(path).close()
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("UPDATE sqlite_master SET sql = sql || ' STRICT' WHERE type = 'table'")
    before = path.read_bytes()
    with pytest.raises(StoreError, match=r"needs SQLite 3\.37 or later") as caught:
        Store(path)
    assert f"this Python has {sqlite3.sqlite_version};" in str(caught.value)
    assert "is damaged" not in str(caught.value)
    assert path.read_bytes() == before


def test_a_full_disk_at_the_first_start_is_no_damage(path, monkeypatch):
    migrate = database_file.migrate

    def on_a_full_disk(database):
        database.execute("PRAGMA max_page_count = 1")
        migrate(database)

    monkeypatch.setattr(database_file, "migrate", on_a_full_disk)
    with pytest.raises(StoreError, match=r"^cannot use .*disk is full$"):
        Store(path)
    assert not path.exists()
