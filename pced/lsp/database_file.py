"""Opens the store's SQLite file. One that is damaged, foreign or newer is left as it is."""

import fcntl
import os
import re
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

APPLICATION_ID = int.from_bytes(b"PCED")
# Each takes the format one version on. The first makes version 1 of an empty file.
MIGRATIONS = (
    """
    CREATE TABLE lsps (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
    CREATE TABLE segments (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
    CREATE TABLE path_keys (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
    """,
    """
    CREATE TABLE flows (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
    CREATE TABLE announcing (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
    """,
)
_MAGIC = b"SQLite format 3\0"
_VERSION_AT, _APPLICATION_AT = slice(60, 64), slice(68, 72)
_STRICT, _STRICT_SINCE = re.compile(r"(?<=\))\s*STRICT\s*$"), (3, 37)


class StoreError(Exception):
    pass


def damaged(path: Path, detail: object) -> StoreError:
    return StoreError(
        f"the store {path} is damaged ({detail}), and has been left as it is; restore it from a "
        "backup, or move it away to start without its LSPs, whose labels will then be removed"
    )


def open_database(path: Path, cleanup: ExitStack) -> sqlite3.Connection:
    """Raises StoreError. The file is still at its own version."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _create_if_absent(path)
        lock = os.open(path, os.O_RDWR)
        cleanup.callback(os.close, lock)
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        _check_header(path, os.pread(lock, 100, 0))
        database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        cleanup.callback(database.close)
        _check_library(path, database)
        if (verdict := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise damaged(path, " ".join(verdict.split()))
        database.execute("PRAGMA synchronous = FULL")
        return database
    except BlockingIOError:
        raise StoreError(f"another daemon is using {path}; give each its own state_dir") from None
    except OSError as error:
        raise StoreError(f"cannot use {path}: {error.strerror}; change state_dir") from None
    except sqlite3.OperationalError as error:  # a full disk or a lock, which is no damage
        raise StoreError(f"cannot use {path}: {error}") from None
    except sqlite3.DatabaseError as error:
        raise damaged(path, error) from None


def migrate(database: sqlite3.Connection) -> None:
    """Inside a transaction that the caller ends."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version < len(MIGRATIONS):
        for statement in ";".join(MIGRATIONS[version:]).split(";"):
            database.execute(statement if _has_strict_tables() else _STRICT.sub("", statement))
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _create_if_absent(path: Path) -> None:
    """Under another name first, so that an empty store can only be a damaged one."""
    with ExitStack() as cleanup:
        folder = os.open(path.parent, os.O_RDONLY)
        cleanup.callback(os.close, folder)
        fcntl.flock(folder, fcntl.LOCK_EX)
        if path.exists():
            return
        draft = path.with_name(f"{path.name}.new")
        os.close(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600))
        with closing(sqlite3.connect(draft, isolation_level=None)) as database, database:
            database.execute("BEGIN")
            migrate(database)
        draft.rename(path)
        os.fsync(folder)


def _check_header(path: Path, header: bytes) -> None:
    """Before SQLite sees the file, since it may write even while it only opens one."""
    if not header:
        raise damaged(path, "it is empty")
    if not header.startswith(_MAGIC) or int.from_bytes(header[_APPLICATION_AT]) != APPLICATION_ID:
        raise damaged(path, "it is no store of pced's")
    if (version := int.from_bytes(header[_VERSION_AT])) > len(MIGRATIONS):
        raise StoreError(
            f"the store {path} has format {version}, and this release reads up to "
            f"{len(MIGRATIONS)}; it has been left as it is, so run the newer pced again"
        )


def _has_strict_tables() -> bool:
    return sqlite3.sqlite_version_info >= _STRICT_SINCE


def _check_library(path: Path, database: sqlite3.Connection) -> None:
    """An SQLite without STRICT tables would call a store that has them malformed."""
    if _has_strict_tables():
        return
    database.execute("PRAGMA writable_schema = ON")  # reads past what it cannot parse
    tables = database.execute("SELECT sql FROM sqlite_master WHERE type = 'table'").fetchall()
    database.execute("PRAGMA writable_schema = OFF")
    if any(_STRICT.search(str(sql)) for (sql,) in tables):
        needed = "{}.{}".format(*_STRICT_SINCE)
        raise StoreError(
            f"the store {path} was made with a newer SQLite and needs SQLite {needed} or later, "
            f"but this Python has {sqlite3.sqlite_version}; the store has been left as it is, "
            "so run pced with a newer SQLite"
        )
