"""What a router makes of an LSP is shown, and an LSP that is not up says why."""

import asyncio

import pytest

import pcep
from tests.lsp.test_routers import rate, strict
from tests.reservations.steps import book, is_up, reconnect, restart, shown, warnings
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, A3, G, spec
from tests.support.stateful_pcc import StatefulPcc, stack

M = 10**6
SHUT_DOWN = {"administrative": False, "operational": 0}


async def signalled_with(fabric, pcc, **objects):
    async def obey():
        asked = await pcc.initiation()
        pcc.report(9, "x", A2, asked.ero, sr=False, **{"lspa": asked.lspa, **objects})

    wanted = spec("x", A1, A2, setup="rsvp-te", bandwidth="100M")
    return (await asyncio.gather(fabric.intents().add(wanted), obey()))[0]


async def test_a_router_that_signals_no_bandwidth_is_shown_and_not_fought(fabric, pcc, caplog):
    lsp = await signalled_with(fabric, pcc, bandwidth=rate(0))
    row = shown(fabric, lsp)
    assert (row["state"], row["bandwidth"], row["router"]["bandwidth"]) == ("degraded", 100 * M, 0)
    assert row["problem"] == "its router signals bandwidth 0 bit/s instead of 100 Mbit/s"
    fabric.change(A1, A3, te_metric=21)
    await book(fabric, "later", "1M")  # by now the first has been looked at
    assert await pcc.speaker.drain() == []
    assert warnings(caplog) == [f"LSP x is degraded: {row['problem']}"]

    await restart(fabric)
    objects = {"sr": False, "bandwidth": rate(0)}
    pcc = await reconnect(fabric, pcc, (3, "x", A2, strict(fabric, A1, A2), objects))
    await book(fabric, "last", "1M")
    assert (await pcc.speaker.drain(), pcc.plant.lsps["x"].state) == ([], "degraded")
    pcc.report(3, "x", A2, strict(fabric, A1, A2), sr=False, bandwidth=rate(100 * M))
    await until(lambda: pcc.plant.lsps["x"].state == "up")


async def test_what_a_router_signals_beyond_its_order_is_reserved(fabric, pcc):
    lsp = await signalled_with(fabric, pcc, bandwidth=rate(G))
    assert (lsp.state, fabric.booked()) == ("degraded", {(A1, A2): G})


async def test_a_routers_own_affinity_is_shown_and_changes_no_state(fabric, pcc):
    lspa = pcep.Lspa(exclude_any=0xFFFF, setup_priority=7, holding_priority=7)
    row = shown(fabric, await signalled_with(fabric, pcc, bandwidth=rate(100 * M), lspa=lspa))
    assert row["state"] == "up"
    assert [each.split()[0] for each in row["router"]["differences"]] == ["affinity"]


async def test_an_sr_path_that_its_router_keeps_down_is_not_up(fabric, pcc, monkeypatch):
    monkeypatch.setattr("pced.lsp.keeper.ACTIVATION_TIME", 0.01)
    pcc.report(1, "own", A2, stack(16002), flags={"operational": 0})
    await until(lambda: pcc.lsp("own") and pcc.lsp("own").is_inactive)
    row = shown(fabric, pcc.lsp("own"))
    assert row["state"] == "pending"
    assert row["problem"] == "its router has the path, and reports it as down"
    pcc.report(1, "own", A2, stack(16002))
    assert await is_up(pcc, "own")
    assert await pcc.speaker.drain() == []


async def test_a_problem_is_logged_once_however_often_it_is_tried(fabric, caplog):
    await book(fabric, "first", "8G", exclude=[A3])
    lsp = await book(fabric, "x", "8G", exclude=[A3], persist=True)
    for metric in 21, 22, 23:
        fabric.change(A1, A3, te_metric=metric)
        await book(fabric, f"later{metric}", "1M")
    assert warnings(caplog) == [f"LSP x is down: {shown(fabric, lsp)['problem']}"]
    await fabric.intents().delete("first")
    await until(lambda: "LSP x has recovered" in caplog.messages)
    assert shown(fabric, lsp)["problem"] is None


@pytest.mark.parametrize("sr", [True, False])
async def test_one_that_is_shut_down_gets_no_bandwidth_and_no_update(fabric, pcc, sr):
    terms = {"sr": sr, "bandwidth": rate(900 * M)}
    pcc.report(1, "own", A2, flags=SHUT_DOWN, **terms)
    await until(lambda: pcc.lsp("own") and pcc.lsp("own").problem)
    row = shown(fabric, pcc.lsp("own"))
    assert (row["state"], row["problem"]) == ("down", "it is shut down on its router")
    assert (await pcc.speaker.drain(), fabric.booked()) == ([], {})

    pcc.report(1, "own", A2, **terms)
    ero = (await pcc.update()).ero
    await until(lambda: fabric.booked() == {(A1, A2): 900 * M})
    pcc.report(1, "own", A2, ero, flags=SHUT_DOWN, **terms)
    await until(lambda: not fabric.booked())
    assert await pcc.speaker.drain() == []


async def test_an_orphan_is_reclaimed_and_removed_with_its_setup_type(make):
    fabric = await make().start(profile="standard")
    pcc = await StatefulPcc.connect(fabric, A1)
    adding = fabric.intents().add(spec("x", A1, A2, setup="sr"))
    _, asked = await asyncio.gather(adding, pcc.initiation(as_id=9))
    pcc = await reconnect(fabric, pcc, (4, "x", A2, asked.ero, {"flags": {"delegate": False}}))
    deleting = asyncio.create_task(fabric.intents().delete("x"))
    claim = await pcc.initiation()
    assert (claim.lsp.plsp_id, claim.srp.remove, claim.srp.setup_type) == (4, False, 1)
    pcc.report(4, "x", A2, asked.ero)
    removal = await pcc.initiation()
    assert (removal.srp.remove, removal.srp.setup_type) == (True, 1)
    pcc.remove(4)
    await deleting


async def test_a_problem_that_is_over_is_not_shown_while_the_router_is_slow(fabric, pcc):
    adding = fabric.intents().add(spec("x", A1, A2, setup="sr"))
    lsp, _ = await asyncio.gather(adding, pcc.initiation(as_id=1))
    pcc.speaker.close()
    await until(lambda: not fabric.plant(AS1).routers)
    fabric.cut(A1, A2)
    await until(lambda: "no stateful PCC connected" in (shown(fabric, lsp)["problem"] or ""))
    pcc = await reconnect(fabric, pcc, (1, "x", A2, stack(), {}))
    await pcc.update(obey=False)
    assert shown(fabric, lsp)["problem"] == "its head end has not confirmed its path"
