"""Bookings go into the routers' link parameters, past a threshold."""

import asyncio

from pced.agent.announcer import Announcer, by_vtysh
from pced.lsp.instructions import Announcement
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, Fabric, G, ladder


async def test_only_what_crosses_the_threshold_is_written():
    written = []

    async def configure(_, lines):
        written.append(lines)

    announcer = Announcer(0.5, configure)
    for booked in 0, 200, 399, 400, 599, 600, 501, 500:
        await announcer._announce(Announcement("10.0.0.1", 800, (0,) * 7 + (booked,)))
    assert written == [
        [f"unrsv-bw {priority} 100" for priority in range(8)],
        *([f"unrsv-bw 7 {left}"] for left in (50, 25, 37.5)),
    ]


async def test_a_dry_run_says_the_command():
    said = []
    await by_vtysh(["vtysh", "-N", "r1"], said.append)("127.0.0.1", ["unrsv-bw 7 50"])
    assert said == [
        "vtysh -N r1 -c 'configure terminal' -c 'interface lo' -c link-params -c 'unrsv-bw 7 50'"
    ]


async def test_the_igps_echo_is_not_booked_again_even_after_a_restart(make, tmp_path):
    fabric, written = make(ladder(), Fabric, state_dir=str(tmp_path)), {}

    async def configure(address, lines):
        written[address] = lines
        await asyncio.sleep(0)

    fabric.start_agent(A1, Announcer(0.5, configure))
    await fabric.start()
    await until(lambda: len(written) == 2)
    lsp = await fabric.add(destination=A2, bandwidth=6 * G)
    await until(
        lambda: written[lsp.active.path.links[0].source_address] == ["unrsv-bw 7 500000000"]
    )
    fabric.change(A1, A2, unreserved=(10.0 * G,) * 7 + (4.0 * G,))
    await fabric.stop_agent(A1)
    await fabric.stop(AS1)
    await fabric.launch(AS1)
    assert [usage.free[7] for usage in fabric.plant(AS1).ledger.usage()] == [4 * G]
