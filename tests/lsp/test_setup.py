"""LSPs by labels: set-up, change and removal, in one domain and across three."""

import asyncio
import random
from collections import Counter
from itertools import pairwise

import pytest

import pcep
from pced.lsp.errors import Rejected, SetupError, Unplaceable
from pced.paths.path import NoPath, Reason
from tests.support.daemons import until
from tests.support.domains import (
    AREA1,
    AREA2,
    AS1,
    AS2,
    BACKBONE,
    members,
    random_chain,
    random_mesh,
)
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, PREFIX, G, spec

TOP = A1, A2, B1, B2, C1, C2


@pytest.mark.parametrize("route", [TOP[:2], TOP[:3], TOP[:4], TOP, TOP[1:5], TOP[::-1]])
async def test_packets_follow_the_best_path_and_deleting_leaves_nothing(fabric, route):
    lsp = await fabric.add("x", route[0], route[-1], bandwidth="1G")
    assert (lsp.state, fabric.walk(route[0])) == ("up", list(route))
    assert fabric.booked() == dict.fromkeys(pairwise(route), G)
    await fabric.intents(fabric.domain_of(route[0])).delete("x")
    assert (fabric.holders(), fabric.booked()) == (set(), {})
    assert await fabric.is_left_clean()


@pytest.mark.parametrize("strategy", ["explore", "brpc"])
@pytest.mark.parametrize("confidential", [True, False])
async def test_it_is_built_from_the_egress_backwards(make, strategy, confidential):
    fabric = await make(interdomain={"strategy": strategy, "confidential": confidential}).start()
    order = []
    fabric.watchers.append(lambda: order.extend(fabric.holders() - set(order)))
    await fabric.add()
    assert order == list(TOP[::-1])


@pytest.mark.parametrize("refusing", TOP)
async def test_a_failure_anywhere_rolls_everything_back(fabric, refusing):
    fabric.tables[refusing].refuses = True
    with pytest.raises(SetupError) as failure:
        await fabric.add(bandwidth="1G")
    is_own = refusing in (A1, A2)
    assert (refusing in str(failure.value)) == ("the table is full" in str(failure.value)) == is_own
    assert await fabric.is_left_clean()
    assert not fabric.plant(AS1).lsps


async def test_an_agent_that_goes_away_halfway_rolls_everything_back(fabric):
    fabric.tables[B1].open.clear()
    adding = asyncio.create_task(fabric.add(bandwidth="1G"))
    await until(lambda: fabric.tables[B1].is_waiting)
    await fabric.stop_agent(B1)
    with pytest.raises(SetupError, match="AS64502 could not set up its segment"):
        await adding
    assert await fabric.is_left_clean()


async def test_routers_without_agents_are_avoided_and_named(make):
    fabric = await make().start(without=[B2, A3])
    await fabric.add()
    assert fabric.walk() == [A1, A2, B1, B3, C1, C2]
    await fabric.stop_agent(A2)
    await fabric.connected()
    with pytest.raises(SetupError, match=f"no agent is connected for {A2}, {A3}"):
        await fabric.add("y", prefixes=[])


async def test_a_planned_move_never_drops_a_packet(fabric):
    lsp, walks = await fabric.add(bandwidth="1G"), []
    fabric.watchers.append(lambda: walks.append(fabric.walk()))
    await fabric.modify(lsp, exclude=[B2])
    await fabric.settles_on(A1, A2, B1, B3, C1, C2, bandwidth=G)
    assert {walk[-1] for walk in walks} == {C2}


async def test_an_lsp_shares_bandwidth_with_itself_in_every_domain(fabric):
    lsp = await fabric.add(bandwidth="7G")
    await fabric.modify(lsp, bandwidth="10G")
    await fabric.settles_on(*TOP, bandwidth=10 * G)


async def test_a_change_that_fails_leaves_it_as_it_was(fabric):
    lsp = await fabric.add(bandwidth="1G")
    with pytest.raises(Unplaceable) as failure:
        await fabric.modify(lsp, bandwidth="11G")
    assert Reason.BANDWIDTH in failure.value.no_path.causes
    assert (lsp.state, lsp.spec.bandwidth, lsp.moves) == ("up", G, 0)
    await fabric.settles_on(*TOP, bandwidth=G)


async def test_other_prefixes_need_no_other_path(fabric):
    lsp = await fabric.add()
    await fabric.modify(lsp, prefixes=["198.18.0.0/15"])
    assert (fabric.walk(), fabric.walk(A1, "198.19.0.1")) == ([A1, None], list(TOP))
    assert lsp.moves == 0


