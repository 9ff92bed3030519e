"""The two classes, on real daemons."""

import pytest
from pydantic import ValidationError

import pcep
from pced.lsp.errors import Rejected, Unplaceable
from tests.support.daemons import until
from tests.support.domains import AS1, AS2
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, G, ladder, spec
from tests.support.raw_speaker import request
from tests.support.stateful_pcc import StatefulPcc, hops

TOP = [A1, A2, B1, B2, C1, C2]
GOLD = {"class": "high", "max_bandwidth": 8 * G, "prefixes": ["198.51.100.0/24"]}


async def test_an_increase_preempts_and_the_victim_takes_another_path(start):
    fabric = await start()
    gold = await fabric.add("gold", **GOLD, bandwidth=G)
    low = await fabric.add("low", bandwidth=6 * G)
    assert fabric.walk() == fabric.walk(address="198.51.100.1") == TOP
    await fabric.modify(gold, bandwidth=4 * G)
    assert (low.preemptions, fabric.booked()[B1, B2]) == (0, 10 * G)
    await fabric.modify(gold, bandwidth=5 * G)
    assert (gold.state, gold.moves, max(fabric.booked().values()) <= 10 * G) == ("up", 0, True)
    # C1 - C2 has no way round, so there the victim has nowhere to go.
    await until(lambda: low.state == "down" and low.problem)
    assert low.problem.startswith("pre-empted; no path: too little bandwidth")
    assert (fabric.walk(), low.preemptions) == ([A1, None], 1)
    async with fabric.holding_back(low):
        await fabric.modify(gold, bandwidth=0)
    await until(lambda: fabric.walk() == TOP and low.state == "up")
    assert fabric.metric(AS1, "preemptions_total") == 1


async def test_a_transit_domain_preempts_and_repairs_by_itself(start):
    fabric = await start()
    low = await fabric.add("low", bandwidth=6 * G)
    await fabric.add("gold", B1, B2, **GOLD, bandwidth=8 * G)
    await until(lambda: fabric.walk() == [A1, A2, B1, B3, B2, C1, C2])
    assert (low.state, low.moves) == ("up", 0)


async def test_a_victim_far_away_is_reported_to_its_source(start):
    fabric = await start()
    low = await fabric.add("low", bandwidth=6 * G)
    await fabric.add("gold", C1, C2, **GOLD, bandwidth=8 * G)
    await until(lambda: low.state == "down" and (low.problem or "").startswith("pre-empted"))
    await until(lambda: fabric.booked() == {(C1, C2): 8 * G})


async def test_later_domains_take_the_victim_that_an_earlier_one_chose(start):
    fabric = await start()
    gold = await fabric.add("gold", **GOLD)
    long = await fabric.add("long", bandwidth=6 * G)
    short = await fabric.add("short", C1, C2, bandwidth=3 * G, prefixes=[], setup="booked")
    await fabric.modify(gold, bandwidth=5 * G)
    assert (long.preemptions, short.preemptions) == (1, 0)


async def test_maxima_never_exceed_a_link_or_its_limit(start):
    fabric = await start(lsp={"limits": {"high": "90%"}})
    await fabric.add("gold", **GOLD)
    more = {**GOLD, "prefixes": [], "setup": "booked"}
    with pytest.raises(Unplaceable, match="too little bandwidth"):
        await fabric.add("silver", **{**more, "max_bandwidth": 1.1 * G})
    await fabric.add("silver", **{**more, "max_bandwidth": G})


async def test_an_increase_succeeds_while_a_later_domain_is_away(start):
    fabric = await start()
    gold = await fabric.add("gold", **GOLD)
    await fabric.stop(AS2)
    await until(lambda: not fabric.plant(AS1).neighbours)
    await fabric.modify(gold, bandwidth=8 * G)
    assert (fabric.booked()[A1, A2], "will be told" in gold.problem) == (8 * G, True)
    await fabric.start(AS2)
    await until(lambda: set(fabric.booked().values()) == {8 * G} and not gold.problem)


