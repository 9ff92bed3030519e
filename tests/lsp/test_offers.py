"""Paths that a router asks for in a PCReq, and does not delegate."""

import pcep
from tests.lsp.test_routers import rate
from tests.support.daemons import until
from tests.support.fabric import A1, A2, A3, B1, C1, C2, G
from tests.support.raw_speaker import request
from tests.support.stateful_pcc import SR, StatefulPcc, labels

KEPT = {"delegate": False}


async def test_a_request_given_up_halfway_leaves_nothing(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    fabric.tables[B1].open.clear()
    pcc.speaker.send(pcep.PCReq((request(A1, C2, rp={"tlvs": SR}, bandwidth=rate(4 * G)),)))
    await until(lambda: fabric.tables[B1].is_waiting)
    pcc.speaker.close()
    await until(lambda: not pcc.plant.routers)
    fabric.tables[B1].open.set()
    await until(lambda: not pcc.plant.lsps)
    assert await fabric.is_left_clean()


async def test_the_ledger_follows_what_the_router_does_with_its_path(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    (path,) = (await pcc.speaker.ask(request(A1, A2, 1, bandwidth=rate(G)))).paths
    for bandwidth in G, 8 * G:
        pcc.report(1, "own", A2, path.ero, sr=False, flags=KEPT, bandwidth=rate(bandwidth))
        await until(lambda b=bandwidth: pcc.lsp("own") and fabric.booked() == {(A1, A2): b})
    (path,) = (await pcc.speaker.ask(request(A1, A2, 2, bandwidth=rate(4 * G)))).paths
    pcc.report(1, "own", A2, path.ero, sr=False, flags=KEPT, bandwidth=rate(4 * G))
    await until(lambda: fabric.booked() == {(A1, A3): 4 * G, (A3, A2): 4 * G})


async def test_a_request_that_names_its_lsp_is_stitched_and_shares_its_bandwidth(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    for id, named in enumerate([None, pcep.Lsp(1)], 1):
        asked = request(A1, C2, id, rp={"tlvs": SR}, bandwidth=rate(6 * G), lsp=named)
        (path,) = (await pcc.speaker.ask(asked)).paths
        pcc.report(1, "own", C2, path.ero, flags=KEPT, bandwidth=rate(6 * G))
        await until(lambda: list(pcc.plant.lsps.values()) == [pcc.lsp("own")])
        assert fabric.walk(A2, labels=labels(path)[-1])[-1] == C2
        assert fabric.booked()[C1, C2] == 6 * G
