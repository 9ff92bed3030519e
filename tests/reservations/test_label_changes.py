"""An SR LSP's labels may come to mean another path."""

import asyncio
from dataclasses import replace

import pytest

from tests.lsp.test_routers import rate
from tests.reservations.steps import UNDELEGATED, change_node, flood, is_up, shown
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, A3, G, spec
from tests.support.stateful_pcc import StatefulPcc, labels, stack


def adj_sid(fabric, *ends):
    return next(x.adj_sid for x in fabric.network.links if (x.source, x.target) == ends)


def swap_adj_sids(fabric):
    new = {(A1, A2): adj_sid(fabric, A1, A3), (A1, A3): adj_sid(fabric, A1, A2)}
    fabric.network.links = [
        replace(x, adj_sid=new.get((x.source, x.target), x.adj_sid)) for x in fabric.network.links
    ]
    flood(fabric)


def swap_node_sids(fabric):
    change_node(fabric, A2, sid=3)
    change_node(fabric, A3, sid=2)
    flood(fabric)


async def initiated(fabric, pcc, **terms):
    wanted = spec("x", A1, A2, setup="sr", bandwidth="1G", **terms)
    lsp, asked = await asyncio.gather(fabric.intents().add(wanted), pcc.initiation(as_id=9))
    return lsp, labels(asked)


async def test_adjacency_labels_change_places(fabric, pcc):
    fabric.change(A1, A2, igp_metric=500)  # so that no node SID takes this link
    lsp, first = await initiated(fabric, pcc)
    assert first == [adj_sid(fabric, A1, A2)]
    swap_adj_sids(fabric)
    assert labels(await pcc.update()) == [adj_sid(fabric, A1, A2)] != first
    await until(lambda: lsp.state == "up" and fabric.booked() == {(A1, A2): G})


async def test_it_is_not_up_while_its_router_cannot_be_told(fabric, pcc):
    lsp, _ = await initiated(fabric, pcc)
    pcc.speaker.close()
    await until(lambda: not pcc.plant.routers)
    swap_node_sids(fabric)
    await until(lambda: lsp.state == "down")
    assert f"its labels now lead to {A3}" in shown(fabric, lsp)["problem"]


async def test_node_sids_change_places(fabric, pcc):
    assert (await initiated(fabric, pcc))[1] == [16002]
    swap_node_sids(fabric)
    assert labels(await pcc.update()) == [16003]


async def test_an_srgb_moves_so_that_the_label_names_another_router(fabric, pcc):
    await initiated(fabric, pcc)
    for id in A1, A2, A3:
        change_node(fabric, id, srgb=(range(15999, 24000),))
    flood(fabric)
    assert labels(await pcc.update()) == [16001]


@pytest.mark.parametrize(
    "terms", [{"max_delay": 20}, {"exclude": [A3]}, {"route": [A2]}], ids=lambda t: next(iter(t))
)
async def test_the_igp_takes_a_node_sid_past_a_constraint(make, terms):
    fabric = await make(lsp={"reoptimise": 0}).start(AS1)
    pcc = await StatefulPcc.connect(fabric, A1)
    lsp, first = await initiated(fabric, pcc, **terms)
    fabric.change(A1, A2, igp_metric=500)
    assert (first, labels(await pcc.update())) == ([16002], [adj_sid(fabric, A1, A2)])
    await until(lambda: lsp.state == "up" and fabric.booked() == {(A1, A2): G})


async def test_the_igp_takes_a_node_sid_past_a_hop_that_it_has_to_include(make):
    fabric = make(lsp={"reoptimise": 0})
    fabric.change(A1, A2, igp_metric=500)
    pcc = await StatefulPcc.connect(await fabric.start(AS1), A1)
    assert (await initiated(fabric, pcc, via=[A3]))[1] == [16002]
    fabric.change(A1, A2, igp_metric=10)
    assert labels(await pcc.update()) == [16003, 16002]


async def test_the_destination_address_moves_to_another_router(make):
    fabric = make()
    change_node(fabric, A2, addresses=("10.1.9.9",))
    flood(fabric)
    pcc = await StatefulPcc.connect(await fabric.start(AS1), A1)
    pcc.report(1, "own", "10.1.9.9")
    assert labels(await pcc.update()) == [16002]
    await is_up(pcc, "own")
    change_node(fabric, A2, addresses=())
    change_node(fabric, A3, addresses=("10.1.9.9",))
    flood(fabric)
    assert labels(await pcc.update()) == [16003]


async def test_the_reservation_of_an_undelegated_lsp_follows_its_labels(fabric, pcc):
    ero = stack(adj_sid(fabric, A1, A2))
    pcc.report(1, "own", A2, ero, flags=UNDELEGATED, bandwidth=rate(G))
    await until(lambda: fabric.booked() == {(A1, A2): G})
    swap_adj_sids(fabric)
    await until(lambda: fabric.booked() == {(A1, A3): G})
    assert await pcc.speaker.drain() == []
