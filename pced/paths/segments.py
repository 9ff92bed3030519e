"""The non-dominated paths between two routers, remembered for as long as the snapshot lives."""

import math
from bisect import bisect_left
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.find import solve_greedily
from pced.paths.kernel import Cost
from pced.paths.metrics import ROUNDING, Metric
from pced.paths.path import Path
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.snapshot import Ted

MAX_REMEMBERED = 20_000  # pairs of routers


class Segment(NamedTuple):
    cost: Cost
    path: Path
    routers: frozenset[str]


class Segments:
    """Some may break the bounds, which are rounded up so that similar requests share the work."""

    def __init__(self, ted: Ted, request: PathRequest) -> None:
        self.exact = True
        self._ted = ted
        bounds = {metric: _rounded(metric, bound) for metric, bound in request.bounds.items()}
        self._request = replace(request, bounds=bounds)
        self._yardstick = Yardstick(request)
        self._known: dict[Hashable, Sequence[Segment]] = ted.derived("segments", dict)
        self._kind = _kind_of(ted, self._request)

    def between(self, start: str, end: str, budget: Budget) -> Sequence[Segment]:
        key = self._kind, start, end
        if (known := self._known.get(key)) is not None:
            return known
        problem = Problem(self._ted, self._request, [start], [Path(end)], whole_tree=True)
        if not budget.exhausted:
            try:
                known = self._measured(problem.solve(budget))
            except BudgetExhausted:
                pass
            else:
                if len(self._known) >= MAX_REMEMBERED:
                    self._known.clear()
                self._known[key] = known
                return known
        self.exact = False
        return self._measured(solve_greedily(problem, budget))

    def _measured(self, paths: list[Path]) -> list[Segment]:
        return [
            Segment(
                self._yardstick.cost_of(path),
                path,
                frozenset([path.start, *(x.target for x in path.links)]),
            )
            for path in paths
        ]


def _rounded(metric: Metric, bound: float) -> float:
    if metric is Metric.LABELS or bound <= 0:
        return bound
    return math.ldexp(1, math.frexp(bound)[1])


def _kind_of(ted: Ted, request: PathRequest) -> Hashable:
    """Requests of one kind have the same segments."""
    priority = request.setup_priority
    levels = ted.derived(
        ("levels", priority), lambda: sorted({link.available(priority) for link in ted.links})
    )
    held = request.existing_route, request.existing_bandwidth, request.source, request.bandwidth
    return (
        (request.objective, *sorted(request.bounds.items())),
        (priority, bisect_left(levels, request.bandwidth * (1 - ROUNDING))),
        (request.affinity, request.bidirectional, request.segment_routing),
        (request.exclusions, request.waypoints, request.last_leg_exclusions),
        held if request.existing_bandwidth else None,
    )
