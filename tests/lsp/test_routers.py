"""Routers' own LSPs: reports, delegation, updates and groups."""

from itertools import pairwise

import pytest

import pcep
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, G, spec
from tests.support.networks import Builder, router
from tests.support.raw_speaker import request
from tests.support.stateful_pcc import SR, StatefulPcc, group, hops, labels, stack
from tests.support.tshark import problems

SID = {A2: 16002, A3: 16003}


def rate(bits):
    return pcep.Bandwidth(bits / 8)


def strict(fabric, *route):
    ends = pairwise(route)
    links = {(x.source, x.target): x for x in fabric.network.links}
    return pcep.Ero(tuple(pcep.Ipv4Hop(links[pair].target_address) for pair in ends))


@pytest.fixture
async def pcc(fabric):
    return await StatefulPcc.connect(fabric, A1)


@pytest.mark.parametrize("ero", [None, pcep.Ero()])
async def test_a_delegation_without_a_path_gets_one_and_follows_the_ted(fabric, pcc, ero):
    pcc.report(5, "own", A2, ero, bandwidth=rate(G))
    first = await pcc.update()
    assert (first.lsp.plsp_id, first.lsp.delegate, labels(first)) == (5, True, [SID[A2]])
    await until(lambda: pcc.lsp("own").state == "up")
    assert fabric.booked() == {(A1, A2): G}

    fabric.change(A1, A2, bandwidth=1)
    assert labels(await pcc.update()) == [SID[A3], SID[A2]]
    await until(lambda: fabric.booked() == {(A1, A3): G, (A3, A2): G})
    pcc.remove(5)
    await until(lambda: not pcc.plant.lsps and not fabric.booked())
    assert problems(pcc.speaker.frames) == []


async def test_one_that_its_router_deletes_during_a_move_is_not_made_again(fabric, pcc):
    pcc.report(1, "own", C2)
    await pcc.update()
    await until(lambda: pcc.lsp("own").state == "up")
    fabric.tables[B3].open.clear()
    fabric.cut(A2, B1)
    await until(lambda: fabric.tables[B3].is_waiting)
    pcc.remove(1)
    await until(lambda: pcc.lsp("own").deleted)
    fabric.tables[B3].open.set()
    await until(lambda: not pcc.plant.lsps)
    assert not any(isinstance(message, pcep.PCInitiate) for message in await pcc.speaker.drain())
    assert await fabric.is_left_clean()


async def test_nothing_is_updated_before_the_end_of_synchronisation(fabric):
    pcc = await StatefulPcc.connect(fabric, A1, synchronised=False)
    pcc.report(1, "own", A2, flags={"sync": True})
    assert await pcc.speaker.drain() == []
    await pcc.end_sync()
    assert labels(await pcc.update()) == [SID[A2]]


async def test_one_that_is_not_delegated_is_booked_and_left_alone(fabric, pcc):
    ero = strict(fabric, A1, A3, A2)
    pcc.report(1, "own", A2, ero, sr=False, flags={"delegate": False}, bandwidth=rate(2 * G))
    await until(lambda: fabric.booked() == {(A1, A3): 2 * G, (A3, A2): 2 * G})
    fabric.cut(A3, A2)
    await fabric.add("later", A1, A2)
    assert (await pcc.speaker.drain(), pcc.lsp("own").state) == ([], "reported")


async def test_a_right_path_is_not_sent_again(fabric, pcc):
    pcc.report(1, "own", A2, stack(SID[A2]))
    await until(lambda: pcc.lsp("own") and pcc.lsp("own").state == "up")
    assert await pcc.speaker.drain() == []


async def test_without_a_path_the_router_is_told_so(fabric, pcc):
    pcc.report(1, "own", A2)
    await pcc.update()
    await until(lambda: pcc.lsp("own").state == "up")
    gone = fabric.cut(A1, A2) + fabric.cut(A1, A3)
    assert labels(await pcc.update(obey=False)) == []
    fabric.restore(gone)
    assert labels(await pcc.update()) == [SID[A2]]


async def test_a_bound_of_the_router_is_kept(fabric, pcc):
    bound = pcep.Metric(pcep.MetricType.DELAY, 45, bound=True)
    pcc.report(1, "own", A2, sr=False, metrics=(bound,))
    assert hops(await pcc.update()) == [hop.address for hop in strict(fabric, A1, A2).subobjects]
    fabric.change(A1, A2, delay=50)
    assert (await pcc.update()).ero == strict(fabric, A1, A3, A2)


