"""What outlives a PCE, and what becomes of a store that cannot be used."""

import asyncio
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pced.daemon import StartError
from pced.lsp import database_file
from pced.lsp.database_file import StoreError
from pced.lsp.errors import SetupError
from pced.lsp.store import Store
from pced.paths.path import PathKey
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, G, spec
from tests.support.stateful_pcc import StatefulPcc

TOP = A1, A2, B1, B2, C1, C2
FORMATS = Path(__file__).with_name("formats")
EVERY_TERM = {
    "bandwidth": "1G",
    "priority": 3,
    "objective": "delay",
    "max_te": 900,
    "max_loss": "1%",
    "exclude_any": 4,
    "exclude": ["203.0.113.0/24"],
    "exclude_link": ["203.0.113.1"],
    "exclude_srlg": [7],
    "exclude_domain": [64999],
}


@pytest.fixture
async def fabric(make, tmp_path):
    return await make(state_dir=tmp_path / "state").start()


def file_of(fabric, domain=AS1):
    return fabric[domain].config.store_path


def tables(fabric):
    return {id: dict(table.instructions) for id, table in fabric.tables.items()}


async def crash(fabric, domain):
    """The next daemon finds the file as it was at this moment."""
    path = file_of(fabric, domain)
    with closing(sqlite3.connect(path)) as live, closing(sqlite3.connect(f"{path}.copy")) as copy:
        live.backup(copy)
    await fabric.stop(domain)
    shutil.move(f"{path}.copy", path)


async def is_at_rest(fabric):
    await until(lambda: all(fabric.plant(domain).settled.is_set() for domain in fabric.running))
    return await until(lambda: all(x.state == "up" for x in fabric.plant(AS1).lsps.values()))


@pytest.mark.parametrize("domains", [[AS1], [AS2], [AS3], [AS1, AS2, AS3]], ids=str)
async def test_a_restart_changes_no_label_and_keeps_every_booking(fabric, domains):
    await fabric.add(**EVERY_TERM)
    wanted, changes = fabric.plant(AS1).lsps["x"].spec, []
    before = tables(fabric)
    fabric.watchers.append(lambda: changes.extend([tables(fabric)] * (tables(fabric) != before)))
    for domain in domains:
        await crash(fabric, domain)
    await fabric.start(*domains)
    assert await is_at_rest(fabric)
    await fabric.settles_on(*TOP, bandwidth=G)
    assert (changes, fabric.plant(AS1).lsps["x"].spec) == ([], wanted)

    fabric.cut(B1, B2)
    await fabric.settles_on(A1, A2, B1, B3, B2, C1, C2, bandwidth=G)
    await fabric.intents().delete("x")
    assert await fabric.is_left_clean()


@pytest.mark.parametrize("victim", [AS1, AS2, AS3], ids=str)
@pytest.mark.parametrize("stalled", [C1, B1, A1])
async def test_a_crash_halfway_through_a_move_drops_no_packet(fabric, victim, stalled):
    lsp, walks = await fabric.add(bandwidth="1G"), []
    fabric.watchers.append(lambda: walks.append(fabric.walk()))
    fabric.tables[stalled].open.clear()
    moving = fabric.plant(AS1).spawn(fabric.modify(lsp, exclude=[B2]))
    await until(lambda: fabric.tables[stalled].is_waiting)
    await crash(fabric, victim)
    fabric.tables[stalled].open.set()
    await fabric.start(victim)
    await asyncio.wait([moving])
    assert await is_at_rest(fabric)
    route = (A1, A2, B1, B3, C1, C2) if fabric.plant(AS1).lsps["x"].spec.exclude else TOP
    await fabric.settles_on(*route, bandwidth=G)
    assert {walk[-1] for walk in walks} == {C2}


async def test_what_changed_while_it_was_away_is_mended(fabric):
    await fabric.add()
    await crash(fabric, AS1)
    fabric.cut(A1, A2)
    await fabric.start(AS1)
    await fabric.settles_on(A1, A3, *TOP[1:])


async def test_a_deletion_outlives_a_crash(fabric):
    await fabric.add()
    await fabric.stop_agent(A1)
    await fabric.intents().delete("x")
    for domain in AS1, AS2:
        await crash(fabric, domain)
    await fabric.start(AS1, AS2)
    assert await fabric.is_left_clean()


