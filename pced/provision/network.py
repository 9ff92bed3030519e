"""The links that a plan may use, and their limits."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pced.provision.demands import Demand
from pced.provision.graph import Graph
from pced.provision.problem import HIGH, LOW, TOTAL, Problem, Routes
from pced.ted.lan_ports import LanPort, LanPorts
from pced.ted.model import Link
from pced.ted.room import LOWEST_PRIORITY
from pced.ted.snapshot import Ted


class Network:
    """A problem's arcs are `links` and then `ports`: a LAN's link lies between two ports."""

    def __init__(
        self, ted: Ted, capacity: float | None = None, high_limit: float | None = None
    ) -> None:
        """`capacity` is for links that state none, and `high_limit` a share of each link."""
        self.ted = ted
        self.links = [x for x in ted.links if x.source in ted.local and x.target in ted.local]
        self._lans = LanPorts(self.links)
        self.ports = list(self._lans.limits)
        arcs = *self.links, *self._lans.limits.values()
        limits = [_limits(arc, capacity, high_limit) for arc in arcs]
        self.limits = np.array(limits, dtype=float).reshape(-1, 3).T.copy()
        self.unlimited = int(np.isinf(self.limits[TOTAL, : len(self.links)]).sum())

    def problem(self, demands: Sequence[Demand]) -> tuple[Problem, Routes, list[bool]]:
        """For the demands that have a route, with their shortest, and which ones those are."""
        nodes: list[str | LanPort] = [*self.ted.nodes, *self.ports]
        index = {node: at for at, node in enumerate(nodes)}
        arcs: list[tuple[str | LanPort, str | LanPort]] = [
            *(self._lans.of_link.get(x.identity, (x.source, x.target)) for x in self.links),
            *((p, p.router) if p.receives else (p.router, p) for p in self.ports),
        ]
        graph = Graph(len(nodes), [(index[tail], index[head]) for tail, head in arcs])
        # Among routes of one TE metric, that with the fewest hops is the shortest.
        one_hop = 0.5 / len(self.ted.nodes)
        of_links = (x.te_cost + one_hop / (1 if x.lan is None else 3) for x in self.links)
        lengths = np.array([*of_links, *[one_hop / 3] * len(self.ports)])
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

    def links_of(self, arcs: Iterable[int]) -> list[Link]:
        return [self.links[arc] for arc in arcs if arc < len(self.links)]

    def describe(self, arc: int) -> str:
        if arc < len(self.links):
            return f"{self.label(self.links[arc].source)} > {self.label(self.links[arc].target)}"
        port = self.ports[arc - len(self.links)]
        direction = "receiving" if port.receives else "sending"
        return f"the {direction} port of {self.label(port.router)} on {port.lan}"

    def lookalikes(self, used: Iterable[int]) -> list[Link]:
        """The links among these arcs that a hop does not tell from a parallel one."""
        uses = Counter((link.source, hop(link)) for link in self.links)
        return [x for x in self.links_of(used) if uses[x.source, hop(x)] > 1]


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