async def test_rsvp_te_across_domains_is_booked_in_each(fabric, pcc):
    pcc.report(1, "own", C2, sr=False, bandwidth=rate(G))
    update = await pcc.update()
    assert sum(isinstance(hop, pcep.PathKeyHop) for hop in update.ero.subobjects) == 2
    await until(lambda: pcc.lsp("own").state == "up")
    assert set(fabric.booked()) == {(A1, A2), (A2, B1), (B1, B2), (B2, C1), (C1, C2)}
    assert fabric.holders() == set()
    pcc.remove(1)
    assert await fabric.is_left_clean()


async def test_an_sr_request_for_another_domain_is_stitched_and_then_its_lsp(fabric, pcc):
    (path,) = (await pcc.speaker.ask(request(A1, C2, rp={"tlvs": SR}))).paths
    *own, stitch = labels(path)
    assert (own, fabric.walk(A2, labels=stitch)) == ([SID[A2]], [A2, B1, B2, C1, C2])
    pcc.report(1, "own", C2, path.ero)
    await until(lambda: [x.state for x in pcc.plant.lsps.values()] == ["up"] and pcc.lsp("own"))
    assert await pcc.speaker.drain() == []
    pcc.remove(1)
    assert await fabric.is_left_clean()


async def test_a_reply_with_bandwidth_is_held_only_for_a_while(fabric, pcc, monkeypatch):
    first, second = [
        await pcc.speaker.ask(request(A1, A2, n, bandwidth=rate(6 * G))) for n in (1, 2)
    ]
    assert [len(hops(each.paths[0])) for each in (first, second)] == [1, 2]
    monkeypatch.setattr("pced.lsp.reported.OFFER_TIME", 0.01)
    await pcc.speaker.ask(request(A1, A2, 3, bandwidth=rate(G)))
    await until(lambda: fabric.booked()[A1, A2] == 6 * G)


async def test_what_a_router_no_longer_reports_is_freed(make):
    fabric = await make(lsp={"state_timeout": "1h"}).start(AS1)
    pcc = await StatefulPcc.connect(fabric, A1)
    for id in 1, 2:
        pcc.report(id, f"own{id}", A2, stack(SID[A2]), bandwidth=rate(G))
    await until(lambda: fabric.booked() == {(A1, A2): 2 * G})
    pcc.speaker.close()
    pcc = await StatefulPcc.connect(fabric, A1, synchronised=False)
    assert fabric.booked() == {(A1, A2): 2 * G}
    pcc.report(7, "own2", A2, stack(SID[A2]), bandwidth=rate(G), flags={"sync": True})
    await pcc.end_sync()
    await until(lambda: fabric.booked() == {(A1, A2): G} and not pcc.lsp("own1"))


async def test_a_router_that_stays_away_loses_its_bookings(make):
    fabric = await make(lsp={"state_timeout": "20ms"}).start()
    pcc = await StatefulPcc.connect(fabric, A1)
    pcc.report(1, "own", C2, bandwidth=rate(G))
    await pcc.update()
    pcc.speaker.close()
    assert await fabric.is_left_clean()


async def test_a_router_cannot_touch_anothers_lsp(fabric, pcc):
    other = await StatefulPcc.connect(fabric, A3)
    await fabric.add("x", A1, A2)
    pcc.report(1, "own", A2, stack(SID[A2]), bandwidth=rate(G))
    for id, name in enumerate(["own", "x", f"own@{pcc.address}"], 1):
        other.report(id, name, A2, stack(SID[A2]))
        other.remove(id)
    await other.speaker.drain()
    await until(
        lambda: (
            {n: x.state for n, x in pcc.plant.lsps.items()}
            == {"x": "up", f"own@{pcc.address}": "up"}
        )
    )
    assert fabric.booked() == {(A1, A2): G}


