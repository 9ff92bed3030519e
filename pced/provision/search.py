"""From shortest paths to the lowest peak, and then to the shortest routes that keep it."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from pced.provision import bounds, programmes, rerouting
from pced.provision.problem import HIGH, SLACK, TOTAL, Problem, Routes
from pced.provision.programmes import Column, Goal

PRECISION = 1e-5  # the least gap; ten times the tolerance of HiGHS
MAX_EXACT_VARIABLES = 300_000
MAX_EXACT_VARIABLES_FOR_LENGTH = 5_000


class Progress(NamedTuple):
    stage: str
    routes: Routes
    utilisation: float
    bound: float

    @property
    def gap(self) -> float:
        return max(0, 1 - self.bound / self.utilisation) if self.utilisation else 0

    @property
    def fits(self) -> bool:
        return self.utilisation <= SLACK

    def is_within(self, gap: float) -> bool:
        """No gap is close enough while it leaves open whether the traffic fits."""
        is_decided = self.fits or self.bound > SLACK or self.gap <= PRECISION * 1.001
        return is_decided and self.gap <= max(gap, PRECISION) * 1.001


def beginning(problem: Problem, shortest: Routes) -> Progress:
    bound = bounds.by_end_points(problem) if shortest else 0
    return Progress("shortest paths", shortest, problem.utilisation(shortest), bound)


def search(
    problem: Problem,
    shortest: Routes,
    gap: float,
    deadline: float,
    tell: Callable[[Progress], None],
) -> None:
    """Tells of each improvement. HiGHS may overrun the deadline."""
    _Search(problem, shortest, max(gap, PRECISION), tell).run(deadline)


class _Search:
    def __init__(
        self, problem: Problem, shortest: Routes, gap: float, tell: Callable[[Progress], None]
    ) -> None:
        self._problem, self._shortest, self._gap, self._tell = problem, shortest, gap, tell
        self._told = beginning(problem, shortest)
        self._routes, self._peak, self._bound = shortest, problem.peak(shortest), self._told.bound
        self._columns: dict[Column, None] = dict.fromkeys(enumerate(shortest))
        self._has_class_limits = bool(np.isfinite(problem.limits[HIGH:]).any())
        self._variables = len(problem.ends) * len(problem.lengths)

    def run(self, deadline: float) -> None:
        for_peak, for_length = _part(0.8, deadline), 0.15 * (deadline - monotonic())
        self._lower_peak(for_peak)
        if self._is_seeking_fit and self._peak <= SLACK:
            self._problem = replace(self._problem, firm=True)
            self._peak, self._bound = self._problem.peak(self._routes), self._told.bound
            self._lower_peak(for_peak)
        self._shorten(min(monotonic() + for_length, deadline), deadline)

    @property
    def _is_seeking_fit(self) -> bool:
        """The limits of the classes come first. Only once they hold is the peak the links'."""
        return self._has_class_limits and not self._problem.firm

    @property
    def _is_done(self) -> bool:
        if self._is_seeking_fit and self._peak <= SLACK:
            return True
        return Progress("", (), self._peak, self._bound).is_within(self._gap)

    def _lower_peak(self, deadline: float) -> None:
        self._offer("shortest paths", None, self._bound)
        self._spread(self._routes, _part(0.2, deadline))
        if not self._is_done and (rounded := self._generate(None, _part(0.5, deadline))):
            self._spread(rounded, _part(0.3, deadline))
        is_small = self._variables <= MAX_EXACT_VARIABLES
        if not self._is_done and monotonic() < deadline:
            goal = Goal(self._peak * (1 - PRECISION), self._bound)
            until = _part(0.5 if is_small else 1, deadline)
            chosen = programmes.choose(self._problem, goal, [*self._columns], self._gap, until)
            self._offer("candidate routes", chosen)
        while is_small and not self._is_done and monotonic() < deadline:
            # Asking for better by the gap either finds it or proves that there is none.
            wanted = self._peak * (1 - self._gap)
            if self._bound <= SLACK < self._peak:
                wanted = min(1 + PRECISION, self._peak * (1 - PRECISION))
            goal = Goal(wanted, self._bound)
            solved = programmes.solve_exactly(self._problem, goal, self._gap, deadline)
            if not self._offer("all routes", *solved):
                break

    def _spread(self, start: Routes, deadline: float) -> None:
        rounds = rerouting.spread(self._problem, start, deadline)
        while not self._is_done and (routes := next(rounds, None)):
            self._offer("rerouting", routes)

    def _generate(self, length: float | None, deadline: float) -> Routes | None:
        """Column generation: adds the routes that the relaxation's prices make worth having."""
        problem, goal, rounded = self._problem, Goal(self._peak, length=length), None
        while monotonic() < deadline:
            if (relaxed := programmes.relax(problem, goal, [*self._columns], deadline)) is None:
                break
            rounded, weights = relaxed.routes, relaxed.prices + relaxed.prices[TOTAL]
            if length is None:
                cheapest = [route or () for route in problem.lightest(weights)]
                bound = bounds.by_prices(problem, relaxed.prices, cheapest)
                self._offer("relaxation", rounded, bound)
                if self._is_done or relaxed.value <= self._bound * (1 + PRECISION):
                    break
                # Most links are free, and a short way over those spoils the least.
                tie_break = problem.lengths / problem.lengths.sum() * weights.max() * 1e-6
                routes = problem.lightest(weights + tie_break)
            else:
                routes = problem.lightest(weights := weights + problem.lengths / length)
            count = len(self._columns)
            for at, route in enumerate(routes):
                cost = problem.sizes[at] * weights[problem.kinds[at], list(route or ())].sum()
                if route and cost < relaxed.worths[at] - 1e-9:
                    self._columns[at, route] = None
            if len(self._columns) == count:
                break
        return rounded

    def _shorten(self, for_solver: float, deadline: float) -> None:
        problem = self._problem

        def offer(routes: Routes | None) -> None:
            if routes and problem.peak(routes) <= self._peak * (1 + 1e-11):
                routes = rerouting.shorten(problem, routes, self._shortest, deadline)
                if problem.length(routes) < problem.length(self._routes):
                    self._keep(routes)
                    self._report("shortening")

        offer(self._routes)
        length = problem.length(self._routes)
        if not self._peak or length <= problem.length(self._shortest) * SLACK:
            return
        goal = Goal(self._peak, self._peak, length)
        if self._variables <= MAX_EXACT_VARIABLES_FOR_LENGTH:
            offer(programmes.solve_exactly(problem, goal, self._gap, for_solver).routes)
        elif self._generate(length, _part(0.5, for_solver)):
            offer(programmes.choose(problem, goal, [*self._columns], self._gap, for_solver))

    def _offer(self, stage: str, routes: Routes | None, bound: float = 0) -> bool:
        """Keeps what is better, by its own count and not the solver's."""
        before = self._peak, self._bound
        if routes and self._problem.peak(routes) < self._peak:
            self._keep(routes)
        if math.isfinite(bound) and bound > 0:
            self._bound = max(self._bound, bounds.rounded_up(self._problem, bound))
        if has_improved := (self._peak, self._bound) != before:
            self._report(stage)
        return has_improved

    def _keep(self, routes: Routes) -> None:
        self._routes, self._peak = routes, self._problem.peak(routes)
        self._columns |= dict.fromkeys(enumerate(routes))

    def _report(self, stage: str) -> None:
        # A bound on the shares of all limits is one on the utilisation only if nothing fits.
        holds = not self._is_seeking_fit or self._bound > SLACK
        utilisation = self._problem.utilisation(self._routes)
        bound = min(self._bound if holds else self._told.bound, utilisation)
        self._told = Progress(stage, self._routes, utilisation, bound)
        self._tell(self._told)


def _part(share: float, deadline: float) -> float:
    now = monotonic()
    return now + share * (deadline - now)
