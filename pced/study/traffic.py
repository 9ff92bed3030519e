"""The requests of one run. Every strategy gets the same."""

import math
import random
import statistics
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import networkx

from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import NoPath
from pced.paths.request import PathRequest
from pced.study.spec import MAX_LOAD, Kind, Point, Traffic
from pced.ted.model import Domain, Topology
from pced.ted.snapshot import Ted

WARM_UP = 3  # holding times before anything is measured
_SAMPLE = 500  # pairs, for the mean length of a shortest path
_GAP_FOREVER = 1.0  # between requests whose LSPs stay
_MAX_GUARANTEED = 10_000


class Unfit(Exception):
    """The traffic cannot be put on this network."""


class Demand(NamedTuple):
    gap: float  # since the one before
    holding: float
    is_across: bool
    terms: dict[str, Any]  # of an LSP


class Demands:
    """Raises Unfit."""

    def __init__(self, topology: Topology, traffic: Traffic) -> None:
        self._traffic, self._flat = traffic, Ted(topology)
        routers: defaultdict[Domain, list[str]] = defaultdict(list)
        for node in topology.nodes:
            routers[node.domains[0]].append(node.id)
        self._domains = list(routers.values())
        if not routers:
            raise Unfit("the network has no routers")
        self._roomy = [own for own in self._domains if len(own) > 1]
        self._across = traffic.across if len(self._domains) > 1 else 0
        if self._across < 1 and not self._roomy:
            raise Unfit("no domain has two routers for a request to join; write 'across: 100%'")
        asked = {traffic.objective, *(metric for kind in traffic.mix for metric in kind.bounds)}
        if Metric.DELAY in asked and not any(link.delay for link in topology.links):
            raise Unfit("no link has a delay to minimise or bound; state them in the network")
        if traffic.mix[0].wavelength and not all(link.channels for link in topology.links):
            raise Unfit("lightpaths need channels on every link; give them in inside and between")

    @property
    def is_connected(self) -> bool:
        graph = networkx.DiGraph((link.source, link.target) for link in self._flat.links)
        graph.add_nodes_from(self._flat.nodes)
        return networkx.is_strongly_connected(graph)

    def erlangs(self, point: Point) -> float:
        if point.offered is None:
            return point.load or 0
        mix = self._traffic.mix
        sizes = (1 if kind.wavelength else statistics.fmean(kind.bandwidth) for kind in mix)
        size = statistics.fmean(sizes, [kind.weight for kind in mix])
        if not size or (load := point.offered * self._capacity / size / self._hops) > MAX_LOAD:
            raise Unfit("the requests are too small to fill that share of the links; give a load")
        return load

    def warm_up(self, point: Point) -> int:
        return round(WARM_UP * self.erlangs(point))

    def stream(self, point: Point, seed: str) -> Iterator[Demand]:
        """Poisson arrivals with exponential lives."""
        traffic, rng, load = self._traffic, random.Random(seed), self.erlangs(point)
        ends, weights = self._ends(rng), [kind.weight for kind in traffic.mix]
        for number in count():
            source, destination, is_across = ends if traffic.same_ends else self._ends(rng)
            (kind,) = rng.choices(traffic.mix, weights)
            terms = {
                "name": f"r{number}",
                "source": source,
                "destination": destination,
                "bandwidth": float(round(rng.uniform(kind.bandwidth[0], kind.bandwidth[-1]))),
                "wavelength": kind.wavelength,
                "priority": kind.priority,
                "objective": traffic.objective,
                **self._bounds(kind, source, destination, point.slack or 0),
            }
            gap, life = rng.expovariate(1), rng.expovariate(1) * traffic.holding
            yield Demand(
                gap * traffic.holding / load if load else _GAP_FOREVER, life, is_across, terms
            )

    def guaranteed(self, seed: str) -> Iterator[dict[str, Any]]:
        if (terms := self._traffic.guaranteed) is None:
            return
        rng, left = random.Random(seed), terms.share * self._capacity
        if left > _MAX_GUARANTEED * statistics.fmean(terms.maximum) * self._hops:
            raise Unfit(f"guaranteed would be over {_MAX_GUARANTEED:,} LSPs; raise its maximum")
        for number in count():
            source, destination, _ = self._ends(rng)
            maximum = float(math.ceil(rng.uniform(terms.maximum[0], terms.maximum[-1])))
            if (left := left - maximum * (self._least(source, destination, Metric.HOPS) or 1)) < 0:
                return
            yield {
                "name": f"g{number}",
                "source": source,
                "destination": destination,
                "max_bandwidth": maximum,
            }

    def _ends(self, rng: random.Random) -> tuple[str, str, bool]:
        if rng.random() < self._across:
            here, there = rng.sample(self._domains, 2)
            return rng.choice(here), rng.choice(there), True
        source, destination = rng.sample(rng.choice(self._roomy), 2)
        return source, destination, False

    def _bounds(self, kind: Kind, source: str, destination: str, slack: float) -> dict[str, int]:
        least = {metric: self._least(source, destination, metric) for metric in kind.bounds}
        return {f"max_{metric}": int(value * (1 + slack)) for metric, value in least.items()}

    def _least(self, source: str, destination: str, metric: Metric) -> float:
        """On the idle network. Zero if there is no way."""
        request = PathRequest(source=source, destination=destination, objective=metric)
        path = find_path(self._flat, request)
        return 0 if isinstance(path, NoPath) else path.metrics[metric]

    @cached_property
    def _hops(self) -> float:
        rng = random.Random(0)
        pairs = (self._ends(rng)[:2] for _ in range(_SAMPLE))
        return statistics.fmean(self._least(*pair, Metric.HOPS) for pair in pairs) or 1

    @cached_property
    def _capacity(self) -> float:
        is_lit = self._traffic.mix[0].wavelength
        sizes = [link.channels if is_lit else link.capacity for link in self._flat.links]
        if None in sizes:
            raise Unfit("a share of the capacity needs a bandwidth on every link; see inside")
        return sum(filter(None, sizes))
