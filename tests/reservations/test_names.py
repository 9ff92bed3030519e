"""A symbolic name is bytes, and need not be unique."""

import pytest

from tests.lsp.test_routers import rate
from tests.reservations.steps import reconnect, restart
from tests.support.daemons import until
from tests.support.fabric import A1, A2, A3, G
from tests.support.stateful_pcc import labels, stack

M = 10**6


def bandwidths(pcc):
    return {lsp.name.partition("@")[0]: lsp.bandwidth for lsp in pcc.plant.lsps.values()}


def twin(id, bandwidth):
    return id, "-dynamic", A2, stack(16002), {"bandwidth": rate(bandwidth)}


async def test_two_plsp_ids_with_one_name_are_two_lsps(fabric, pcc):
    pcc = await reconnect(fabric, pcc, twin(1, 400 * M), twin(2, 200 * M))
    await until(lambda: fabric.booked() == {(A1, A2): 600 * M})
    assert bandwidths(pcc) == {"-dynamic": 400 * M, "-dynamic#2": 200 * M}
    fabric.change(A1, A2, bandwidth=1)
    assert {(await pcc.update()).lsp.plsp_id for _ in range(2)} == {1, 2}
    pcc.remove(1)
    await until(lambda: fabric.booked() == {(A1, A3): 200 * M, (A3, A2): 200 * M})


@pytest.mark.parametrize("restarts", [False, True])
async def test_each_stays_itself_under_other_plsp_ids(fabric, pcc, restarts):
    pcc = await reconnect(fabric, pcc, twin(1, 400 * M), twin(2, 200 * M))
    await until(lambda: fabric.booked() == {(A1, A2): 600 * M})
    before = {lsp.id: lsp.bandwidth for lsp in pcc.plant.lsps.values()}
    if restarts:
        await restart(fabric)
    pcc = await reconnect(fabric, pcc, twin(1, 200 * M), twin(2, 400 * M))
    assert await pcc.speaker.drain() == []
    assert {lsp.id: lsp.bandwidth for lsp in pcc.plant.lsps.values()} == before
    assert fabric.booked() == {(A1, A2): 600 * M}


@pytest.mark.parametrize("name", ["cfg_gold\0", "göld", "a\\x00", "tab\there"], ids=ascii)
async def test_an_update_has_the_very_bytes_of_the_name(fabric, pcc, name):
    pcc.report(1, name, A2, bandwidth=rate(G))
    first = await pcc.update()
    assert first.lsp.name == name.encode()
    await until(lambda: [lsp.state for lsp in pcc.plant.lsps.values()] == ["up"])
    await restart(fabric)
    pcc = await reconnect(fabric, pcc, (5, name, A2, first.ero, {"bandwidth": rate(G)}))
    fabric.change(A1, A2, bandwidth=1)
    second = await pcc.update()
    assert (second.lsp.name, labels(second)) == (name.encode(), [16003, 16002])


async def test_the_zero_byte_is_not_shown(pcc):
    pcc.report(1, "cfg_gold\0", A2, stack(16002))
    assert await until(lambda: pcc.lsp("cfg_gold"))
