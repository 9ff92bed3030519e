"""How one request measures and compares paths."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import compress
from operator import le
from typing import TypeVar

from pced.paths.kernel import Cost
from pced.paths.metrics import Axis, Metric
from pced.paths.path import Path
from pced.paths.request import MAX_PATHS, PathRequest

T = TypeVar("T")


class Yardstick:
    """A cost has the objective, then the bounded axes, then one to break ties."""

    def __init__(self, request: PathRequest) -> None:
        limits = {Axis(request.objective): math.inf}
        if request.segment_routing:
            limits[Axis(Metric.LABELS)] = math.inf
        for metric, bound in sorted(request.bounds.items()):
            if metric is not Metric.LABELS or request.segment_routing:
                limits[Axis(metric)] = metric.to_limit(bound)
            if request.bidirectional and metric not in (Metric.HOPS, Metric.LABELS):
                limits[Axis(metric, reverse=True)] = metric.to_limit(bound)
        self.axes = (*limits, Axis(Metric.TE if request.segment_routing else Metric.HOPS))
        self.limits: Cost = (*limits.values(), math.inf)
        self._bounded = [limit < math.inf for limit in self.limits]
        self._count = request.count
        # The depth of the stack is a limit of the router, and no quality of the path.
        self._rated = [
            (place, limit)
            for place, (axis, limit) in enumerate(zip(self.axes, self.limits, strict=True))
            if request.nonlinear and 0 < limit < math.inf and axis.metric is not Metric.LABELS
        ]

    def cost_of(self, path: Path) -> Cost:
        return tuple(
            metric.to_weight((path.reverse_metrics if reverse else path.metrics).get(metric, 0))
            for metric, reverse in self.axes
        )

    def fits(self, cost: Cost) -> bool:
        return all(map(le, cost, self.limits))

    def broken_by(self, cost: Cost) -> set[Metric]:
        over = (own > limit for own, limit in zip(cost, self.limits, strict=True))
        return {axis.metric for axis in compress(self.axes, over)}

    def length(self, cost: Cost) -> float:
        """What is minimised: the objective, or the largest ratio of a metric to its bound."""
        return max(cost[place] / limit for place, limit in self._rated) if self._rated else cost[0]

    def order(self, cost: Cost) -> Cost:
        return self.length(cost), *cost

    def dominates(self, one: Cost, other: Cost) -> bool:
        """Whether `one` is as good as `other`, however the two go on."""
        return one <= other and all(compress(map(le, one, other), self._bounded))

    def may_tie(self, one: Cost, other: Cost) -> bool:
        """Whether a dominating cost and a dominated one could end in the same length."""
        return any(one[place] == other[place] for place, _ in self._rated or [(0, 0)])

    def outdoes(self, whole: Cost, part: Cost) -> bool:
        """Whether a finished path leaves no use for any that begins at this cost."""
        if self._count > 1:
            return self.dominates(whole, part)
        return self.order(whole) <= self.order(part)

    def could_matter(self, length: float, chosen: list[Cost]) -> bool:
        """Whether a path that was dropped at this length might have changed the choice."""
        if self._count > 1 or not chosen:
            return length < math.inf
        return length < self.length(chosen[0])

    def best(self, paths: Iterable[Path]) -> list[Path]:
        return self.choose(paths, self.cost_of)

    def choose(self, items: Iterable[T], cost_of: Callable[[T], Cost]) -> list[T]:
        """As many non-dominated ones within the limits as were asked for, the best first."""
        chosen: list[tuple[Cost, T]] = []
        costed = ((cost_of(item), item) for item in items)
        for cost, item in sorted(costed, key=lambda pair: self.order(pair[0])):
            if self.fits(cost) and not any(self.dominates(other, cost) for other, _ in chosen):
                chosen.append((cost, item))
                if len(chosen) == self._count:
                    break
        return [item for _, item in chosen]


def for_many_routes(request: PathRequest) -> PathRequest:
    """What to ask of other PCEs so that their answers can be compared and joined."""
    return replace(
        request,
        report=request.report | {axis.metric for axis in Yardstick(request).axes},
        # The first few of one route may all be dominated by those of another.
        count=MAX_PATHS if request.count > 1 else 1,
    )
