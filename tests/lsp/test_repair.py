"""LSPs stay right while the network changes."""

import asyncio

import pytest

from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, G

TOP = A1, A2, B1, B2, C1, C2


@pytest.mark.parametrize(
    ("links", "route", "moves"),
    [
        pytest.param([(A1, A2)], (A1, A3, A2, B1, B2, C1, C2), 1, id="at the source"),
        pytest.param([(A2, B1)], (A1, A3, B3, B2, C1, C2), 1, id="at its border"),
        pytest.param([(B1, B2)], (A1, A2, B1, B3, B2, C1, C2), 0, id="repaired in transit"),
        pytest.param([(B2, C1)], (A1, A2, B1, B3, C1, C2), 0, id="by another border link"),
        pytest.param([(B1, B3), (B1, B2)], (A1, A3, B3, B2, C1, C2), 1, id="reported back"),
    ],
)
async def test_a_cut_is_mended(make, links, route, moves):
    fabric = await make(lsp={"reoptimise": 0}).start()
    lsp = await fabric.add(bandwidth="1G")
    for link in links:
        fabric.cut(*link)
    await fabric.settles_on(*route, bandwidth=G)
    await until(lambda: lsp.state == "up")
    assert lsp.moves == moves


async def test_a_transit_domain_repairs_only_within_its_share_of_a_bound(make):
    fabric = await make(lsp={"reoptimise": 0}).start()
    lsp = await fabric.add(max_delay=80)  # 50 are used, so each domain may take 10 more
    fabric.cut(B1, B2)
    await fabric.settles_on(A1, A2, B1, B3, B2, C1, C2)
    await until(lambda: lsp.moves == 1)


async def test_without_any_path_it_goes_down_and_comes_back(fabric):
    lsp = await fabric.add(bandwidth="1G")
    gone = fabric.cut(C1, C2)
    await until(lambda: lsp.state == "down" and lsp.problem)
    assert await fabric.is_left_clean()
    fabric.restore(gone)
    await fabric.settles_on(*TOP, bandwidth=G)


async def test_one_that_only_breaks_a_bound_keeps_carrying_packets(fabric):
    lsp = await fabric.add(max_delay=100)
    fabric.change(C1, C2, delay=500)
    await until(lambda: lsp.state == "degraded" and lsp.problem)
    assert fabric.walk() == list(TOP)
    fabric.change(C1, C2, delay=10)
    await until(lambda: lsp.state == "up")


async def test_it_leaves_a_link_that_has_shrunk(fabric):
    await fabric.add("x", A1, A2, bandwidth="5G")
    fabric.change(A1, A2, bandwidth=G)
    await fabric.settles_on(A1, A3, A2, bandwidth=5 * G)


async def test_a_better_path_waits_for_the_hold_down_and_a_broken_one_does_not(make):
    fabric = await make(lsp={"hold_down": "1h"}).start(AS1)
    lsp = await fabric.add("x", A1, A2)
    gone = fabric.cut(A1, A2)
    await fabric.settles_on(A1, A3, A2)
    fabric.restore(gone)
    await fabric.add("later", A1, A2, prefixes=[])  # by now the first has been looked at
    assert (fabric.walk(), lsp.moves) == ([A1, A3, A2], 1)

    speaker = fabric[AS1].speaker
    settings = speaker.config.lsp.model_copy(update={"hold_down": 0.05})
    speaker.reconfigure(
        speaker.config.model_copy(update={"lsp": settings}), fabric.network.ted(AS1)
    )
    await until(lambda: fabric.walk() == [A1, A2])


async def test_the_source_finds_a_better_way_in_another_domain(make):
    fabric = await make(lsp={"reoptimise": "50ms"}).start()
    gone = fabric.cut(B1, B2)
    lsp = await fabric.add()
    fabric.network.links += gone
    fabric[AS2].speaker.take_ted(fabric.network.ted(AS2))
    await fabric.settles_on(*TOP)
    assert lsp.moves == 1


async def test_an_agent_that_lost_its_table_gets_it_again(fabric):
    await fabric.add()
    for id in A1, B2:
        await fabric.stop_agent(id)
        fabric.tables[id].instructions.clear()
        fabric.start_agent(id)
    await fabric.settles_on(*TOP)


async def test_what_an_agent_cannot_take_back_at_once_is_sent_again(fabric, monkeypatch, caplog):
    monkeypatch.setattr("pced.lsp.forwarding.RETRY", 0.01)
    await fabric.add()
    await fabric.stop_agent(B2)
    fabric.tables[B2].instructions.clear()
    fabric.tables[B2].refuses = True
    fabric.start_agent(B2)
    await until(lambda: f"the agent of {B2} lacks" in caplog.text)
    fabric.tables[B2].refuses = False
    await fabric.settles_on(*TOP)


@pytest.mark.parametrize("domain", [AS2, AS3])
async def test_a_later_pce_that_forgot_its_segment_is_asked_anew(fabric, domain):
    lsp = await fabric.add(bandwidth="1G")
    await fabric.stop(domain)
    await fabric.start(domain)
    await until(lambda: lsp.moves or lsp.problem)
    await fabric.settles_on(*TOP, bandwidth=G)


async def test_a_source_that_forgot_its_lsp_frees_the_other_domains(fabric):
    await fabric.add(bandwidth="1G")
    await fabric.stop(AS1)
    await fabric.start(AS1)
    assert await fabric.is_left_clean()


async def test_a_storm_of_changes_ends_in_order(fabric):
    lsps = [await fabric.add(f"x{n}", prefixes=[f"192.0.2.{n}"], bandwidth="1G") for n in range(5)]
    for link in [(B1, B2), (A1, A2), (B2, C1), (C1, C2), (A2, B1), (B1, B2)] * 3:
        gone = fabric.cut(*link)
        for _ in range(20):
            await asyncio.sleep(0)
        fabric.restore(gone)
    await until(
        lambda: (
            all(lsp.state == "up" for lsp in lsps)
            and all(fabric.walk(A1, f"192.0.2.{n}")[-1] == C2 for n in range(5))
        )
    )
    for lsp in lsps:
        await fabric.intents().delete(lsp.name)
    assert await fabric.is_left_clean()
