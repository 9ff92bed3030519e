"""An RSVP-TE path counts only once its router has signalled it."""

import asyncio

import pytest

import pcep
from pced.lsp.errors import SetupError
from tests.lsp.test_routers import rate, strict
from tests.support.daemons import until
from tests.support.fabric import A1, A2, A3, G, spec
from tests.support.stateful_pcc import StatefulPcc

GOING_UP = {"operational": pcep.OperationalStatus.GOING_UP}


@pytest.fixture
async def pcc(fabric):
    return await StatefulPcc.connect(fabric, A1)


def adding(fabric):
    return fabric.intents().add(spec("x", A1, A2, setup="rsvp-te", bandwidth="1G"))


async def test_a_report_of_failure_fails_the_set_up(fabric, pcc):
    task = asyncio.create_task(adding(fabric))
    asked = await pcc.initiation()
    ends = pcep.Ipv4LspIdentifiers(sender=A1, endpoint=A2)
    tlvs = pcep.SymbolicPathName(b"x"), ends, pcep.LspErrorCode(8)
    failed = pcep.Report(pcep.Lsp(4, delegate=True, tlvs=tlvs), asked.ero, srp=asked.srp)
    pcc.speaker.send(pcep.PCRpt((failed,)))
    assert (await pcc.update(obey=False)).ero == pcep.Ero()
    assert (await pcc.initiation()).srp.remove
    pcc.remove(4)
    with pytest.raises(SetupError, match="it failed with"):
        await task
    assert fabric.booked() == {}


async def test_the_old_path_stays_booked_if_the_new_one_never_comes_up(fabric, pcc, monkeypatch):
    monkeypatch.setattr("pced.speaker.router_session.PATIENCE", 0.3)
    terms = {"sr": False, "bandwidth": rate(6 * G)}
    pcc.report(1, "own", A2, strict(fabric, A1, A2), instance=1, **terms)
    await until(lambda: pcc.lsp("own") and pcc.lsp("own").state == "up")
    fabric.change(A1, A2, te_metric=500)
    new = (await pcc.update(obey=False)).ero
    pcc.report(1, "own", A2, new, instance=2, flags=GOING_UP, **terms)
    pcc.report(1, "own", A2, new, instance=2, flags={"remove": True, "operational": 0}, **terms)
    assert (await pcc.update(obey=False)).ero == new
    assert (pcc.lsp("own").state, fabric.booked()[A1, A2]) == ("pending", 6 * G)
    pcc.report(1, "own", A2, new, instance=3, **terms)
    await until(lambda: fabric.booked() == {(A1, A3): 6 * G, (A3, A2): 6 * G})


async def test_an_lsp_that_goes_down_on_its_path_is_signalled_again(fabric, pcc):
    ero = strict(fabric, A1, A2)
    pcc.report(1, "own", A2, ero, sr=False)
    await until(lambda: pcc.lsp("own") and pcc.lsp("own").state == "up")
    pcc.report(1, "own", A2, ero, sr=False, flags={"operational": 0})
    assert (await pcc.update(obey=False)).ero == ero
    assert pcc.lsp("own").state == "pending"


async def test_a_new_priority_reaches_the_router(fabric, pcc):
    lsp, _ = await asyncio.gather(adding(fabric), pcc.initiation(as_id=3))
    _, update = await asyncio.gather(fabric.modify(lsp, priority=0), pcc.update())
    assert (update.lspa.setup_priority, update.lspa.holding_priority) == (0, 0)


async def test_an_update_keeps_the_routers_wish_for_protection(pcc):
    lspa = pcep.Lspa(setup_priority=3, holding_priority=2, local_protection=True)
    pcc.report(1, "own", A2, sr=False, lspa=lspa)
    sent = (await pcc.update()).lspa
    assert (sent.setup_priority, sent.holding_priority, sent.local_protection) == (3, 2, True)
