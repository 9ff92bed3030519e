"""The linear and integer programmes, for HiGHS.

Each variable puts one demand on some links: a whole route, or a single link. The last variable is
the peak, as a share of the goal's. Loads are shares of their ceilings, so that all is near 1.
"""

import math
from collections.abc import Sequence
from itertools import chain
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from pced.provision.graph import Floats, Route
from pced.provision.problem import SLACK, TOTAL, Problem, Routes

Column = tuple[int, Route]  # a demand, and links for it

_INFEASIBLE = 2


class Goal(NamedTuple):
    peak: float  # may not be exceeded
    floor: float = 0  # no peak is lower
    length: float | None = None  # given: minimise the length, which is about this, not the peak


class Relaxed(NamedTuple):
    value: float  # the peak, or the length as a share of the goal's
    routes: Routes  # those that carry most of each demand
    prices: Floats  # of a bit/s on each limit, in the unit of the objective
    worths: Floats  # of each demand: a route that costs less would improve the solution


class Solved(NamedTuple):
    routes: Routes | None
    bound: float  # on the peak, among the routes that the programme had


class _Programme:
    def __init__(self, problem: Problem, goal: Goal, columns: Sequence[Column]) -> None:
        self.problem, self.goal, self.count = problem, goal, len(columns)
        self.demands = np.array([demand for demand, _ in columns], dtype=np.intp)
        variables = np.repeat(np.arange(self.count), [len(links) for _, links in columns])
        self.links = np.fromiter(chain.from_iterable(links for _, links in columns), np.intp)
        owners, width = self.demands[variables], problem.limits.shape[1]
        self.ceilings = problem.ceilings(goal.peak).ravel()
        self.rows = np.flatnonzero((self.ceilings > 0) & np.isfinite(self.ceilings))
        is_elastic = np.zeros_like(problem.limits)
        is_elastic[problem.elastic] = 1
        elastic = is_elastic.ravel()
        own_rows = np.array(problem.kinds)[owners] * width + self.links
        rows, sizes = np.r_[TOTAL * width + self.links, own_rows], problem.sizes[owners]
        self.loads = self._matrix(
            np.r_[np.r_[sizes, sizes] / self.ceilings[rows], -elastic],
            np.r_[rows, np.arange(elastic.size)],
            np.r_[variables, variables, np.full(elastic.size, self.count)],
            elastic.size,
        )[self.rows]
        self.allowed = 1 - elastic[self.rows]
        self.costs = np.zeros(self.count + 1)
        if goal.length is None:
            self.costs[-1] = 1
        else:
            np.add.at(self.costs, variables, sizes * problem.lengths[self.links] / goal.length)

    def one_each(self) -> Any:
        ones, variables = np.ones(self.count), np.arange(self.count)
        return self._matrix(ones, self.demands, variables, len(self.problem.ends))

    def flows(self) -> tuple[Any, Floats]:
        """For each demand and router: what leaves less what arrives, and what that must be."""
        graph, ends = self.problem.graph, np.array(self.problem.ends)
        firsts, ones = self.demands * graph.size, np.ones(self.count)
        rows = np.r_[firsts + graph.tails[self.links], firsts + graph.heads[self.links]]
        supply = np.zeros((len(ends), graph.size))
        supply[np.arange(len(ends))[:, None], ends] = 1, -1
        variables = np.tile(np.arange(self.count), 2)
        return self._matrix(np.r_[ones, -ones], rows, variables, supply.size), supply.ravel()

    def solve(self, rules: Any, totals: Any, gap: float, deadline: float) -> tuple[Any, float]:
        """Which variables are 1, or None, and the bound."""
        lowest = np.r_[np.zeros(self.count), min(1, self.goal.floor / self.goal.peak)]
        result = milp(
            self.costs,
            integrality=np.r_[np.ones(self.count, dtype=int), 0],
            bounds=Bounds(lowest, 1),
            constraints=[
                LinearConstraint(self.loads, -np.inf, self.allowed),
                LinearConstraint(rules, totals, totals),
            ],
            options={"time_limit": _left(deadline), "mip_rel_gap": gap},
        )
        if result.status == _INFEASIBLE:
            return None, self.goal.peak
        if result.x is None:
            return None, 0
        return np.flatnonzero(result.x[:-1] > 0.5), (result.mip_dual_bound or 0) * self.goal.peak

    def _matrix(self, values: Any, rows: Any, variables: Any, height: int) -> Any:
        places = rows.astype(np.int32), variables.astype(np.int32)
        return csr_array((values, places), shape=(height, self.count + 1))


def relax(
    problem: Problem, goal: Goal, columns: Sequence[Column], deadline: float
) -> Relaxed | None:
    """Over these routes, if demands may be split."""
    programme = _Programme(problem, goal, columns)
    result: Any = linprog(
        programme.costs,
        A_ub=programme.loads,
        b_ub=programme.allowed,
        A_eq=programme.one_each(),
        b_eq=np.ones(len(problem.ends)),
        bounds=[(0, None)] * programme.count + [(0, None if goal.length is None else 1)],
        options={"time_limit": _left(deadline)},
    )
    if not result.success:
        return None
    prices, rows = np.zeros(problem.limits.size), programme.rows
    prices[rows] = np.maximum(-result.ineqlin.marginals, 0) / programme.ceilings[rows]
    heaviest = dict(columns[at] for at in np.argsort(result.x[:-1]))
    routes = [heaviest[demand] for demand in range(len(problem.ends))]
    value = result.fun * (goal.peak if goal.length is None else 1)
    return Relaxed(value, routes, prices.reshape(problem.limits.shape), result.eqlin.marginals)


def choose(
    problem: Problem, goal: Goal, columns: Sequence[Column], gap: float, deadline: float
) -> Routes | None:
    """One of these routes for each demand. Its bound would say nothing of other routes."""
    programme = _Programme(problem, goal, columns)
    chosen, _ = programme.solve(programme.one_each(), 1, gap, deadline)
    return None if chosen is None else [route for _, route in sorted(columns[at] for at in chosen)]


def solve_exactly(problem: Problem, goal: Goal, gap: float, deadline: float) -> Solved:
    """Over all routes, with a variable for each demand and link."""
    graph, ceilings = problem.graph, problem.ceilings(goal.peak) * SLACK
    columns: list[Column] = []
    for at, (source, target) in enumerate(problem.ends):
        fits = problem.room(ceilings, problem.kinds[at]) >= problem.sizes[at]
        usable = fits & (graph.heads != source) & (graph.tails != target)
        columns += ((at, (link,)) for link in np.flatnonzero(usable).tolist())
    programme = _Programme(problem, goal, columns)
    chosen, bound = programme.solve(*programme.flows(), gap, deadline)
    if chosen is None:
        return Solved(None, bound)
    # A flow may hold loops. The shortest way through it has none, and loads no link more.
    weights = np.full((len(problem.ends), len(problem.lengths)), math.inf)
    links = programme.links[chosen]
    weights[programme.demands[chosen], links] = problem.lengths[links]
    routes = [r for r in map(graph.route, weights, problem.ends) if r]
    return Solved(routes if len(routes) == len(problem.ends) else None, bound)


def _left(deadline: float) -> float:
    return max(deadline - monotonic(), 1e-3)
