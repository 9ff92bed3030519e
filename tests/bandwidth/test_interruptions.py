"""Pre-emption and increases while other work is under way, or somebody is away."""

import asyncio

import pytest

from pced.lsp.errors import SetupError
from tests.bandwidth.test_flows import TUNNEL, admit
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, A3, B1, B2, C1, C2, PREFIX, G, spec

HIGH = {"class": "high", "max_bandwidth": 8 * G}
GOLD = {**HIGH, "prefixes": [], "setup": "booked"}
PROTECTED = {"protect": "link"}


async def test_a_path_that_is_pre_empted_while_its_standby_is_built_is_not_taken(start):
    fabric = await start()
    gold = await fabric.add("gold", destination=A2, **GOLD)
    fabric.tables[A3].open.clear()
    adding = asyncio.create_task(fabric.add(destination=A2, bandwidth=6 * G, **PROTECTED))
    await until(lambda: fabric.tables[A3].is_waiting)
    await fabric.modify(gold, bandwidth=8 * G)
    fabric.tables[A3].open.set()
    with pytest.raises(SetupError, match="no path"):
        await adding
    await until(lambda: not fabric.holders())


async def test_a_path_that_is_pre_empted_while_it_gets_its_flows_is_not_taken(start):
    fabric = await start()
    gold = await fabric.add("gold", A1, A3, **GOLD)
    tunnel = await fabric.add(destination=A2, bandwidth=6 * G, **TUNNEL)
    await admit(fabric, 2, to=A2)
    before = len(fabric.tables[A1].instructions)

    def stall_the_flows_labels():
        if len(fabric.tables[A1].instructions) > before:
            fabric.tables[A2].open.clear()
            fabric.watchers.clear()

    fabric.watchers.append(stall_the_flows_labels)
    moving = asyncio.create_task(fabric.modify(tunnel, via=[A3]))
    await until(lambda: fabric.tables[A2].is_waiting)
    await fabric.modify(gold, bandwidth=8 * G)
    fabric.tables[A2].open.set()
    with pytest.raises(SetupError, match="no path"):
        await moving
    assert (tunnel.state, fabric.walk()) == ("up", [A1, A2])


@pytest.mark.parametrize("terms", [{}, {"via": [B2]}])
async def test_a_victim_is_cut_off_while_its_pce_is_away(start, terms):
    fabric = await start()
    gold = await fabric.add("gold", C1, C2, **GOLD)
    await fabric.add("x", B1, C2, bandwidth=6 * G, **terms)
    await fabric.stop(AS2)
    await until(lambda: not fabric.plant(AS3).neighbours)
    await fabric.modify(gold, bandwidth=8 * G)
    await until(lambda: fabric.walk(B1) == [B1, B2, C1, None])


async def test_a_victim_is_cut_off_while_its_agent_is_away(start):
    fabric = await start()
    gold = await fabric.add("gold", C1, C2, **GOLD)
    await fabric.add(bandwidth=6 * G)
    await fabric.stop_agent(A1)
    await until(lambda: A1 not in fabric.plant(AS1).forwarding.agents)
    await fabric.modify(gold, bandwidth=8 * G)
    await until(lambda: fabric.walk()[-2:] == [C1, None])


async def test_a_victim_is_known_as_one_after_a_restart(start):
    fabric = await start()
    gold = await fabric.add("gold", **GOLD)
    victim = await fabric.add(bandwidth=6 * G)
    await fabric.modify(gold, bandwidth=8 * G)
    await until(lambda: victim.problem)
    await fabric.stop(AS1)
    await fabric.start(AS1)
    victim = fabric.plant(AS1).lsps["x"]
    await until(lambda: victim.problem)
    assert (victim.problem[:10], victim.preemptions) == ("pre-empted", 1)


async def test_an_increase_does_not_wait_for_a_standby_to_be_built(start):
    fabric = await start()
    gold = await fabric.add(destination=A2, bandwidth=G, **HIGH, **PROTECTED)
    gone = fabric.cut(A3, A2)
    await until(lambda: gold.standby is None)
    fabric.tables[A3].open.clear()
    fabric.restore(gone)
    await until(lambda: fabric.tables[A3].is_waiting)
    await fabric.modify(gold, bandwidth=8 * G)
    assert (fabric.booked()[A1, A2], fabric.tables[A3].is_waiting) == (8 * G, True)
    fabric.tables[A3].open.set()
    await until(lambda: gold.state == "up" and set(fabric.booked().values()) == {8 * G})


async def test_an_applied_increase_is_booked_while_the_agent_is_away(start):
    fabric = await start()
    terms = {**HIGH, "prefixes": [PREFIX]}
    await fabric.intents().apply([spec("gold", A1, A2, bandwidth=G, **terms)])
    await fabric.stop_agent(A1)
    await until(lambda: A1 not in fabric.plant(AS1).forwarding.agents)
    await fabric.intents().apply([spec("gold", A1, A2, bandwidth=8 * G, **terms)])
    assert fabric.booked() == {(A1, A2): 8 * G}


async def test_what_is_refused_pre_empts_nothing(start):
    fabric = await start()
    low = await fabric.add(bandwidth=6 * G)
    with pytest.raises(SetupError, match="apart"):
        await fabric.add("safe", bandwidth=8 * G, prefixes=["10.9.0.0/24"], **HIGH, **PROTECTED)
    gold = await fabric.add("gold", **GOLD)
    with pytest.raises(SetupError, match="no path"):
        await fabric.modify(gold, bandwidth=8 * G, max_bandwidth=20 * G)
    assert (low.state, low.preemptions) == ("up", 0)


@pytest.mark.parametrize("fits", [True, False])
async def test_two_high_lsps_swap_their_routes_if_the_new_plan_fits(start, fits):
    fabric, direct, around = await start(), [A2], [A3, A2]

    def plan(*routes):
        return [
            spec(f"gold{n}", A1, A2, route=route, bandwidth=n * G, **GOLD)
            for n, route in enumerate(routes, 1)
        ]

    await fabric.intents().apply(plan(direct, around))
    if not fits:
        fabric.change(A1, A3, bandwidth=7 * G)
    await fabric.intents().apply(plan(around, direct))
    states = {lsp.state for lsp in fabric.plant(AS1).lsps.values()}
    assert states == {"up" if fits else "degraded"}
    assert (fabric.booked()[A1, A2], fabric.booked()[A1, A3]) == (
        (2 * G, G) if fits else (G, 2 * G)
    )
