"""1:1 protection, with probes that walk the agents' tables."""

import asyncio
from ipaddress import IPv4Network

import pytest

from pced.agent import protection
from pced.agent.memory import MemoryTable
from pced.lsp import status
from pced.lsp.errors import Unplaceable
from pced.lsp.instructions import Instruction, Probe, Protection, Way
from tests.bandwidth.test_flows import TUNNEL, admit
from tests.strategies.worlds import at, drawn
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, G

PROTECTED = {"protect": "link", "probe_interval": "10ms", "bandwidth": G}


@pytest.fixture(autouse=True)
def _soon(monkeypatch):
    monkeypatch.setattr(protection, "FIRST_ANSWER", 0)
    monkeypatch.setattr(protection, "WAIT_TO_RESTORE", 0.2)


@pytest.mark.parametrize(
    ("working", "standby", "link"),
    [
        ([A1, A2], [A1, A3, A2], (A1, A2)),
        ([A1, A2, B1, B2, C1], [A1, A3, B3, C1], (B1, B2)),
    ],
)
async def test_the_ingress_switches_and_returns_without_its_pce(start, working, standby, link):
    fabric = await start()
    await fabric.add(destination=working[-1], **PROTECTED)
    assert fabric.walk() == working
    assert len(fabric.booked()) == len(working) + len(standby) - 2
    for domain in list(fabric.running):
        await fabric.stop(domain)
    fabric.silently_broken.add(frozenset(link))
    await until(lambda: fabric.walk() == standby)
    fabric.silently_broken.clear()
    await until(lambda: fabric.walk() == working)


async def test_it_takes_three_lost_probes():
    class Wire:
        sent, back = 0, ()

        def send(self, probe):
            self.sent += probe.entry == 1
            self.back += (probe,) * (probe.entry == 2 or self.sent <= 5)

        def receive(self):
            back, self.back = self.back, ()
            return back

    table, sent = protection.ProtectingTable(MemoryTable(), wire := Wire()), []
    table.on_change = lambda *change: sent.append((wire.sent, *change))
    terms = Protection(1000, Probe(1, 11), Way(200, "10.0.1.2"), Probe(2, 12))
    await table.install(Instruction(IPv4Network("192.0.2.0/24"), 100, "10.0.0.2", protection=terms))
    for second in range(20):
        table._probe(asyncio.get_running_loop().time() + second)
    assert sent == [(5 + 3, Probe(1, 11), False)]


async def test_the_pce_shows_a_switch_and_a_restart_of_either_undoes_none(start):
    fabric = await start()
    await fabric.add(destination=A2, **PROTECTED)
    fabric.silently_broken.add(frozenset((A1, A2)))

    def shown():
        return status.lsp(fabric[AS1].lsps, fabric.plant(AS1).lsps["x"])

    await until(lambda: shown()["standby"]["in_use"] and fabric.walk() == [A1, A3, A2])
    assert (shown()["state"], shown()["problem"]) == (
        "degraded",
        "probes are lost on its working path",
    )
    walks = []
    fabric.watchers.append(lambda: walks.append(fabric.walk()[-1]))
    await fabric.stop_agent(A1)
    await fabric.stop(AS1)
    await fabric.start(AS1)
    await until(lambda: shown()["state"] == "degraded" and shown()["standby"]["in_use"])
    assert set(walks) <= {A2}
    await fabric.intents().delete("x")
    assert await fabric.is_left_clean()


async def test_after_a_cut_the_standby_works_and_gets_one_of_its_own_when_it_can(start):
    fabric = await start()
    lsp = await fabric.add(destination=A2, **PROTECTED)
    gone = fabric.cut(A1, A2)
    await until(lambda: lsp.standby is None and "kept apart" in (lsp.problem or ""))
    assert (lsp.state, fabric.walk()) == ("degraded", [A1, A3, A2])
    fabric.restore(gone)
    await until(lambda: lsp.state == "up")
    assert (fabric.walk(), len(lsp.standby.path.links)) == ([A1, A3, A2], 1)
    await fabric.modify(lsp, protect=None)
    await fabric.settles_on(A1, A2, bandwidth=G)


async def test_the_pair_is_found_where_the_best_path_would_leave_no_second(start):
    dear = {"te_metric": 5}
    trap = drawn(
        ("1", "1.2"), ("1.2", "1.3"), ("1.3", "1.4"), ("1", "1.3", dear), ("1.2", "1.4", dear)
    )
    lsp = await (await start(trap)).add("x", at(1), at(1, 4), **PROTECTED)
    assert [len(each.path.links) for each in lsp.segments] == [2, 2]


async def test_without_a_second_path_nothing_is_set_up(start):
    fabric = await start()
    with pytest.raises(Unplaceable, match="cannot be kept apart"):
        await fabric.add(**PROTECTED)
    assert await fabric.is_left_clean()


@pytest.mark.parametrize("by", ["link", "node"])
async def test_a_protected_tunnel_switches_its_flows(start, by):
    fabric = await start()
    await fabric.add("tunnel", destination=C1, **{**PROTECTED, "protect": by}, **TUNNEL)
    await admit(fabric, 2, to=C1)
    fabric.silently_broken.add(frozenset((B2, C1)))
    await until(lambda: fabric.walk() == [A1, A3, B3, C1])
