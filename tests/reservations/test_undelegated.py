"""Later domains follow an LSP that its router has not delegated, since nobody can move it."""

from itertools import pairwise

import pytest

import pcep
from pced.lsp.errors import SetupError
from tests.lsp.test_routers import rate
from tests.reservations.steps import UNDELEGATED, booked_spec, is_up, restart
from tests.support.daemons import until
from tests.support.domains import AS2, AS3
from tests.support.fabric import A1, A2, B1, B2, C1, C2, G

TOP = A1, A2, B1, B2, C1, C2
LOWEST = pcep.Lspa(setup_priority=7, holding_priority=7)


@pytest.fixture
async def report(fabric, pcc):
    def report(gigabits, ero, **flags):
        terms = {"sr": False, "bandwidth": rate(gigabits * G), "lspa": LOWEST}
        pcc.report(1, "own", C2, ero, flags=flags, **terms)

    report(8, None)
    ero = (await pcc.update()).ero
    await is_up(pcc, "own")
    return lambda gigabits, **flags: report(gigabits, ero, **flags)


async def is_booked(fabric, gigabits):
    wanted = pytest.approx(dict.fromkeys(pairwise(TOP), gigabits * G))
    await until(lambda: fabric.booked() == wanted)


async def add_high(fabric):
    terms = {"class": "high", "max_hops": 1}
    return await fabric.intents(AS3).add(booked_spec("high", "8G", C1, C2, **terms))


async def test_every_domain_books_what_its_router_reports(fabric, report):
    for gigabits in 2, 12, 4:
        report(gigabits, **UNDELEGATED)
        await is_booked(fabric, gigabits)


@pytest.mark.parametrize("restarts", [False, True])
async def test_a_later_domain_does_not_preempt_it(fabric, report, restarts):
    report(6, **UNDELEGATED)
    await is_booked(fabric, 6)
    if restarts:
        await restart(fabric, AS3)
    with pytest.raises(SetupError, match="too little bandwidth"):
        await add_high(fabric)


async def test_it_can_be_preempted_once_it_is_delegated_again(fabric, pcc, report):
    report(8, **UNDELEGATED)
    await until(lambda: any(s.firm for s in fabric[AS3].lsps.transit.segments.values()))
    report(8)
    await until(lambda: not any(s.firm for s in fabric[AS3].lsps.transit.segments.values()))
    await add_high(fabric)
    await until(lambda: pcc.lsp("own").preemptions == 1)


async def test_a_domain_that_preempted_it_before_it_was_told_books_it_again(fabric, pcc, report):
    await fabric.stop(AS2)
    report(8, **UNDELEGATED)
    await until(lambda: pcc.lsp("own").state == "reported")
    high = await add_high(fabric)
    await fabric.start(AS2)
    await until(lambda: fabric.booked()[C1, C2] == 16 * G and high.state == "degraded")
    await until(lambda: not pcc.lsp("own").is_preempted)
