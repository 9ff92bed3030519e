"""The links that a plan may use, and their limits."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pced.provision.demands import Demand
from pced.provision.graph import Graph
from pced.provision.problem import HIGH, LOW, TOTAL, Problem, Routes
from pced.ted.model import Link
from pced.ted.room import LOWEST_PRIORITY
from pced.ted.snapshot import Ted


class Network:
    def __init__(
        self, ted: Ted, capacity: float | None = None, high_limit: float | None = None
    ) -> None:
        """`capacity` is for links that state none, and `high_limit` a share of each link."""
        self.ted = ted
        self.links = [x for x in ted.links if x.source in ted.local and x.target in ted.local]
        limits = [_limits(link, capacity, high_limit) for link in self.links]
        self.limits = np.array(limits, dtype=float).reshape(-1, 3).T.copy()
        self.unlimited = int(np.isinf(self.limits[TOTAL]).sum())

    def problem(self, demands: Sequence[Demand]) -> tuple[Problem, Routes, list[bool]]:
        """For the demands that have a route, with their shortest, and which ones those are."""
        index = {id: at for at, id in enumerate(self.ted.nodes)}
        graph = Graph(len(index), [(index[x.source], index[x.target]) for x in self.links])
        # Among routes of one TE metric, that with the fewest hops is the shortest.
        lengths = np.array([link.te_cost + 0.5 / len(index) for link in self.links])
        ends = [(index[d.source], index[d.target]) for d in demands]
        kinds = [HIGH if d.kind == "high" else LOW for d in demands]
        sizes = np.array([d.bandwidth for d in demands], dtype=float)
        whole = Problem(graph, lengths, self.limits, ends, kinds, sizes)
        routes = whole.shortest()
        kept = [at for at, route in enumerate(routes) if route]
        problem = replace(
            whole,
            ends=[ends[at] for at in kept],
            kinds=[kinds[at] for at in kept],
            sizes=sizes[kept],
        )
        return problem, [route for route in routes if route], list(map(bool, routes))

    def label(self, router: str) -> str:
        return self.ted.nodes[router].name or router

    def lookalikes(self, used: Iterable[int]) -> list[Link]:
        """Those of these links that a hop does not tell from a parallel one."""
        uses = Counter((link.source, hop(link)) for link in self.links)
        return [x for x in map(self.links.__getitem__, used) if uses[x.source, hop(x)] > 1]


def hop(link: Link) -> str:
    return link.target_address or link.target


def _limits(link: Link, assumed: float | None, high_share: float | None) -> tuple[float, ...]:
    total = min(link.available(LOWEST_PRIORITY), _or_unlimited(link.capacity))
    if math.isinf(total):
        total = _or_unlimited(assumed)
    high = _or_unlimited(link.high_limit)
    if high_share is not None:
        high = min(high, total * high_share if high_share else 0)
    return total, high, _or_unlimited(link.low_limit)


def _or_unlimited(limit: float | None) -> float:
    return math.inf if limit is None else limit
