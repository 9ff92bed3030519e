"""What has to outlive the daemon. A segment's record has its bookings and its labels."""

import asyncio
import json
import logging
import sqlite3
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pced.interdomain.keys import QUARANTINE
from pced.lsp import records
from pced.lsp.database_file import StoreError, damaged, migrate, open_database
from pced.lsp.errors import SetupError
from pced.lsp.flow_spec import Flow
from pced.lsp.model import Lsp, Segment
from pced.ted.model import Link

_RETRY = 1.0
_Changes = dict[tuple[str, str], str | None]  # by table and key; None deletes

log = logging.getLogger(__name__)


class StoredKey(NamedTuple):
    key: int
    links: tuple[Link, ...]
    seconds_left: float


@dataclass(frozen=True)
class Contents:
    lsps: tuple[Lsp, ...] = ()
    segments: tuple[Segment, ...] = ()  # in transit. The others are with their LSPs.
    keys: tuple[StoredKey, ...] = ()
    flows: tuple[tuple[str, Flow], ...] = ()  # each with its tunnel's ID
    announcing: tuple[str, ...] = ()  # routers
    lacks_reports: bool = False  # it is from a release that did not store routers' LSPs


class Store:
    """Changes made without a wait between them are written together, or not at all.

    Without a path it keeps nothing.
    """

    def __init__(self, path: Path | None) -> None:
        """Raises StoreError."""
        self.path = path
        self.contents = Contents()  # as found
        self._changes: _Changes = {}
        self._written: asyncio.Future[str | None] | None = None  # for `_changes`, with any error
        self._writing: asyncio.Future[str | None] | None = None
        self._writer: asyncio.Task[None] | None = None
        self._cleanup = ExitStack()
        if path is not None:
            with ExitStack() as cleanup:
                self._database = open_database(path, cleanup)
                self.contents = self._load(path)
                self._thread = cleanup.enter_context(ThreadPoolExecutor(1, "store"))
                self._cleanup = cleanup.pop_all()

    def put_lsp(self, lsp: Lsp, retiring: Iterable[Segment] = ()) -> None:
        self._change("lsps", lsp.name, self.path and records.write_lsp(lsp, retiring))

    def drop_lsp(self, lsp: Lsp) -> None:
        self._change("lsps", lsp.name, None)

    def put_segment(self, segment: Segment) -> None:
        segment.is_stored = True
        self._change("segments", segment.id, self.path and records.write_segment(segment))

    def drop_segment(self, segment: Segment) -> None:
        segment.is_stored = False
        self._change("segments", segment.id, None)

    def put_flow(self, tunnel: Lsp, flow: Flow) -> None:
        self._change("flows", flow.spec.name, records.write_flow(tunnel, flow))

    def drop_flow(self, flow: Flow) -> None:
        self._change("flows", flow.spec.name, None)

    def put_announcing(self, router: str, announces: bool) -> None:
        self._change("announcing", router, {} if announces else None)

    def put_key(self, key: int, links: tuple[Link, ...], lifetime: float) -> None:
        record = {"links": list(map(records.write_link, links)), "expires": time.time() + lifetime}
        self._change("path_keys", str(key), record)

    def drop_key(self, key: int) -> None:
        self._change("path_keys", str(key), None)

    async def flush(self) -> None:
        """Returns once every change so far is on the disk. Raises SetupError."""
        if (written := self._written or self._writing) and (error := await asyncio.shield(written)):
            raise SetupError(f"cannot write to the store: {error}")

    async def close(self) -> None:
        try:
            await self.flush()
        except SetupError as error:
            log.error("%s", error)
        if self._writer is not None:
            self._writer.cancel()
        self._cleanup.close()
        self.path = None

    def _change(self, table: str, key: str, record: object) -> None:
        if self.path is None:
            return
        self._changes[table, key] = None if record is None else json.dumps(record)
        self._written = self._written or asyncio.get_running_loop().create_future()
        if self._writer is None or self._writer.done():
            self._writer = asyncio.create_task(self._keep_writing())

    async def _keep_writing(self) -> None:
        loop = asyncio.get_running_loop()
        while self._written is not None:
            changes, self._changes = self._changes, {}
            self._writing, self._written = self._written, None
            error = await loop.run_in_executor(self._thread, self._write, changes)
            self._writing.set_result(error)
            if error:  # a full disk, for one: what is in memory is written when there is room
                log.error("cannot write to %s: %s", self.path, error)
                self._changes = changes | self._changes
                self._written = self._written or loop.create_future()
                await asyncio.sleep(_RETRY)

    def _write(self, changes: _Changes) -> str | None:
        try:
            with self._database as database:
                database.execute("BEGIN")
                for (table, key), record in changes.items():
                    if record is None:
                        database.execute(f"DELETE FROM {table} WHERE key = ?", (key,))
                    else:
                        database.execute(f"REPLACE INTO {table} VALUES (?, ?)", (key, record))
        except sqlite3.Error as error:
            return str(error)
        return None

    def _load(self, path: Path) -> Contents:
        """A migration is undone if the records then turn out to be unreadable."""
        try:
            with self._database as database:
                database.execute("BEGIN")
                migrate(database)
                lsps = [record for _, record in self._rows("lsps")]
                flows = tuple(records.read_flow(record) for _, record in self._rows("flows"))
                if lost := {id for id, _ in flows} - {record["id"] for record in lsps}:
                    raise LookupError(f"a flow's tunnel {min(lost)} is missing")
                segments = [records.read_segment(record) for _, record in self._rows("segments")]
                for segment in segments:
                    segment.is_stored = True
                return Contents(
                    records.read_lsps(lsps, [each for each in segments if each.upstream is None]),
                    tuple(each for each in segments if each.upstream is not None),
                    tuple(sorted(self._keys(), key=lambda key: key.seconds_left)),
                    flows,
                    tuple(router for router, _ in self._rows("announcing")),
                    any("report" not in record for record in lsps),
                )
        except sqlite3.OperationalError as error:
            if "no such" in str(error):
                raise damaged(path, error) from None
            raise StoreError(f"cannot use {path}: {error}") from None
        except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
            raise damaged(path, f"a record is unreadable: {str(error)[:80]!r}") from None

    def _keys(self) -> Iterator[StoredKey]:
        for key, record in self._rows("path_keys"):
            if (left := record["expires"] - time.time()) > -QUARANTINE:
                yield StoredKey(int(key), tuple(map(records.read_link, record["links"])), left)

    def _rows(self, table: str) -> list[tuple[str, Any]]:
        rows = self._database.execute(f"SELECT key, record FROM {table} ORDER BY rowid")
        return [(key, json.loads(record)) for key, record in rows]
