"""An LSP is up only while every domain has reserved it."""

from itertools import pairwise

import pytest

from pced.lsp import segments
from pced.lsp.errors import SetupError
from tests.lsp.test_routers import rate
from tests.reservations.steps import book, booked_spec, is_up, restart, shown
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, B1, B2, C1, C2, G, spec
from tests.support.stateful_pcc import StatefulPcc

TOP = A1, A2, B1, B2, C1, C2


@pytest.fixture
def stop_before_the_set_up(fabric, monkeypatch):
    def arm(domain):
        async def stop_and_build(*arguments):
            monkeypatch.undo()
            address = fabric.addresses[domain][0]
            await fabric.stop(domain)
            await until(
                lambda: all(address not in fabric.plant(d).neighbours for d in fabric.running)
            )
            await segments.build(*arguments)

        monkeypatch.setattr(segments, "build", stop_and_build)

    return arm


@pytest.mark.parametrize("absent", [AS2, AS3], ids=str)
async def test_it_is_refused_if_a_peer_stops_after_the_computation(
    fabric, stop_before_the_set_up, absent
):
    stop_before_the_set_up(absent)
    with pytest.raises(SetupError):
        await book(fabric, "x", "8G", A1, C2)
    assert fabric.plant(AS1).lsps == {}
    assert await fabric.is_left_clean()


async def test_one_that_keeps_trying_is_reserved_when_the_peer_is_back(
    fabric, stop_before_the_set_up
):
    stop_before_the_set_up(AS3)
    lsp = await book(fabric, "x", "8G", A1, C2, persist=True)
    assert (lsp.state, bool(shown(fabric, lsp)["problem"])) == ("down", True)
    await fabric.start(AS3)
    await until(lambda: lsp.state == "up")
    assert fabric.booked() == dict.fromkeys(pairwise(TOP), 8 * G)


async def test_a_peer_that_has_lost_its_store_reserves_again(fabric):
    lsp = await book(fabric, "x", "8G", A1, C2)
    path = fabric[AS3].config.store_path
    await fabric.stop(AS3)
    path.unlink()
    await fabric.start(AS3)
    await until(lambda: lsp.state == "up" and fabric.booked().get((C1, C2)) == 8 * G)


@pytest.mark.parametrize("absent", [AS2, AS3], ids=str)
async def test_it_is_degraded_while_a_peer_stays_away(make, tmp_path, absent):
    """That PCE could not tell of a pre-emption, or of SIDs that lead elsewhere."""
    fabric = await make(state_dir=tmp_path, lsp={"grace": "50ms"}).start()
    lsp = await book(fabric, "x", "8G", A1, C2)
    await fabric.stop(absent)
    await until(lambda: lsp.state == "degraded" and "away" in shown(fabric, lsp)["problem"])
    assert fabric.booked()[A1, A2] == 8 * G
    await fabric.start(absent)
    await until(lambda: lsp.state == "up")
    assert fabric.booked() == dict.fromkeys(pairwise(TOP), 8 * G)


async def test_an_increase_is_pending_until_every_domain_has_it(fabric, monkeypatch):
    monkeypatch.setattr("pced.lsp.keeper.FIRST_RETRY", 3600)  # the peer's return has to do it
    lsp = await book(fabric, "x", "1G", A1, C2, **{"class": "high", "max_bandwidth": "6G"})
    await fabric.stop(AS3)
    await fabric.modify(lsp, bandwidth="5G")
    assert (lsp.state, bool(shown(fabric, lsp)["problem"])) == ("pending", True)
    await fabric.start(AS3)
    await until(lambda: lsp.state == "up")
    assert fabric.booked() == dict.fromkeys(pairwise(TOP), 5 * G)


async def test_a_stack_of_other_domains_sids_is_reserved_there_too(make, tmp_path):
    fabric = make(state_dir=tmp_path, interdomain={"confidential": False})
    await fabric.start(without=fabric.network.nodes)
    pcc = await StatefulPcc.connect(fabric, A1)
    pcc.report(1, "own", C2, bandwidth=rate(8 * G))
    await pcc.update()
    await is_up(pcc, "own")
    everywhere = dict.fromkeys(pairwise(TOP), 8 * G)
    assert (fabric.booked(), fabric.holders()) == (everywhere, set())
    await fabric.stop(AS2)
    await fabric.start(AS2, without=fabric.network.nodes)
    assert fabric.booked() == everywhere
    pcc.remove(1)
    assert await fabric.is_left_clean()


async def test_a_lack_of_bandwidth_is_not_blamed_on_absent_agents(make):
    fabric = make(interdomain={"confidential": False})
    await fabric.start(without=fabric.network.nodes)
    await StatefulPcc.connect(fabric, A1)
    await fabric.intents(AS3).add(booked_spec("full", "10G", C1, C2))
    await fabric.intents(AS3).add(booked_spec("detour", "10G", C1, C2), persist=True)
    with pytest.raises(SetupError, match=r"too little bandwidth \(at AS64503\)$"):
        await fabric.intents().add(spec("x", A1, C2, setup="sr", bandwidth="8G"))


@pytest.mark.parametrize("domain", [AS1, AS2, AS3], ids=str)
async def test_no_domain_admits_more_after_its_restart(fabric, domain):
    await book(fabric, "x", "8G", A1, C2)
    await restart(fabric, domain)
    with pytest.raises(SetupError, match="no path"):
        await book(fabric, "y", "8G", A1, C2)