async def test_concurrent_set_ups_from_two_domains_never_overbook(fabric):
    highest = Counter()

    def note_bookings():
        highest.update(Counter(fabric.booked()) - highest)

    fabric.watchers.append(note_bookings)
    adding = (
        fabric.add(f"x{n}", (A1, B1)[n % 2], C1, bandwidth="3G", prefixes=[]) for n in range(16)
    )
    results = await asyncio.gather(*adding, return_exceptions=True)
    assert Counter(type(each).__name__ for each in results) == {"Lsp": 6, "Unplaceable": 10}
    assert max(highest.values()) == 9 * G
    assert fabric.booked()[B2, C1] == fabric.booked()[B3, C1] == 9 * G


async def test_one_that_waits_for_bandwidth_gets_it_when_another_goes(fabric):
    await fabric.add(bandwidth="10G")
    waiting = await fabric.intents().add(spec("y", bandwidth="1G"), persist=True)
    assert (waiting.state, "bandwidth" in waiting.problem) == ("down", True)
    await fabric.intents().delete("x")
    await until(lambda: waiting.state == "up")


async def test_a_plain_request_sees_the_bookings_of_other_domains(fabric):
    await fabric.add("x", B1, B2, bandwidth="10G")
    reply = await (await fabric.pcc(AS1)).request(spec(bandwidth="1G").request())
    assert B3 in {link.target for link in fabric.links(reply.outcome)}


async def test_two_lsps_of_a_router_cannot_steer_one_prefix(fabric):
    await fabric.add()
    with pytest.raises(Rejected, match=f"x steers {PREFIX} already"):
        await fabric.add("y")
    with pytest.raises(Rejected, match="exists"):
        await fabric.add()


async def test_labels_run_out_with_a_clear_error(make):
    fabric = await make(lsp={"labels": "100000-100001"}).start(AS1)
    for name in "xy":
        await fabric.add(name, A1, A2, prefixes=[])
    with pytest.raises(SetupError, match="all 2 labels are in use"):
        await fabric.add("z", A1, A2, prefixes=[], bandwidth="1G")
    assert fabric.booked() == {}


async def test_a_group_is_placed_jointly(make):
    fabric = await make().start(AS2)
    terms = {"prefixes": [], "disjoint": {"group": "g", "by": "node"}}
    one, other = [await fabric.add(name, B1, B2, **terms) for name in "xy"]
    routes = [fabric.walk(B1, labels=lsp.active.label) for lsp in (one, other)]
    assert routes == [[B1, B2], [B1, B3, B2]]
    with pytest.raises(Unplaceable) as failure:
        await fabric.add("z", B1, B2, **terms)
    assert Reason.DIVERSITY in failure.value.no_path.causes


@pytest.mark.parametrize("seed", range(5))
async def test_on_random_networks_packets_take_the_computed_path(make, seed):
    rng = random.Random(seed)
    network, domains = random_mesh(rng, 4)
    fabric = await make(network).start()
    pcc, placed = await fabric.pcc(domains[0]), 0
    for _ in range(8):
        ends = (
            rng.choice(members(network, domains[0])),
            rng.choice(members(network, rng.choice(domains[1:]))),
        )
        path = (await pcc.request(spec("x", *ends).request())).outcome
        if isinstance(path, NoPath):
            with pytest.raises(Unplaceable):
                await fabric.add("x", *ends)
            continue
        await fabric.add("x", *ends)
        placed += 1
        assert fabric.walk(ends[0])[1:] == [link.target for link in fabric.links(path)]
        await fabric.intents(domains[0]).delete("x")
    assert placed
    assert await fabric.is_left_clean()


@pytest.mark.parametrize("seed", range(3))
async def test_an_lsp_crosses_areas_at_routers_with_an_agent_for_each(make, seed):
    areas = AREA1, BACKBONE, AREA2
    fabric = await make(network := random_chain(random.Random(seed), areas)).start()
    ends = members(network, AREA1)[0], members(network, AREA2)[0]
    path = (await (await fabric.pcc(AREA1)).request(spec("x", *ends).request())).outcome
    await fabric.add("x", *ends, bandwidth=10)
    assert fabric.walk(ends[0])[1:] == [link.target for link in fabric.links(path)]
    await fabric.intents(AREA1).delete("x")
    assert await fabric.is_left_clean()


async def test_a_peers_error_is_the_reason(make):
    fabric = await make().start(AS1)
    await fabric.stop(AS1)
    peer = fabric.peer_entry(AS2, prefixes=[B2])
    await fabric.launch(AS1, peers=[peer])
    foreign = await fabric.stand_in(AS2, AS1, extensions=False)
    await until(lambda: len(fabric.plant(AS1).forwarding.agents) == 3)

    async def refuse_all():
        while rp := (await foreign.asked()).rp:
            foreign.send(pcep.PCErr.single(pcep.ErrorCode.BRPC_NOT_SUPPORTED, rp=rp))

    refusing = asyncio.create_task(refuse_all())
    with pytest.raises(SetupError, match="a peer refused"):
        await fabric.add("x", A1, B2)
    refusing.cancel()
