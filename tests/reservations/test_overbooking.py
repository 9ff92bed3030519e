"""A router takes bandwidth without asking."""

from tests.lsp.test_routers import rate, strict
from tests.reservations.steps import UNDELEGATED, book, shown
from tests.support.daemons import until
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C2, G
from tests.support.stateful_pcc import StatefulPcc


def take(fabric, pcc, to):
    ero = strict(fabric, pcc.router, to)
    pcc.report(1, "own", to, ero, sr=False, flags=UNDELEGATED, bandwidth=rate(8 * G))


async def test_an_lsp_moves_off_the_link_at_once(make):
    fabric = await make(lsp={"hold_down": "1h", "reoptimise": 0}).start()
    lsp = await book(fabric, "x", "8G")
    take(fabric, await StatefulPcc.connect(fabric, A1), A2)
    await until(lambda: fabric.booked() == dict.fromkeys([(A1, A2), (A1, A3), (A3, A2)], 8 * G))
    await until(lambda: lsp.state == "up")


async def test_without_a_detour_it_is_degraded_until_there_is_room(fabric, pcc):
    lsp = await book(fabric, "x", "8G", exclude=[A3])
    take(fabric, pcc, A2)
    await until(lambda: lsp.state == "degraded")
    assert f"the link from {A1} to {A2} is overbooked" in shown(fabric, lsp)["problem"]
    pcc.remove(1)
    await until(lambda: lsp.state == "up")


async def test_a_transit_domain_moves_its_part(fabric):
    lsp = await book(fabric, "x", "8G", A1, C2)
    take(fabric, await StatefulPcc.connect(fabric, B1), B2)
    await until(lambda: (B1, B3) in fabric.booked() and fabric.booked()[B1, B2] == 8 * G)
    await until(lambda: lsp.state == "up")
