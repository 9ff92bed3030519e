"""How fast a real daemon follows OSPF. As root, from the top folder: python -m benchmarks.ospf"""

import argparse
import os
import statistics
import time
from itertools import pairwise
from pathlib import Path

from tests.support import ospf_router
from tests.support.frr import wait_until
from tests.support.networks import router as id_of
from tests.support.ospf_grid import Grid
from tests.support.ospf_live import running_rig, source

POLL = 0.005
SETTLE = 0.1


def reaction(size: int, rounds: int) -> None:
    """From sending a TE LSA to a PCEP reply that has its metric, corner to corner."""
    grid = Grid(size)
    grid.te_metrics[1, grid.neighbours[1][1]] = 10_000  # so that every best path starts 1 -> 2
    ends = id_of(1), id_of(size)
    with running_rig() as rig:
        rig.cable()
        live = rig.router(grid.lsas())
        rig.start(source(hold="1min"))
        pcc = rig.pcc()
        rest = pcc.cost(*ends) - grid.te_metrics[1, 2]
        times, used = [], _processor_time(rig.process.pid)
        for metric in range(100, 100 + rounds):
            time.sleep(SETTLE)
            with live as router:
                router.originate(grid.te_lsa(1, 2, metric))
                sent = time.monotonic()
            # One hop, since long searches over and over would delay what is being timed.
            while pcc.cost(id_of(1), id_of(2)) != metric:
                time.sleep(POLL)
            assert pcc.cost(*ends) == rest + metric
            times.append(1000 * (time.monotonic() - sent))
        used = _processor_time(rig.process.pid) - used
    times.sort()
    print(
        f"LSA to reply, {size} routers, {len(grid.te_metrics)} directed links, {rounds} changes: "
        f"median {statistics.median(times):.0f} ms, "
        f"95th percentile {times[len(times) * 95 // 100]:.0f} ms, worst {times[-1]:.0f} ms; "
        f"the daemon's processor time for each: {1000 * used / rounds:.0f} ms"
    )


def intake(size: int) -> None:
    """From the router's first Hello to the reply to a request that was held meanwhile."""
    grid = Grid(size)
    lsas = grid.lsas()
    with running_rig() as rig:
        rig.cable()
        rig.start(source(hold="1min"), pcep={"keepalive": 1})
        pcc = rig.pcc()
        pcc.ask(id_of(1), id_of(size))
        started, used = time.monotonic(), _processor_time(rig.process.pid)
        live = rig.router(lsas)
        assert pcc.reply().paths
        ended, used = time.monotonic(), _processor_time(rig.process.pid) - used
        wait_until(lambda: sum(at > ended for at in pcc.keepalives) > 1, "keepalives")
        assert rig.metric("ted_links") == len(grid.te_metrics)
        assert "adjacency down" not in rig.log()
        status = Path(f"/proc/{rig.process.pid}/status").read_text()
        peak = int(status.partition("VmHWM:")[2].split()[0]) // 1024
        # The reply restarts the keepalive timer, as any message does.
        keepalives, hellos = sorted([*pcc.keepalives, ended]), live.times_of(ospf_router.HELLO)
    print(
        f"Intake of {size} routers, {len(lsas)} LSAs: {ended - started:.1f} s; "
        f"the daemon's processor time: {used:.1f} s, and memory: {peak} MB; "
        f"largest gap at a period of 1 s: keepalives {_largest_gap(keepalives):.2f} s, "
        f"Hellos {_largest_gap([started, *hellos]):.2f} s"
    )


def _processor_time(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _largest_gap(times: list[float]) -> float:
    return max(later - earlier for earlier, later in pairwise(times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reaction", type=int, default=600, metavar="ROUTERS")
    parser.add_argument("--intake", type=int, default=2000, metavar="ROUTERS")
    parser.add_argument("--rounds", type=int, default=100)
    options = parser.parse_args()
    if min(options.reaction, options.intake) < 4 or options.rounds < 1:
        parser.error("it takes four routers and one round at least")
    if os.geteuid() != 0:
        parser.error("network namespaces need root")
    before = os.getloadavg()[0]
    reaction(options.reaction, options.rounds)
    intake(options.intake)
    print(f"Load on {os.cpu_count()} cores: {before:.1f} before, {os.getloadavg()[0]:.1f} after")


if __name__ == "__main__":
    main()
