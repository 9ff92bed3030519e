"""Extends branches by segments, the cheapest first, and computes no segment that cannot count."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from operator import add
from typing import NamedTuple, TypeAlias

from pced.interdomain.trace import Fate
from pced.paths.budget import Budget
from pced.paths.diagnosis import diagnose
from pced.paths.kernel import Cost
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.paths.segments import Segment, Segments
from pced.paths.yardstick import Yardstick
from pced.ted.snapshot import Ted

_STEPS_PER_SHOOT = 4

# Why nothing that costs this much, or more, is of use at this router.
Futility: TypeAlias = Callable[[Cost, str], Fate | None]


class Stock(NamedTuple):
    """A branch that has come from the domain before, as this PCE reads it."""

    branch: int
    node: str
    cost: Cost
    visited: frozenset[str]  # before that node


class Shoot(NamedTuple):
    """A branch with one more segment."""

    cost: Cost
    stock: Stock
    segment: Segment
    end: str

    @property
    def address(self) -> str:
        return self.segment.address_of(self.end)


class Shoots:
    """`futility` is asked as late as possible, so it can take the earlier shoots into account."""

    def __init__(
        self,
        stocks: Sequence[Stock],
        ends: frozenset[str],
        segments: Segments,
        yardstick: Yardstick,
        futility: Futility,
        budget: Budget,
    ) -> None:
        self.ends = ends
        self.fates: Counter[Fate] = Counter()  # of those that were dropped within the bounds
        self._stocks = stocks
        self._segments = segments
        self._yardstick = yardstick
        self._futility = futility
        self._budget = budget
        self._too_costly: list[Cost] = []

    def __iter__(self) -> Iterator[Shoot]:
        fits, arrival = self._yardstick.fits, count()
        # An entry without a segment stands for all between its two routers, at their least cost.
        queue: list[tuple[Cost, int, Stock, str, Segment | None]] = []

        def offer(stock: Stock, more: Cost, end: str, segment: Segment | None) -> None:
            if fits(cost := tuple(map(add, stock.cost, more))):
                heappush(queue, (cost, next(arrival), stock, end, segment))
            else:
                self._too_costly.append(cost)

        starts = {stock.node for stock in self._stocks}
        for end in sorted(self.ends):
            self._budget.count(_STEPS_PER_SHOOT * len(self._stocks))
            least = {start: self._segments.least(start, end) for start in starts}
            for stock in self._stocks:
                if (more := least[stock.node]) is not None:
                    offer(stock, more, end, None)
        while queue:
            cost, _, stock, end, segment = heappop(queue)
            if fate := self._futility(cost, end):
                self.fates[fate] += 1
            elif segment is not None:
                yield Shoot(cost, stock, segment, end)
            else:
                segments = self._segments.between(stock.node, end)
                self._budget.count(_STEPS_PER_SHOOT * len(segments))
                for each in segments:
                    offer(stock, each.cost, end, each)

    def obstacle(self, ted: Ted, request: PathRequest) -> NoPath:
        """Why there were none. `request` is that of the segments."""
        if broken := self._broken_bounds():
            return NoPath(frozenset(broken), ted.domain)
        if self._budget.exhausted:
            return NoPath.because(Reason.BUDGET, domain=ted.domain)
        starts = frozenset(stock.node for stock in self._stocks)
        return diagnose(Problem(ted, request, starts, list(map(Path, self.ends))), self._budget)

    def _broken_bounds(self) -> set[Metric]:
        """Those that every shoot broke or, failing that, any did."""
        if not self._too_costly:
            return set()
        columns = list(zip(*self._too_costly, strict=True))
        broken_by = self._yardstick.broken_by
        return broken_by(tuple(map(min, columns))) or broken_by(tuple(map(max, columns)))
