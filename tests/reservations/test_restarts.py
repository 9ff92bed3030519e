"""A restart changes nothing."""

import json
import sqlite3
from contextlib import closing

import pytest

from pced.lsp.errors import SetupError
from tests.lsp.test_routers import rate, strict
from tests.reservations.steps import UNDELEGATED, book, reconnect, restart, shown
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, A3, G
from tests.support.raw_speaker import request
from tests.support.stateful_pcc import StatefulPcc


@pytest.fixture(params=["delegated", "undelegated"])
def its_lsp(request, fabric):
    """The report of a router's 8G on the only link from A1 to A2."""
    fabric.cut(A1, A3)
    flags = UNDELEGATED if request.param == "undelegated" else {}
    terms = {"sr": False, "flags": flags, "bandwidth": rate(8 * G)}
    return 1, "own", A2, strict(fabric, A1, A2), terms


async def with_one_waiting(fabric, pcc, its_lsp):
    pcc = await reconnect(fabric, pcc, its_lsp)
    await until(fabric.booked)
    assert (await book(fabric, "waiting", "8G", persist=True)).state == "down"
    return pcc.lsp("own").state


async def is_tried(fabric):
    return await until(lambda: fabric.plant(AS1).lsps["waiting"].failure)


async def test_an_lsp_that_waits_for_room_does_not_take_a_routers(fabric, pcc, its_lsp):
    before = await with_one_waiting(fabric, pcc, its_lsp)
    await restart(fabric)
    assert "no path" in await is_tried(fabric)
    with pytest.raises(SetupError, match="no path"):
        await book(fabric, "new", "8G")
    pcc = await reconnect(fabric, pcc, (7, *its_lsp[1:]))
    await until(lambda: pcc.lsp("own").state == before and pcc.lsp("own").report.plsp_id == 7)
    assert (await pcc.speaker.drain(), fabric.booked()) == ([], {(A1, A2): 8 * G})
    assert pcc.plant.lsps["waiting"].state == "down"


async def test_it_gets_the_room_if_the_router_no_longer_has_its_lsp(fabric, pcc, its_lsp):
    await with_one_waiting(fabric, pcc, its_lsp)
    await restart(fabric)
    pcc = await reconnect(fabric, pcc)
    await until(lambda: {n: x.state for n, x in pcc.plant.lsps.items()} == {"waiting": "up"})


async def test_a_router_that_never_comes_back_does_not_keep_its_bandwidth(fabric, pcc, its_lsp):
    await with_one_waiting(fabric, pcc, its_lsp)
    await fabric.stop(AS1)
    await fabric.start(AS1, lsp={"state_timeout": "20ms"})
    await until(lambda: fabric.plant(AS1).lsps["waiting"].state == "up")


def forget_reports(path):
    """As the releases that stored nothing of routers' LSPs left it."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM segments")
        database.execute("DELETE FROM lsps WHERE key != 'waiting'")
        record = json.loads(database.execute("SELECT record FROM lsps").fetchone()[0])
        for key in "active", "retiring", "report", "told":
            del record[key]
        database.execute("UPDATE lsps SET record = ?", (json.dumps(record),))


async def test_after_an_upgrade_it_waits_for_the_routers(fabric, pcc, its_lsp):
    await with_one_waiting(fabric, pcc, its_lsp)
    path = fabric[AS1].config.store_path
    await fabric.stop(AS1)
    forget_reports(path)
    await fabric.start(AS1)
    assert await is_tried(fabric) == "it waits for the routers to report their LSPs"
    pcc = await reconnect(fabric, pcc, its_lsp)
    await until(lambda: fabric.booked() == {(A1, A2): 8 * G})
    assert shown(fabric, pcc.plant.lsps["waiting"])["state"] == "down"


async def test_a_path_that_was_given_in_a_reply_stays_reserved(fabric, pcc):
    (path,) = (await pcc.speaker.ask(request(A1, A2, bandwidth=rate(8 * G)))).paths
    await restart(fabric)
    assert fabric.booked() == {(A1, A2): 8 * G}
    pcc = await StatefulPcc.connect(fabric, A1)
    pcc.report(1, "own", A2, path.ero, sr=False, bandwidth=rate(8 * G))
    await until(lambda: list(pcc.plant.lsps) == [f"own@{pcc.address}"])
    assert fabric.booked() == {(A1, A2): 8 * G}
