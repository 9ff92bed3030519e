"""Latency and messages per request of exploration, with one real daemon for each domain.

python -m benchmarks.explore [--requests N] [paper] [mesh]
"""

import argparse
import asyncio
import json
import math
import random
import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Address
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

from pced.interdomain.settings import Strategy
from pced.lab.loopback import Running, on_loopback
from pced.lab.network import Network
from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Outcome
from pced.paths.request import Exclusion, PathRequest, Srlg
from pced.speaker.pcc import Options, connect
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

BORDER_LINKS = 3  # between two neighbouring domains
BOUNDED = Metric.IGP, Metric.DELAY
SCENARIOS = {
    "paper": (600, [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (1, 4), (2, 4), (3, 4)]),
    "mesh": (
        50,
        [
            (5 * x + y, 5 * x + y + step)
            for x, y in product(range(5), repeat=2)
            for step in [5] * (x < 4) + [1] * (y < 4)
        ],
    ),
}


def waxman(rng: random.Random, size: int) -> Iterator[tuple[int, int]]:
    """As BRITE grows it: each new router links to two earlier ones, the near ones more likely."""
    places = [(rng.random(), rng.random()) for _ in range(size)]
    yield from [(0, 1), (1, 2), (2, 0)]
    for new in range(3, size):
        odds = [math.exp(-math.dist(places[new], old) / 0.2 / 2**0.5) for old in places[:new]]
        for _ in range(2):
            (old,) = rng.choices(range(new), odds)
            odds[old] = 0
            yield new, old
    yield from (rng.sample(range(size), 2) for _ in range(3))  # to make it twice the routers


def network_file(rng: random.Random, size: int, borders: Sequence[tuple[int, int]]) -> Any:
    def id(domain: int, router: int) -> str:
        return str(IPv4Address("10.0.0.1") + (domain << 16) + router)

    def link(one: str, other: str) -> dict[str, Any]:
        base = rng.randint(1, 1000)
        te, igp, delay = (min(max(base + rng.randint(-250, 250), 1), 1000) for _ in range(3))
        values = {"te_metric": te, "igp_metric": igp, "delay": delay, "bandwidth": "10G"}
        return {"from": one, "to": other, **values}

    domains = range(1 + max(map(max, borders)))
    links = [link(id(d, a), id(d, b)) for d in domains for a, b in waxman(rng, size)]
    for one, other in [*borders] * BORDER_LINKS:
        links.append(link(id(one, rng.randrange(size)), id(other, rng.randrange(size))))
    nodes = [{"id": id(d, n), "domain": 64501 + d} for d in domains for n in range(size)]
    return {"nodes": nodes, "links": links}


def requests(rng: random.Random, flat: Ted, count: int) -> Iterator[PathRequest]:
    """Between random routers of two domains, each bound 5 to 30% above the least possible."""
    routers = list(flat.nodes.values())
    while count:
        source, destination = rng.sample(routers, 2)
        if source.domains != destination.domains:
            free = PathRequest(source=source.id, destination=destination.id, bandwidth=64e6)
            least = {m: cost(find_path(flat, replace(free, objective=m)), m) for m in BOUNDED}
            yield replace(free, bounds={m: int(least[m] * rng.uniform(1.05, 1.3)) for m in least})
            count -= 1


def cost(outcome: Outcome, metric: Metric = Metric.TE) -> float:
    return math.inf if isinstance(outcome, NoPath) else outcome.metrics[metric]


def messages(daemons: Mapping[Domain, Running]) -> float:
    """The requests, replies and notices that daemons have sent."""
    total = 0.0
    for daemon in daemons.values():
        with build_opener(ProxyHandler({})).open(
            f"http://{daemon.sockets.metrics}/metrics"
        ) as page:
            families = text_string_to_metric_families(page.read().decode())
        total += sum(
            sample.value
            for family in families
            for sample in family.samples
            if sample.name == "pced_messages_total"
            and sample.labels["direction"] == "sent"
            and sample.labels["type"] in ("PCReq", "PCRep", "Notice")
        )
    return total


async def ask(
    daemons: Mapping[Domain, Running], flat: Ted, asked: Sequence[PathRequest], strategy: Strategy
) -> list[tuple[float, Outcome]]:
    answers = []
    for request in asked:
        (home,) = flat.nodes[request.source].domains
        async with connect(*daemons[home].sockets.pcep) as pcc:
            began = time.perf_counter()
            reply = await pcc.request(request, Options(strategy))
            answers.append((time.perf_counter() - began, reply.outcome))
    return answers


def run(name: str, count: int) -> None:
    rng = random.Random(1)
    with TemporaryDirectory() as folder:
        path, configs = Path(folder, "network.json"), Path(folder, "daemons")
        path.write_text(json.dumps(network_file(rng, *SCENARIOS[name])))
        configs.mkdir()
        network = Network(path)
        flat = Ted(network.topology)
        asked = list(requests(rng, flat, count))
        optima = [cost(find_path(flat, request)) for request in asked]
        # Excluding an SRLG that no link has, another each time, keeps segments from being shared.
        unique = [replace(r, exclusions=(Exclusion(Srlg(n)),)) for n, r in enumerate(asked)]
        feasible = sum(optimum < math.inf for optimum in optima)
        print(f"{name}: {len(network.views)} domains, {len(flat.nodes)} routers, ", end="")
        print(f"{len(flat.links) // 2} links; {feasible} of {count} requests can be met")
        with on_loopback(network, configs) as daemons:
            for title, strategy, its in (
                ("explore", Strategy.EXPLORE, asked),
                ("explore, no segments shared", Strategy.EXPLORE, unique),
                ("brpc", Strategy.BRPC, asked),
            ):
                before = messages(daemons)
                answers = asyncio.run(ask(daemons, flat, its, strategy))
                between_pces = (messages(daemons) - before) / count - 1
                times = [1000 * seconds for seconds, _ in answers]
                costs = [cost(outcome) for _, outcome in answers]
                best = sum(c == o < math.inf for c, o in zip(costs, optima, strict=True))
                print(
                    f"  {title:<28} median {statistics.median(times):6.1f} ms"
                    f"  p95 {statistics.quantiles(times, n=20)[-1]:6.1f} ms"
                    f"  {between_pces:5.1f} messages"
                    f"  {sum(c < math.inf for c in costs)} met, {best} at the flat optimum"
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", metavar="|".join(SCENARIOS))
    parser.add_argument("--requests", type=int, default=200)
    arguments = parser.parse_args()
    for scenario in arguments.scenarios or SCENARIOS:
        run(scenario, arguments.requests)
