"""The non-dominated paths between two routers, remembered for as long as the snapshot lives."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.find import solve_greedily
from pced.paths.kernel import Cost
from pced.paths.metrics import ROUNDING, Metric
from pced.paths.path import Path
from pced.paths.problem import LayeredSolver, Problem, Solver
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.snapshot import Ted

MAX_REMEMBERED = 20_000  # pairs of routers
_SLACK = 8


class Segment(NamedTuple):
    cost: Cost
    path: Path
    routers: frozenset[str]

    def address_of(self, end: str) -> str:
        """That of its last router, on its last link."""
        into = (link.target_address for link in reversed(self.path.links) if link.target == end)
        return next(into, None) or end


class _Known(NamedTuple):
    bounds: Mapping[Metric, float]  # that it was computed under
    segments: Sequence[Segment]
    least: Cost | None


class Segments:
    """Some may break the bounds, which are rounded up so that similar requests share the work."""

    def __init__(self, ted: Ted, request: PathRequest, budget: Budget) -> None:
        self.exact = True
        self._ted = ted
        self._budget = budget
        self._needed = request.bounds
        self._yardstick = Yardstick(request)
        self._solvers: dict[str, Solver | LayeredSolver] = {}
        kinds: dict[Hashable, _Kind] = ted.derived("segments", dict)
        if sum(len(kind.known) + 1 for kind in list(kinds.values())) > MAX_REMEMBERED:
            kinds.clear()
        self._kind = kinds.setdefault(_kind_of(ted, request), _Kind())
        self._request = replace(request, bounds=self._kind.widened(request.bounds))

    def least(self, start: str, end: str) -> Cost | None:
        """On each axis, a cost that no segment is below. None if there is no segment."""
        if known := self._recall(start, end):
            return known.least
        try:
            return self._solver(start).least(end)
        except BudgetExhausted:
            return (0,) * len(self._yardstick.axes)

    def between(self, start: str, end: str) -> Sequence[Segment]:
        if known := self._recall(start, end):
            return known.segments
        with suppress(BudgetExhausted):
            found = self._measured(self._solver(start).solve([Path(end)]))
            least = tuple(map(min, zip(*(each.cost for each in found), strict=True))) or None
            self._kind.known[start, end] = _Known(self._request.bounds, found, least)
            return found
        self.exact = False
        problem = replace(self._problem(start), onward=[Path(end)])
        return self._measured(solve_greedily(problem, self._budget))

    def _recall(self, start: str, end: str) -> _Known | None:
        known = self._kind.known.get((start, end))
        if known is None or known.bounds is self._request.bounds:
            return known
        return known if all(known.bounds[m] >= bound for m, bound in self._needed.items()) else None

    def _solver(self, start: str) -> Solver | LayeredSolver:
        if self._budget.exhausted:
            raise BudgetExhausted
        if start not in self._solvers:
            self._solvers[start] = self._problem(start).solver(self._budget)
        return self._solvers[start]

    def _problem(self, start: str) -> Problem:
        return Problem(self._ted, self._request, [start], (), whole_tree=True)

    def _measured(self, paths: list[Path]) -> list[Segment]:
        return [
            Segment(
                self._yardstick.cost_of(path),
                path,
                frozenset([path.start, *(link.target for link in path.links)]),
            )
            for path in paths
        ]


@dataclass(slots=True)
class _Kind:
    bounds: Mapping[Metric, float] = field(default_factory=dict)  # the last that were used
    known: dict[tuple[str, str], _Known] = field(default_factory=dict)

    def widened(self, needed: Mapping[Metric, float]) -> Mapping[Metric, float]:
        """The last bounds if they will do and are not far too loose, which would cost work."""
        last = self.bounds
        if not (last and all(b <= last[m] <= _SLACK * b for m, b in needed.items())):
            self.bounds = last = {metric: _rounded(metric, b) for metric, b in needed.items()}
        return last


def _rounded(metric: Metric, bound: float) -> float:
    if metric in (Metric.LABELS, Metric.LOSS) or bound <= 0:  # at 100%, loss is no bound at all
        return bound
    return math.ldexp(1, math.frexp(bound)[1])


def _kind_of(ted: Ted, request: PathRequest) -> Hashable:
    """Requests of one kind have the same segments."""
    needed, free = request.bandwidth * (1 - ROUNDING), ted.free(*request.rank)
    too_narrow = (
        tuple([i for i, left in enumerate(free) if left < needed])
        if needed > min(free, default=0)
        else ()
    )
    held = request.existing_route, request.existing_bandwidth, request.source, request.bandwidth
    return (
        (request.objective, *sorted(request.bounds), request.bounds.get(Metric.LOSS, 0) >= 100),
        (too_narrow if needed else (), ted.barred),
        None if request.max_load is None else (request.max_load, tuple(ted.unreserved())),
        tuple(ted.open_channels()) if request.wavelength else None,
        (request.affinity, request.bidirectional, request.segment_routing),
        (request.exclusions, request.waypoints, request.last_leg_exclusions),
        (*held, tuple(free)) if request.existing_bandwidth else None,
    )
