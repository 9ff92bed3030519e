"""1:1 protection, with probes that walk the agents' tables."""

import asyncio
from ipaddress import IPv4Network
from itertools import count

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


def protected(interval, number=0):
    terms = Protection(
        interval, Probe(2 * number + 1, 11), Way(200, "10.0.1.2"), Probe(2 * number + 2, 12)
    )
    return Instruction(IPv4Network(f"10.9.{number}.0/24"), 100, "10.0.0.2", protection=terms)


def shown(fabric):
    return status.lsp(fabric[AS1].lsps, fabric.plant(AS1).lsps["x"])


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

    table = protection.ProtectingTable(MemoryTable(), wire := Wire())
    await table.install(protected(1000))
    for second in count():
        table._probe(asyncio.get_running_loop().time() + second)
        if table.lost:
            break
    assert (wire.sent, table.lost) == (5 + 3 + 1, [Probe(1, 11)])


async def test_a_pause_of_the_agent_overflows_no_socket():
    class Wire:
        def __init__(self):
            self.back = []

        def send(self, probe):
            self.back = [*self.back, probe][:256]

        def receive(self):
            back, self.back = self.back, []
            return back

    table = protection.ProtectingTable(MemoryTable(), Wire())
    for number in range(200):
        await table.install(protected(100, number))
    for second in range(10):
        table._probe(asyncio.get_running_loop().time() + second)
    assert not table.lost


async def test_the_pce_shows_a_switch_and_a_restart_of_either_undoes_none(start):
    fabric = await start()
    await fabric.add(destination=A2, **PROTECTED)
    fabric.silently_broken.add(frozenset((A1, A2)))

    await until(lambda: shown(fabric)["standby"]["in_use"] and fabric.walk() == [A1, A3, A2])
    assert (shown(fabric)["state"], shown(fabric)["problem"]) == (
        "degraded",
        "probes are lost on its working path",
    )
    walks = []
    fabric.watchers.append(lambda: walks.append(fabric.walk()[-1]))
    await fabric.stop_agent(A1)
    await fabric.stop(AS1)
    await fabric.start(AS1)
    await until(lambda: shown(fabric)["state"] == "degraded" and shown(fabric)["standby"]["in_use"])
    assert set(walks) <= {A2}
    await fabric.intents().delete("x")
    assert await fabric.is_left_clean()


async def test_after_a_cut_the_standby_works_and_gets_one_of_its_own_when_it_can(start):
    fabric = await start()
    lsp = await fabric.add(destination=A2, **PROTECTED)
    gone = fabric.cut(A1, A2)
    await until(lambda: lsp.standby is None and "kept apart" in (lsp.problem or ""))
    assert (lsp.state, fabric.walk()) == ("degraded", [A1, A3, A2])
    async with fabric.holding_back(lsp):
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


async def on_its_standby(start, **terms):
    fabric = await start()
    lsp = await fabric.add(destination=A2, **{**PROTECTED, **terms})
    if lsp.spec.tunnel:
        await admit(fabric, 2, to=A2)
    fabric.silently_broken.add(frozenset((A1, A2)))
    await until(lambda: shown(fabric)["standby"]["in_use"])
    return fabric, lsp


async def test_a_change_does_not_send_packets_back_to_a_silent_path(start):
    fabric, lsp = await on_its_standby(start)
    ends = []
    fabric.watchers.append(lambda: ends.append(fabric.walk()[-1]))
    await fabric.modify(lsp, bandwidth=2 * G)
    assert set(ends) == {A2}


async def test_the_standby_is_shown_in_use_until_packets_return(start):
    fabric, _ = await on_its_standby(start)
    fabric.silently_broken.clear()
    await until(lambda: not shown(fabric)["standby"]["in_use"])
    assert (fabric.walk(), shown(fabric)["state"]) == ([A1, A2], "up")


async def test_a_path_that_is_probed_no_more_is_not_shown_as_silent(start):
    fabric, _ = await on_its_standby(start, **TUNNEL)
    await fabric[AS1].lsps.flows.delete("f2")
    await until(lambda: shown(fabric)["state"] == "up")


async def test_with_only_a_silent_path_left_it_is_down(start):
    fabric, lsp = await on_its_standby(start)
    fabric.cut(A1, A3)
    await until(lambda: lsp.standby is None and shown(fabric)["state"] == "down")
    assert "probes are lost on its working path" in shown(fabric)["problem"]
    fabric.silently_broken.clear()
    await until(lambda: shown(fabric)["state"] == "degraded")


async def test_paths_that_come_to_share_a_risk_are_degraded(start):
    fabric = await start()
    lsp = await fabric.add(destination=A2, protect="srlg")
    for far in A2, A3:
        fabric.change(A1, far, srlgs=frozenset({5}))
    await until(lambda: lsp.problem)
    assert lsp.state == "degraded"
