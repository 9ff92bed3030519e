"""The outage of a protected LSP. As root, from the top folder: python -m benchmarks.protection"""

import argparse
import os
import re
import signal
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from benchmarks.lsp import report
from tests.mpls.scene import Scene, running_scene
from tests.support.frr import wait_until

PING_PERIOD = "0.005"
SETTLE = 1.5  # a new path has a second to answer its first probe


def outage(scene: Scene, interval: str) -> float:
    """The longest silence of a ping over a pair of LSPs, when a link fails and no PCE runs."""
    host = scene.host("a1-host")

    def answers() -> list[float]:
        return list(map(float, re.findall(r"\[([\d.]+)\] 64 bytes", host.log("ping").read_text())))

    for name, *ends in ("out", "a1", "b2"), ("back", "b2", "a1"):
        scene.add(name, *ends, "--protect", "link", "--probe-interval", interval)
    time.sleep(SETTLE)
    with scene.frozen():
        host.log("ping").unlink(missing_ok=True)
        host.spawn("ping", "ping", "-nD", "-i", PING_PERIOD, scene.address("b2-host"))
        wait_until(answers, "first answer")
        with scene.cut("a2", "b1", waits=False):
            enough = len(answers()) + 100
            wait_until(lambda: len(answers()) > enough, "answer on the standby")
            host.stop("ping", signal.SIGINT)
    scene.wait_until_complete()
    scene.delete_all()
    return max(later - earlier for earlier, later in pairwise(answers()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuts", type=int, default=3, help="at each interval")
    options = parser.parse_args()
    if os.geteuid() != 0:
        parser.error("network namespaces need root")
    with tempfile.TemporaryDirectory() as folder, running_scene(Path(folder)) as scene:
        for interval in "10ms", "100ms", "1s":
            times = [outage(scene, interval) for _ in range(max(1, options.cuts))]
            report(f"Outage with a probe every {interval}", times)


if __name__ == "__main__":
    main()
