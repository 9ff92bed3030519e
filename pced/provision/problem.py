"""Links, limits and demands as arrays, and the measures of a set of routes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from pced.provision.graph import Ends, Floats, Graph, Route

# Each link has three limits, and so three loads. These are the rows of such arrays.
TOTAL, HIGH, LOW = range(3)
SLACK = 1 + 1e-9  # for rounding errors

Routes = Sequence[Route]  # one for each demand


@dataclass(frozen=True)
class Problem:
    graph: Graph
    lengths: Floats  # above zero
    limits: Floats  # infinite where there is none; zero bars the link
    ends: Sequence[Ends]
    kinds: Sequence[int]  # HIGH or LOW
    sizes: Floats
    # Firm limits of the classes must hold. Otherwise the share taken of them counts in the peak.
    firm: bool = False

    def loads(self, routes: Routes) -> Floats:
        hops = [len(route) for route in routes]
        links = np.fromiter(chain.from_iterable(routes), dtype=np.intp)
        loads = np.zeros_like(self.limits)
        rows = np.repeat(np.array(self.kinds, dtype=np.intp), hops)
        np.add.at(loads, (rows, links), np.repeat(self.sizes, hops))
        loads[TOTAL] = loads[HIGH] + loads[LOW]
        return loads

    def shares(self, loads: Floats) -> Floats:
        shares: Floats = loads / np.where(self.limits > 0, self.limits, np.inf)
        return shares

    def peak(self, routes: Routes) -> float:
        """What is minimised. Infinite if a firm limit is broken."""
        shares = self.shares(self.loads(routes))
        if not self.firm:
            return float(shares.max(initial=0))
        return math.inf if shares[HIGH:].max() > SLACK else float(shares[TOTAL].max())

    def utilisation(self, routes: Routes) -> float:
        """That of the busiest link or, if any limit is broken, the highest share of a limit."""
        shares = self.shares(self.loads(routes))
        return float((shares if shares.max(initial=0) > SLACK else shares[TOTAL]).max(initial=0))

    def length(self, routes: Routes) -> float:
        """The sum of bandwidth times length."""
        return float(self.loads(routes)[TOTAL] @ self.lengths)

    @property
    def elastic(self) -> slice:
        """The rows that count in the peak."""
        return slice(HIGH if self.firm else None)

    def ceilings(self, peak: float) -> Floats:
        """The most that each load may be at a peak above zero."""
        ceilings = self.limits.copy()
        ceilings[self.elastic] *= peak
        return ceilings

    def room(self, ceilings: Floats, kind: int) -> Floats:
        room: Floats = np.minimum(ceilings[TOTAL], ceilings[kind])
        return room

    def lightest(self, weights: Floats) -> list[Route | None]:
        """For every demand, by the weights in its class's row."""
        routes: list[Route | None] = [None] * len(self.ends)
        for kind in HIGH, LOW:
            if members := [at for at, own in enumerate(self.kinds) if own == kind]:
                usable = np.where(self.room(self.limits, kind) > 0, weights[kind], np.inf)
                for at, route in self.graph.routes(usable, [self.ends[at] for at in members]):
                    routes[members[at]] = route
        return routes

    def shortest(self) -> list[Route | None]:
        return self.lightest(np.broadcast_to(self.lengths, self.limits.shape))