async def test_the_high_class_keeps_its_route_and_the_low_one_comes_back_to_its_own(start):
    fabric = await start()
    route = {"destination": A2, "route": [A3, A2], "setup": "booked", "prefixes": []}
    gold = await fabric.add("gold", **{**GOLD, **route})
    low = await fabric.add("low", **route)
    assert [len(each.active.path.links) for each in (gold, low)] == [2, 2]
    gone = fabric.cut(A3, A2)
    await until(lambda: "its route is fixed" in (gold.problem or "") and low.moves)
    assert (gold.state, low.state, len(low.active.path.links)) == ("down", "up", 1)
    fabric.restore(gone)
    await until(lambda: gold.state == "up" and len(low.active.path.links) == 2)


async def test_the_high_class_is_not_moved_for_a_better_path(start):
    network = ladder()
    fabric = await start(network)
    gone = fabric.cut(A1, A2)
    gold, low = await fabric.add("gold", destination=A2, **GOLD), await fabric.add(destination=A2)
    fabric.restore(gone)
    await until(lambda: low.moves)
    assert gold.moves == 0


@pytest.mark.parametrize(
    ("terms", "problem"),
    [
        ({"max_bandwidth": 1}, "only the high class"),
        ({**GOLD, "bandwidth": 9 * G}, "the agreed maximum is 8"),
        ({**GOLD, "priority": 3}, "has priority 0"),
        ({"tunnel": True}, "the bandwidth that its flows"),
        ({"protect": "link", "setup": "sr"}, "needs agents"),
        ({"wavelength": True, "setup": "labels"}, "only booked"),
        ({"route": [A2], "via": [A3]}, "does not go with route"),
        ({"probe_interval": 0}, "from 1ms to 60s"),
    ],
)
def test_terms_that_do_not_fit(terms, problem):
    with pytest.raises(ValidationError, match=problem):
        spec(**terms)


async def test_the_class_is_fixed(start):
    fabric = await start()
    with pytest.raises(Rejected, match="class"):
        await fabric.modify(await fabric.add(), **{"class": "high"})


def class_type(number=1, **more):
    return {"class_type": pcep.ClassType(number, must_process=True), **more}


async def test_a_router_asks_for_a_class_type(start):
    fabric = await start()
    await fabric.add("low", bandwidth=10 * G)
    router, code = await fabric.router(AS1), pcep.ErrorCode
    wide = pcep.Bandwidth(9 * G / 8)
    assert (await router.ask(request(A1, C2, bandwidth=wide))).no_path
    assert (await router.ask(request(A1, C2, **class_type(bandwidth=wide)))).paths
    for objects, error in (
        (class_type(0), code.INVALID_CLASS_TYPE),
        (class_type(2), code.UNSUPPORTED_CLASS_TYPE),
        (class_type(lspa=pcep.Lspa(setup_priority=7)), code.NO_SUCH_TE_CLASS),
        ({"class_type": pcep.ClassType(1)}, code.P_FLAG_NOT_SET),
    ):
        assert await router.refused(request(A1, C2, **objects)) == error


async def test_a_routers_lsps_preempt_and_are_preempted(start):
    fabric = await start()
    pcc, wide = await StatefulPcc.connect(fabric, A1), pcep.Bandwidth(6 * G / 8)
    lowest = pcep.Lspa(setup_priority=7, holding_priority=7)
    pcc.report(1, "low", A2, sr=False, bandwidth=wide, lspa=lowest)
    assert len(hops(await pcc.update())) == 1
    await until(lambda: pcc.lsp("low").state == "up")
    pcc.speaker.send(pcep.PCReq((request(A1, A2, **class_type(bandwidth=wide)),)))
    answers = [await pcc.speaker.expect(pcep.PCRep | pcep.PCUpd) for _ in range(2)]
    (reply,) = (each for each in answers if isinstance(each, pcep.PCRep))
    (update,) = (each for each in answers if isinstance(each, pcep.PCUpd))
    assert len(hops(update.updates[0])) == 2
    pcc.report(2, "gold", A2, reply.responses[0].paths[0].ero, sr=False, bandwidth=wide)
    await until(lambda: pcc.lsp("gold") and pcc.lsp("gold").state == "up")
    assert [each.committed for each in fabric.plant(AS1).ledger.usage() if each.high] == [6 * G]
