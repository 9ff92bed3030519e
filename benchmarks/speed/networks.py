"""The networks, as topology files. A fifth of their links are narrow."""

import json
import random
from importlib.resources import files
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

import numpy

from pced.ted.sources import read_topology

NARROW, WIDE, NEEDED = 1e9, 1e11, 2e9


def router(number: int) -> str:
    return str(IPv4Address("10.0.0.1") + number)


def waxman(size: int, seed: int = 1) -> dict[str, Any]:
    """As BRITE grows it, with two links for each router. The metrics are unrelated."""
    rng, drawn = random.Random(seed), numpy.random.default_rng(seed)
    places, ends = drawn.random((size, 2)), [(0, 1), (1, 2), (2, 0)]
    for new in range(3, size):
        some = numpy.arange(new) if new <= 10_000 else numpy.unique(drawn.integers(new, size=500))
        odds = numpy.exp(-numpy.hypot(*(places[some] - places[new]).T) / 0.2 / 2**0.5)
        ends += ((new, int(old)) for old in drawn.choice(some, 2, False, odds / odds.sum()))
    ends += (tuple(rng.sample(range(size), 2)) for _ in range(3))
    links = [(router(a), router(b), rng.randint(1, 1000), rng.randint(1, 1000)) for a, b in ends]
    return _network(map(router, range(size)), links, rng)


def backbone() -> dict[str, Any]:
    """TopoHub's world. The delay is that of the fibre, and the TE metric is within half of it."""
    rng = random.Random(1)
    world = read_topology(Path(str(files("topohub") / "data/backbone/world.json")))
    links = [
        (x.source, x.target, max(1, round((x.delay or 0) * rng.uniform(0.05, 0.15))), x.delay or 0)
        for x in world.links
        if x.source < x.target
    ]
    return _network((node.id for node in world.nodes), links, rng)


def write(network: dict[str, Any], folder: Path) -> Path:
    (path := folder / "network.json").write_text(json.dumps(network))
    return path


def _network(
    routers: Any, links: list[tuple[str, str, int, int]], rng: random.Random
) -> dict[str, Any]:
    narrow = set(rng.sample(range(len(links)), len(links) // 5))
    return {
        "nodes": [{"id": id} for id in routers],
        "links": [
            {
                "from": a,
                "to": b,
                "te_metric": te,
                "delay": delay,
                "bandwidth": NARROW if n in narrow else WIDE,
            }
            for n, (a, b, te, delay) in enumerate(links)
        ],
    }