@pytest.mark.parametrize(
    "objects",
    [
        {"rro": pcep.Rro()},
        {"associations": (pcep.Association(999, 1, "192.0.2.1"),)},
        {"associations": (pcep.Association(pcep.AssociationType.DISJOINT, 1, "192.0.2.1"),)},
        {"bandwidth": pcep.Bandwidth(float("nan"))},
        {"metrics": (pcep.Metric(99, 1, bound=True, must_process=True),)},
        {"ero": pcep.Ero((pcep.OpaqueSubobject(99, b"\0\0"),))},
        {"ero": stack(999_999)},
        {"to": "0.0.0.0"},
        {"to": "203.0.113.1"},
        {"to": A1},
    ],
    ids=repr,
)
async def test_one_odd_report_ends_no_session(fabric, pcc, objects):
    pcc.report(**{"id": 1, "name": "odd", "to": A2, **objects})
    await until(lambda: pcc.lsp("odd"))
    await pcc.speaker.drain()
    assert pcc.address in pcc.plant.routers


def trap():
    """The best path, 1 2 3 4, leaves no second one."""
    network, ids = Builder(), {n: router(n) for n in range(1, 5)}
    for id in ids.values():
        network.node(id, domains=(AS2,))
    for a, b, cost in (1, 2, 1), (2, 3, 1), (3, 4, 1), (1, 3, 5), (2, 4, 5):
        network.link(ids[a], ids[b], te_metric=cost)
    return network, ids


async def test_a_group_moves_its_first_member_to_make_room(make):
    network, ids = trap()
    fabric = await make(network).start()
    pcc = await StatefulPcc.connect(fabric, ids[1])
    pcc.report(1, "one", ids[4], sr=False, associations=(group(),))
    assert len(hops(await pcc.update())) == 3
    pcc.report(2, "two", ids[4], sr=False, associations=(group(),))
    updates = [await pcc.update(), await pcc.update()]
    assert {update.ero for update in updates} == {
        strict(fabric, ids[1], ids[middle], ids[4]) for middle in (2, 3)
    }
    assert all(pcep.find_tlv(u.associations[0].tlvs, pcep.DisjointnessStatus).link for u in updates)


async def test_a_group_that_is_not_strict_shares_rather_than_stays_down(fabric):
    pcc = await StatefulPcc.connect(fabric, C1)
    status = []
    for id in 1, 2:
        pcc.report(id, f"own{id}", C2, sr=False, associations=(group(strict=False),))
        update = await pcc.update()
        status.append(pcep.find_tlv(update.associations[0].tlvs, pcep.DisjointnessStatus).link)
    assert status == [True, False]


async def test_members_of_a_group_may_start_at_two_routers(fabric):
    one, other = [await StatefulPcc.connect(fabric, id) for id in (B1, B3)]
    fabric.change(B3, B2, te_metric=90)
    one.report(1, "own", B2, sr=False, associations=(group(),))
    assert (await one.update()).ero == strict(fabric, B1, B2)
    other.report(1, "own", B2, sr=False, associations=(group(),))
    assert (await other.update()).ero == strict(fabric, B3, B2)


async def test_other_terms_for_a_group_are_refused(fabric, pcc):
    pcc.report(1, "one", A2, associations=(group(),))
    await pcc.update()
    pcc.report(2, "two", A2, associations=(group(node=True),))
    error = await pcc.speaker.expect(pcep.PCErr)
    assert error.errors[0].code == pcep.ErrorCode.ASSOCIATION_MISMATCH


async def test_a_report_without_the_sync_flag_does_not_end_the_synchronisation(fabric):
    pcc = await StatefulPcc.connect(fabric, A1, synchronised=False)
    pcc.report(1, "one", A2, stack(16002))
    await until(lambda: pcc.lsp("one"))
    assert pcc.address not in pcc.plant.routers


async def test_members_that_are_declared_together_never_share_a_link(fabric):
    await fabric.intents(AS3).apply([spec(n, C1, C2, disjoint={"group": "g"}) for n in "ab"])
    assert sorted(lsp.state for lsp in fabric.plant(AS3).lsps.values()) == ["down", "up"]
    await fabric.intents().apply([spec(n, A1, A2, disjoint={"group": "g"}) for n in "ab"])
    assert sorted(len(lsp.active.path.links) for lsp in fabric.plant(AS1).lsps.values()) == [1, 2]


async def test_a_router_books_nothing_that_begins_at_another(fabric, pcc, caplog):
    pcc.router = A3
    pcc.report(1, "theirs", A2, strict(fabric, A3, A2), sr=False, bandwidth=rate(8 * G))
    assert (await pcc.speaker.ask(request(A3, A2, bandwidth=rate(8 * G)))).paths
    assert "it begins at another router" in caplog.text
    assert fabric.booked() == {}