async def test_a_routers_stitched_lsp_keeps_its_labels(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    pcc.report(1, "own", C2)
    ero = (await pcc.update()).ero
    await is_at_rest(fabric)
    await crash(fabric, AS1)
    await fabric.start(AS1)
    pcc = await StatefulPcc.connect(fabric, A1, synchronised=False)
    pcc.report(1, "own", C2, ero, flags={"sync": True})
    await pcc.end_sync()
    assert await is_at_rest(fabric)
    assert await pcc.speaker.drain() == []
    assert fabric.walk(A2, labels=ero.subobjects[-1].label) == list(TOP[1:])


async def test_path_keys_outlive_a_restart(fabric):
    path = (await (await fabric.pcc(AS1)).request(spec().request())).outcome
    assert any(isinstance(hop, PathKey) for hop in path.hops)
    await fabric.stop(AS2)
    await fabric.launch(AS2)
    assert [link.target for link in fabric.links(path)] == list(TOP[1:])


async def test_nothing_is_acknowledged_that_could_not_be_written(fabric, monkeypatch):
    monkeypatch.setattr("pced.lsp.store._RETRY", 0.01)
    with monkeypatch.context() as patch:
        patch.setattr(Store, "_write", lambda *_: "database or disk is full")
        with pytest.raises(SetupError, match="disk is full"):
            await fabric.add("x", A1, A2)
    assert await fabric.is_left_clean()


def with_sql(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return change


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (with_sql("PRAGMA user_version = 99"), "has format 99"),
        (with_sql("PRAGMA application_id = 1"), "no store of pced's"),
        (with_sql("UPDATE segments SET record = '{}'"), "a record is unreadable"),
        (with_sql("UPDATE lsps SET record = 'x'"), "a record is unreadable"),
        (with_sql("DROP TABLE path_keys"), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:4096] + b"\xff" * 24576), "is damaged"),
        (lambda path: path.write_bytes(b""), "it is empty"),
        (lambda path: path.write_text("domain: 64501\n"), "no store of pced's"),
    ],
)
async def test_a_damaged_or_newer_store_is_refused_and_left_untouched(fabric, harm, message):
    await fabric.add()
    path = file_of(fabric)
    await fabric.stop(AS1)
    harm(path)
    before = {file: file.read_bytes() for file in path.parent.glob(f"{path.name}*")}
    with pytest.raises(StartError, match=message):
        await fabric.launch(AS1)
    assert {file: file.read_bytes() for file in path.parent.glob(f"{path.name}*")} == before


async def test_two_daemons_cannot_share_a_store(fabric):
    with pytest.raises(StoreError, match="another daemon"):
        Store(file_of(fabric))


def restored(folder, version):
    """formats/N holds stores that a release with that format wrote, as SQL."""
    folder.mkdir()
    for dump in (FORMATS / str(version)).glob("*.sql"):
        with closing(sqlite3.connect(folder / f"{dump.stem}.sqlite")) as database:
            database.executescript(dump.read_text())
    return folder


def test_every_format_has_its_sample():
    assert len(list(FORMATS.iterdir())) == len(database_file.MIGRATIONS)


async def test_a_store_of_format_2_opens_whole(make, tmp_path):
    fabric = make(state_dir=restored(tmp_path / "old", 2))
    fabric.change(A1, A2, channels=4)
    plant = (await fabric.start()).plant(AS1)
    tunnel, light = plant.lsps["tunnel"], plant.lsps["light"]
    await until(lambda: tunnel.state == light.state == "up" and fabric.walk() == [*TOP[:-1]])
    assert (tunnel.moves, list(tunnel.flows), len(tunnel.standby.path.links)) == (0, ["f2"], 2)
    assert {(u.high, u.committed) for u in plant.ledger.usage()} == {(G, 3 * G)}
    assert [hop.channel for hop in light.active.ero] == [0]


async def test_a_store_of_format_1_opens_whole(make, tmp_path):
    fabric = await make(state_dir=restored(tmp_path / "old", 1)).start()
    await until(lambda: fabric.plant(AS1).lsps["x"].state == "up")
    await fabric.settles_on(*TOP, bandwidth=G)
    lsps = fabric.plant(AS1).lsps
    assert lsps["x"].spec == spec(prefixes=["192.0.2.0/24"], **EVERY_TERM)
    assert (lsps["x"].moves, lsps["waiting"].declared, lsps["waiting"].spec.color) == (0, True, 7)
    assert len(fabric[AS2].speaker.keys) == 1


async def test_a_migration_runs_once_and_a_failed_one_changes_nothing(tmp_path, monkeypatch):
    path = restored(tmp_path / "old", 1) / "as64501.sqlite"
    shutil.copy(path, tmp_path / "before")
    released = database_file.MIGRATIONS
    monkeypatch.setattr(database_file, "MIGRATIONS", (*released, "UPDATE lsps SET record = '{}'"))
    with pytest.raises(StoreError):
        Store(path)
    assert path.read_bytes() == (tmp_path / "before").read_bytes()

    monkeypatch.setattr(database_file, "MIGRATIONS", (*released, "CREATE TABLE more (key)"))
    for _ in range(2):
        store = Store(path)
        assert [lsp.name for lsp in store.contents.lsps] == ["x", "waiting"]
        await store.close()
