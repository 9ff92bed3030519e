"""Agents, peers and routers that stay away or stay silent."""

import asyncio

from pced.agent.holdings import Holdings
from pced.agent.memory import MemoryTable
from pced.lsp.instructions import Instruction
from tests.support.daemons import until
from tests.support.domains import AS1, AS2
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, G
from tests.support.stateful_pcc import StatefulPcc

TOP = A1, A2, B1, B2, C1, C2
IMPATIENT = {"lsp": {"grace": "50ms"}}


async def test_an_absent_agent_is_cleaned_when_it_is_back(fabric):
    await fabric.add()
    await fabric.stop_agent(B2)
    await fabric.intents().delete("x")
    assert fabric.holders() == {B2}
    fabric.start_agent(B2)
    assert await fabric.is_left_clean()


async def test_a_deleted_lsp_forwards_until_its_head_end_is_told(make, tmp_path):
    fabric = await make(state_dir=tmp_path).start()
    await fabric.add(bandwidth="1G")
    await fabric.stop_agent(A1)
    await fabric.connected()
    assert (await fabric.intents().delete("x")).state == "deleting"
    await fabric.stop(AS1)
    await fabric.start(AS1, without=[A1])
    await fabric.settles_on(*TOP, bandwidth=G)
    fabric.start_agent(A1)
    assert await fabric.is_left_clean()
    assert fabric.plant(AS1).lsps == {}


async def test_a_head_end_that_stays_away_does_not_keep_a_deleted_lsp(make):
    fabric = await make(lsp={"state_timeout": "50ms"}).start()
    await fabric.add()
    await fabric.stop_agent(A1)
    await fabric.connected()
    await fabric.intents().delete("x")
    await until(lambda: fabric.holders() == {A1} and not fabric.plant(AS1).lsps)


async def test_an_lsp_leaves_a_router_whose_agent_stays_away(make):
    fabric = await make(**IMPATIENT).start()
    await fabric.add()
    await fabric.stop_agent(B2)
    await until(lambda: fabric.walk() == [A1, A2, B1, B3, C1, C2])


async def test_without_another_way_it_is_degraded_until_the_agent_is_back(make):
    fabric = await make(**IMPATIENT).start()
    lsp = await fabric.add()
    await fabric.stop_agent(C1)
    await until(lambda: lsp.state == "degraded" and lsp.problem)
    assert fabric.walk() == list(TOP)
    fabric.start_agent(C1)
    await until(lambda: lsp.state == "up")


async def test_it_is_degraded_while_the_next_pce_stays_away(make, tmp_path):
    fabric = await make(state_dir=tmp_path, **IMPATIENT).start()
    lsp = await fabric.add()
    await fabric.stop(AS2)
    await until(lambda: lsp.state == "degraded")
    await fabric.start(AS2)
    await until(lambda: lsp.state == "up" and fabric.walk()[-1] == C2)


async def test_it_is_down_if_an_agent_cannot_take_its_label_again(fabric):
    lsp = await fabric.add(destination=A2)
    await fabric.stop_agent(A2)
    fabric.tables[A2].instructions.clear()
    fabric.tables[A2].refuses = True
    fabric.start_agent(A2)
    await until(lambda: lsp.state == "down" and "refused" in (lsp.problem or ""))
    fabric.tables[A2].refuses = False
    await fabric.settles_on(A1, A2)


async def test_a_silent_router_holds_up_no_repair(fabric, monkeypatch):
    monkeypatch.setattr("pced.speaker.router_session.PATIENCE", 3600)
    await fabric.add(destination=A2)
    pcc = await StatefulPcc.connect(fabric, A3)
    for id in range(1, 17):
        pcc.report(id, f"own{id}", A2)
        await pcc.update(obey=False)
    fabric.cut(A1, A2)
    await fabric.settles_on(A1, A3, A2)


async def test_an_agent_reports_nothing_that_it_is_removing():
    class SlowTable(MemoryTable):
        async def remove(self, instruction):
            await asyncio.sleep(0)
            await super().remove(instruction)

    holdings = Holdings(SlowTable())
    for label in range(100, 104):
        await holdings.install(Instruction(label))
    assert await asyncio.gather(holdings.clear(), holdings.all()) == [None, []]
