"""How fast a real daemon is. From the top folder: python -m benchmarks.speed [PART...]"""

import argparse
import asyncio
import os
import resource
import statistics
import time
from collections.abc import Callable
from typing import Any

from benchmarks.speed import networks, requests, stateful
from benchmarks.speed.daemon import running

SECONDS = 5.0


def paths(name: str, network: dict[str, Any], seconds: float) -> None:
    graph, asked = requests.graph_of(network), requests.questions(network, 350_000)
    # Trees are cached by destination, so a first pass fills the cache. No pair comes again.
    warming = min(40 * len(graph), len(asked) // 3)
    first, rest = asked[:warming], asked[warming:]
    began, costs = time.perf_counter(), list[float | None]()
    while time.perf_counter() < began + seconds:
        costs.append(requests.baseline(graph, rest[len(costs)]))
    base = len(costs) / (time.perf_counter() - began)

    def tell(what: str, answers: requests.Answers) -> None:
        print(
            f"{name}, {what}: {answers.rate:,.0f} requests/s, {answers.rate / base:.1f} x networkx",
            flush=True,
        )

    blocked = costs.count(None) / len(costs)
    print(f"{name}: networkx makes {base:,.0f} searches/s; {blocked:.0%} have no path")
    with running(network) as daemon:
        tell("from a cold start", requests.ask(daemon, first, 4 * seconds))
        tell("then", answers := requests.ask(daemon, rest, seconds))
        assert [answers.cost(n) for n in range(min(len(costs), len(answers.frames)))] == costs[
            : len(answers.frames)
        ]
        tight = requests.tightened(graph, rest[:2000])
        for in_flight in 1, requests.IN_FLIGHT:
            answers = requests.ask(daemon, tight[in_flight > 1 :: 2], 4 * seconds, in_flight)
            times = sorted(1000 * each for each in answers.latencies)
            print(
                f"{name}, tight delay bound, {in_flight} in flight: "
                f"median {statistics.median(times):.2f} ms, "
                f"p99 {times[len(times) * 99 // 100]:.1f} ms, worst {times[-1]:.1f} ms"
            )
        print(
            f"{name}: ready after {daemon.ready_after:.1f} s, {daemon.megabytes():.0f} MB at most",
            flush=True,
        )
    with running(network, changes=True) as daemon:
        requests.ask(daemon, first, 4 * seconds)
        with requests.churning(daemon, network):
            tell("with changes and bookings", requests.ask(daemon, rest, 3 * seconds))


def large(size: int, seconds: float) -> None:
    network = networks.waxman(size)
    with running(network) as daemon:
        asked = requests.questions(network, 60_000)
        bounded = [each._replace(delay=1) for each in asked[:30_000]]  # these need trees
        requests.ask(daemon, bounded, 4 * seconds)
        rate = requests.ask(daemon, asked[30_000:], seconds).rate
        print(
            f"{size:,} routers: ready after {daemon.ready_after:.1f} s, {rate:,.0f} requests/s, "
            f"{daemon.megabytes():.0f} MB with caches full",
            flush=True,
        )


def sessions(count: int, lsps: int) -> None:
    network = networks.waxman(600)
    with running(network, pcep={"keepalive": 1, "dead": 255}) as daemon:
        seconds, silence = asyncio.run(stateful.synchronise(daemon, network, count, lsps))
        print(
            f"{count:,} sessions with {lsps:,} LSPs: synchronised in {seconds:.1f} s, "
            f"{daemon.megabytes():.0f} MB; keepalives, due each second, at most "
            f"{silence:.2f} s apart",
            flush=True,
        )


def failure(lsps: int) -> None:
    network = networks.waxman(600)
    with running(network, changes=True) as daemon:
        seconds = asyncio.run(stateful.reroute(daemon, network, lsps))
        print(
            f"A link fails under {lsps:,} delegated LSPs: all updated in {seconds:.2f} s",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts: dict[str, Callable[[], None]] = {
        "waxman": lambda: paths("Waxman", networks.waxman(600 * times), options.seconds),
        "backbone": lambda: paths("Backbone", networks.backbone(), options.seconds),
        "large": lambda: large(10_000 * times, options.seconds),
        "sessions": lambda: sessions(500 * times, 100_000 * times),
        "failure": lambda: failure(1000 * times),
    }
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--times", type=int, default=1, help="this many times the usual sizes")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="of each measurement")
    times = (options := parser.parse_args()).times
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)}")
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    before = os.getloadavg()[0]
    for part in options.parts or parts:
        parts[part]()
    print(f"Load on {os.cpu_count()} cores: {before:.1f} before, {os.getloadavg()[0]:.1f} after")


if __name__ == "__main__":
    main()
