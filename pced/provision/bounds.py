"""Lower bounds on the peak that hold for all routes, and rest on no solver's tolerance."""

import math

import numpy as np

from pced.provision.graph import Floats
from pced.provision.problem import HIGH, LOW, TOTAL, Problem, Routes


def by_end_points(problem: Problem) -> float:
    """A demand leaves and arrives whole on one link, and a router's links carry all of its own."""
    graph, capacities, bound = problem.graph, problem.limits[TOTAL], 0.0
    for routers, ends in zip((graph.tails, graph.heads), np.array(problem.ends).T, strict=True):
        widest, together, traffic = np.zeros((3, graph.size))
        np.maximum.at(widest, routers, capacities)
        np.add.at(together, routers, capacities)
        np.add.at(traffic, ends, problem.sizes)
        shares = np.maximum(problem.sizes / widest[ends], traffic[ends] / together[ends])
        bound = max(bound, float(shares.max()))
    return bound


def by_prices(problem: Problem, prices: Floats, cheapest: Routes) -> float:
    """At any prices, the traffic costs at least this, and at most what the ceilings are worth."""
    worth = prices * np.where(np.isfinite(problem.limits), problem.limits, 0)
    elastic = float(worth[problem.elastic].sum())
    firm = float(worth[HIGH].sum() + worth[LOW].sum()) if problem.firm else 0
    cost = float((prices * problem.loads(cheapest)).sum())
    return (cost - firm) / elastic if elastic > 1e-6 else 0


def rounded_up(problem: Problem, bound: float) -> float:
    """Every load is a multiple of what divides all demands."""
    limits = problem.limits[problem.elastic]
    limits = limits[(limits > 0) & np.isfinite(limits)]
    if not limits.size or (problem.sizes % 1).any():
        return bound
    step = float(math.gcd(*map(int, problem.sizes)))
    return max(bound, float((np.ceil(bound * (1 - 1e-6) * limits / step) * step / limits).min()))
