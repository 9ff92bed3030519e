"""Improving a set of routes by moving one demand at a time."""

from collections.abc import Iterator
from time import monotonic

import numpy as np

from pced.provision.graph import Floats
from pced.provision.problem import HIGH, SLACK, TOTAL, Problem, Routes

_STEEPNESS = (8, 8, 16, 32, 32, 64, 128, 128, 256, 512, 1024)
_NEGLIGIBLE = 4  # a link whose penalty is e to this power below the highest is left alone


def spread(problem: Problem, start: Routes, deadline: float) -> Iterator[Routes]:
    """The routes after each round, in which full links cost more steeply than in the last."""
    routes, loads = list(start), problem.loads(start)
    largest_first = np.argsort(-problem.sizes, kind="stable").tolist()
    tie_break = problem.lengths / problem.lengths.max() * 1e-9
    for steepness in _STEEPNESS:
        if not (peak := problem.shares(loads)[problem.elastic].max()) or monotonic() > deadline:
            return
        ceilings = problem.ceilings(peak)
        per_bit = 1 / np.where(ceilings > 0, ceilings, np.inf)
        barred = np.where(ceilings > 0, 0, np.inf)
        for at in largest_first:
            rows, size, old = [TOTAL, problem.kinds[at]], problem.sizes[at], list(routes[at])
            if monotonic() > deadline:
                break
            if (loads[:, old] * per_bit[:, old])[rows].max() < 1 - _NEGLIGIBLE / steepness:
                continue
            _add(loads, rows, old, -size)
            before, step = loads[rows] * per_bit[rows], size * per_bit[rows]
            costs = _penalty(before + step, steepness) - _penalty(before, steepness)
            if problem.firm:
                costs[HIGH] = np.where((before + step)[HIGH] > SLACK, np.inf, 0)
            weights = (costs + barred[rows]).sum(axis=0) + tie_break * step.max()
            routes[at] = problem.graph.route(weights, problem.ends[at]) or routes[at]
            _add(loads, rows, list(routes[at]), size)
        yield tuple(routes)


def shorten(problem: Problem, start: Routes, shortest: Routes, deadline: float) -> Routes:
    """Until no demand has a shorter route with room for it under the present peak."""
    routes, loads = list(start), problem.loads(start)
    ceilings = problem.ceilings(max(problem.peak(start), 1e-300)) * (1 + 1e-12)
    has_moved = True
    while has_moved:
        has_moved = False
        for at in np.argsort(-problem.sizes, kind="stable").tolist():
            if monotonic() > deadline:
                return routes
            if routes[at] == shortest[at]:
                continue
            kind, size, old = problem.kinds[at], problem.sizes[at], list(routes[at])
            _add(loads, [TOTAL, kind], old, -size)
            fits = problem.room(ceilings - loads, kind) >= size
            new = problem.graph.route(np.where(fits, problem.lengths, np.inf), problem.ends[at])
            if new and problem.lengths[list(new)].sum() * (1 + 1e-12) < problem.lengths[old].sum():
                routes[at], has_moved = new, True
            _add(loads, [TOTAL, kind], list(routes[at]), size)
    return routes


def _penalty(shares: Floats, steepness: int) -> Floats:
    # Straight beyond the peak, where the exponential would overflow.
    excess = steepness * (shares - 1)
    penalty: Floats = np.exp(np.minimum(excess, 30)) * (1 + np.maximum(excess - 30, 0))
    return penalty


def _add(loads: Floats, rows: list[int], links: list[int], size: float) -> None:
    for row in rows:
        loads[row, links] += size
