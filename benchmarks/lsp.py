"""How fast LSPs are set up and moved. As root, from the top folder: python -m benchmarks.lsp"""

import argparse
import os
import re
import signal
import statistics
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from tests.mpls.agreement import wait_for_agreement
from tests.mpls.scene import WEST, Scene, running_scene
from tests.support.frr import wait_until

SETTLE = 0.3
DRAIN = 1.3  # an old path is removed a second after a move
PING_PERIOD = "0.01"


def timed(scene: Scene, method: str, route: str, body: object = None) -> float:
    """From the request to the answer, which waits for the store and for every router."""
    started = time.monotonic()
    scene.call(WEST, method, route, body)
    return time.monotonic() - started


def spec(scene: Scene, destination: str) -> dict[str, object]:
    prefixes = [scene.prefix(destination)]
    return {
        "name": "x",
        "from": "a1",
        "to": scene.id(destination),
        "bandwidth": "1G",
        "prefixes": prefixes,
    }


def set_ups(scene: Scene, destination: str, rounds: int) -> list[float]:
    times = []
    for _ in range(rounds):
        time.sleep(SETTLE)
        times.append(timed(scene, "POST", "lsps", spec(scene, destination)))
        timed(scene, "DELETE", "lsps/x")
    return times


def planned_moves(scene: Scene, destination: str, rounds: int) -> list[float]:
    timed(scene, "POST", "lsps", spec(scene, destination))
    times = []
    for number in range(rounds):
        time.sleep(DRAIN)
        times.append(timed(scene, "PATCH", "lsps/x", {"via": [] if number % 2 else ["a3"]}))
    timed(scene, "DELETE", "lsps/x")
    return times


def outage(scene: Scene, link: tuple[str, str]) -> float:
    """The longest silence of a ping over a pair of LSPs, which both crossed the link."""
    host = scene.host("a1-host")

    def answers() -> list[float]:
        return list(map(float, re.findall(r"\[([\d.]+)\] 64 bytes", host.log("ping").read_text())))

    scene.add_pair()
    host.log("ping").unlink(missing_ok=True)
    host.spawn("ping", "ping", "-nD", "-i", PING_PERIOD, scene.address("c2-host"))
    wait_until(answers, "first answer")
    with scene.cut(*link):
        enough = len(answers()) + 100
        wait_until(lambda: len(answers()) > enough, "answer on a new path")
        host.stop("ping", signal.SIGINT)
        scene.delete_all()
    wait_for_agreement(scene)
    return max(later - earlier for earlier, later in pairwise(answers()))


def report(what: str, seconds: list[float]) -> None:
    times = sorted(1000 * each for each in seconds)
    print(
        f"{what}, {len(times)} times: median {statistics.median(times):.0f} ms, "
        f"best {times[0]:.0f} ms, worst {times[-1]:.0f} ms",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--cuts", type=int, default=3, help="of each link")
    options = parser.parse_args()
    if min(options.rounds, options.cuts) < 1:
        parser.error("it takes one round and one cut at least")
    if os.geteuid() != 0:
        parser.error("network namespaces need root")
    before, started = os.getloadavg()[0], time.monotonic()
    with tempfile.TemporaryDirectory() as folder, running_scene(Path(folder)) as scene:
        taken, release = time.monotonic() - started, scene.host("a1").run("uname", "-r").strip()
        kind = "a user-mode Linux guest with one CPU" if scene.lab.site.guest else "this machine's"
        print(f"Kernel: Linux {release}, {kind}. The lab was up in {taken:.0f} s", flush=True)
        for span, destination in ("one domain", "a2"), ("three domains", "c2"):
            report(f"Set-up, {span}", set_ups(scene, destination, options.rounds))
            report(f"Planned reroute, {span}", planned_moves(scene, destination, options.rounds))
        for what, link in (
            ("inside the transit domain", ("b1", "b2")),
            ("at a border", ("b2", "c1")),
        ):
            report(f"Outage after a cut {what}", [outage(scene, link) for _ in range(options.cuts)])
    print(f"Load on {os.cpu_count()} cores: {before:.1f} before, {os.getloadavg()[0]:.1f} after")


if __name__ == "__main__":
    main()
