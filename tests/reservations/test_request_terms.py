"""What a router tells only in its request belongs to that LSP, and to no other."""

import pytest

import pcep
from tests.lsp.test_routers import rate
from tests.reservations.steps import book, is_up, reconnect, restart
from tests.support.daemons import until
from tests.support.fabric import A1, A2, A3, G
from tests.support.raw_speaker import request
from tests.support.stateful_pcc import SR, labels

DIRECT, WIDE = [16002], [16003, 16002]
MOST_RESIDUAL = pcep.ObjectiveFunction(3, must_process=True)


@pytest.fixture(autouse=True)
def _one_narrow_and_one_wide_path(fabric):
    fabric.change(A1, A2, bandwidth=G)
    fabric.change(A1, A3, bandwidth=100 * G)
    fabric.change(A3, A2, bandwidth=100 * G)


async def asked(pcc, id=1, **objects):
    (path,) = (await pcc.speaker.ask(request(A1, A2, id, rp={"tlvs": SR}, **objects))).paths
    return path.ero


async def updates_after_an_unrelated_change(fabric, pcc):
    fabric.change(A1, A2, jitter=len(pcc.plant.lsps))
    await book(fabric, f"later{len(pcc.plant.lsps)}", 0)
    await until(lambda: not any(fabric[d].lsps._changed.is_set() for d in fabric.running))
    for lsp in list(pcc.plant.lsps.values()):
        async with fabric[fabric.domain_of(A1)].lsps._keeper.turn(lsp):
            pass
    return await pcc.speaker.drain()


@pytest.mark.parametrize(
    "objects",
    [
        {"of": MOST_RESIDUAL},
        {"bandwidth": rate(2 * G)},
        {"iro": pcep.Iro((pcep.Ipv4Hop(A3),))},
    ],
    ids=lambda objects: next(iter(objects)),
)
async def test_it_outlives_changes_sessions_and_restarts(fabric, pcc, objects):
    ero = await asked(pcc, **objects)
    assert [hop.label for hop in ero.subobjects] == WIDE
    pcc.report(1, "own", A2, ero)
    await is_up(pcc, "own")
    assert await updates_after_an_unrelated_change(fabric, pcc) == []
    pcc = await reconnect(fabric, pcc, (2, "own", A2, ero, {}))
    assert await updates_after_an_unrelated_change(fabric, pcc) == []
    await restart(fabric)
    pcc = await reconnect(fabric, pcc, (3, "own", A2, ero, {}))
    assert await updates_after_an_unrelated_change(fabric, pcc) == []


async def test_the_objective_still_moves_it(fabric, pcc):
    pcc.report(1, "own", A2, await asked(pcc, of=MOST_RESIDUAL))
    await is_up(pcc, "own")
    fabric.cut(A1, A3)
    assert labels(await pcc.update()) == DIRECT


async def test_another_lsp_with_the_same_ends_does_not_get_it(fabric, pcc):
    ero = await asked(pcc, of=MOST_RESIDUAL)
    pcc.report(1, "wide", A2, ero)
    pcc.report(2, "plain", A2)
    update = await pcc.update()
    assert (update.lsp.plsp_id, labels(update)) == (2, DIRECT)
    pcc.report(3, "same path", A2, ero)
    await is_up(pcc, "same path")
    fabric.change(A1, A2, jitter=1)
    update = await pcc.update()
    assert (update.lsp.plsp_id, labels(update)) == (3, DIRECT)
    assert await updates_after_an_unrelated_change(fabric, pcc) == []


async def test_paths_that_were_asked_for_as_diverse_stay_apart(fabric, pcc):
    both = tuple(request(A1, A2, id, rp={"tlvs": SR}) for id in (1, 2))
    pcc.speaker.send(pcep.PCReq(both, (pcep.SvecGroup(pcep.Svec((1, 2), link_diverse=True)),)))
    responses = []
    while len(responses) < 2:
        responses += (await pcc.speaker.expect(pcep.PCRep)).responses
    for id, response in enumerate(responses, 1):
        pcc.report(id, f"own{id}", A2, response.paths[0].ero)
        await is_up(pcc, f"own{id}")
    assert await updates_after_an_unrelated_change(fabric, pcc) == []
