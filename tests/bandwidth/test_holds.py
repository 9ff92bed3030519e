"""Pre-reservation across domains."""

import asyncio
from dataclasses import replace

import pytest

from pced.lsp.errors import Unplaceable
from pced.lsp.holds import Holds
from pced.paths.request import PathRequest, Purpose
from pced.speaker.requests import write_request
from tests.strategies.test_conformance import diamond
from tests.strategies.worlds import STRATEGIES, VARIANTS, G, OnDaemons, at, domain
from tests.support.daemons import until
from tests.support.fabric import Fabric

HELD = {"bandwidth": 6 * G, "pre_reserve": True}


def held(fabric):
    usage = (u for d in fabric.running for u in fabric.plant(d).ledger.usage() if u.held)
    return {fabric.domain_of(each.link.source).asn - 64500 for each in usage}


@pytest.mark.parametrize("variant", [*STRATEGIES, "pcf"])
async def test_candidates_are_held_then_one_is_confirmed_and_the_rest_released(
    make, monkeypatch, variant
):
    long = {"pre_reservation": {"timeout": "1h"}}
    fabric = make(diamond(), Fabric, lsp=long, interdomain={**VARIANTS[variant], "tpwt": 60})
    if VARIANTS[variant].get("parent"):
        await fabric.start_parent()
    await fabric.start()
    seen, take = set(), Holds.take

    def watched(*arguments):
        has_room = take(*arguments)
        seen.update(held(fabric))
        return has_room

    monkeypatch.setattr(Holds, "take", watched)
    await fabric.add("x", at(1), at(4, 3), **HELD)
    assert seen >= ({2, 3, 4} if variant in ("pcf", "brpc-disjoint") else {2, 4})
    await until(lambda: not any(len(fabric.plant(d).holds) for d in fabric.running))
    assert (held(fabric), set(fabric.booked().values())) == (set(), {6 * G})


async def test_held_bandwidth_goes_to_nobody_else_but_a_higher_priority(make):
    fabric = (await OnDaemons.start(make, diamond(), "brpc", Fabric)).daemons
    fabric.plant(domain(2)).holds.join(id := "ab" * 12)
    request = PathRequest(
        source=at(2),
        destination=at(2, 3),
        bandwidth=6 * G,
        holding_priority=7,
        purpose=Purpose(id, False, True),
    )
    path = (await OnDaemons(fabric).ask(PathRequest(source=at(2), destination=at(2, 3))))[0]
    links = tuple(fabric.links(path))
    assert fabric.plant(domain(2)).holds.take(request, replace(path, links=links))
    inside = {"source": at(2), "destination": at(2, 3), "bandwidth": 6 * G}
    with pytest.raises(Unplaceable):
        await fabric.add("equal", **inside)
    await fabric.add("urgent", **inside, priority=3)
    assert (held(fabric), fabric.metric(domain(2), "holds_lost_total", reason="undone")) == (
        set(),
        1,
    )


async def test_a_hold_that_nobody_confirms_expires(make):
    fabric = make(diamond(), Fabric, lsp={"pre_reservation": {"timeout": "0.3s"}})
    await fabric.start(*map(domain, (2, 3, 4)))
    peer = await fabric.stand_in(domain(1), towards=domain(2))
    purpose = Purpose("ab" * 12, labelled=False, holds=True)
    asked = PathRequest(source=at(1), destination=at(4, 3), bandwidth=G, purpose=purpose)
    wire = write_request(asked, tree=True)
    assert (await peer.ask(replace(wire, rp=replace(wire.rp, request_id=1)))).paths
    for number in 2, 4:
        await until(lambda n=number: fabric.metric(domain(n), "holds_lost_total", reason="expired"))
    assert held(fabric) == set()


async def test_racing_set_ups_that_hold_never_fail_once_they_have_a_path(make, caplog):
    fabric = (await OnDaemons.start(make, diamond(), "brpc", Fabric)).daemons
    terms = {"destination": at(4, 3), "setup": "booked", "prefixes": [], **HELD}
    results = await asyncio.gather(
        *(fabric.add(f"x{n}", at(n), **terms) for n in (1, 2, 3)), return_exceptions=True
    )
    assert sorted(isinstance(each, Unplaceable) for each in results) == [False, True, True]
    assert "no segment" not in caplog.text
