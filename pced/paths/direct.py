"""The commonest request: between two routers, with one bound at most.

These are the kernel's search with its costs spelled out, led by the forest's trees.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from heapq import heappop, heappush
from typing import Any

from pced.paths.budget import Budget
from pced.paths.forest import Grove, Tree
from pced.paths.layers import Arcs, Numbering, unreachable
from pced.paths.meeting import TooFar, meet
from pced.paths.metrics import ROUNDING, Axis, Metric, weights
from pced.paths.request import PathRequest
from pced.ted.snapshot import Ted

WHOLE_METRICS = frozenset(Metric) - {Metric.LOSS, Metric.LABELS}
_STEPS_AT_ONCE = 512


def is_direct(request: PathRequest) -> bool:
    return (
        len(request.bounds) <= 1
        and WHOLE_METRICS.issuperset((request.objective, *request.bounds))
        and not (request.exclusions or request.waypoints or request.last_leg_exclusions)
        and not (request.bidirectional or request.segment_routing or request.wavelength)
        and not request.existing_bandwidth
        and request.max_load is None
    )


class Direct:
    """For one view of the TED, and the requests that differ only in their ends and numbers."""

    def __init__(self, ted: Ted, request: PathRequest) -> None:
        self._ted, self._objective = ted, request.objective
        self._bounded = next(iter(request.bounds), None)
        self._numbering = ted.derived("numbering", lambda: Numbering(ted))
        self._groves: dict[tuple[Metric, float], Grove] = ted.derived("groves", dict)
        self._free = _free(ted, request)
        self._levels: dict[float, float] = {}

    def route(
        self, source: str, destination: str, bandwidth: float, bound: float, budget: Budget
    ) -> list[int] | None:
        """The links of the best path. `bound` counts only if the request had one."""
        numbers = self._numbering.numbers
        start, end = numbers[source], numbers[destination]
        needed = bandwidth * (1 - ROUNDING) if bandwidth else -math.inf
        if (level := self._levels.get(needed)) is None:
            level = self._numbering.level_for(needed)
            self._levels = {needed: level, -math.inf: 0}
        grove = self._grove(self._objective, level)
        if self._bounded is None and not grove.is_worth_growing(end):
            with suppress(TooFar):
                return meet(grove.layer, self._free, needed, start, end, grove.steps_per_tree)
        arcs, tree = grove.layer.arcs, grove.tree(end)
        if tree.distances[start] == unreachable(tree.distances):
            return None
        links = _descend(arcs, tree.distances, self._free, needed, start, end)
        if links is None:
            links = _search(arcs, tree, self._free, needed, start, end, budget)
        if links is None or self._bounded is None:
            return links
        extra = weights(self._ted, Axis(self._bounded))
        if sum(map(extra.__getitem__, links)) <= bound:
            return links
        least = self._grove(self._bounded, level).tree(end)
        limits = _Limits(extra, least, bound, grove.layer.scale)
        return limits.search(arcs, tree, self._free, needed, start, end, budget)

    def _grove(self, metric: Metric, level: float) -> Grove:
        if (grove := self._groves.get((metric, level))) is None:
            grove = self._groves[metric, level] = Grove(self._ted, self._numbering, metric, level)
        return grove


def _free(ted: Ted, request: PathRequest) -> Sequence[float]:
    """A link that may not be taken at all has NaN, which is not enough for anything."""
    free, affinity = ted.free(*request.rank), request.affinity
    if not (affinity or ted.barred):
        return free
    free = list(free)
    refused = (i for i, link in enumerate(ted.links) if not affinity.admits(link.admin_groups or 0))
    for index in (*ted.barred, *(refused if affinity else ())):
        free[index] = math.nan
    return free


def _descend(
    arcs: Arcs, ahead: Sequence[int], free: Sequence[float], needed: float, router: int, end: int
) -> list[int] | None:
    """Straight down the tree, which is the best way if its links have room."""
    links, left = [], ahead[router]
    while router != end:
        for target, weight, index in arcs[router]:
            if weight + ahead[target] == left and free[index] >= needed:
                links.append(index)
                router, left = target, left - weight
                break
        else:
            return None
    return links


def _search(
    arcs: Arcs,
    tree: Tree,
    free: Sequence[float],
    needed: float,
    start: int,
    end: int,
    budget: Budget,
) -> list[int] | None:
    """A*. Among equal estimates the furthest goes on first."""
    ahead, endless = tree.distances, unreachable(tree.distances)
    costs, steps = {start: 0}, 0
    queue: list[tuple[int, int, int, int, Any]] = [(ahead[start], 0, start, -1, None)]
    while queue:
        label = _, negated, router, _, _ = heappop(queue)
        if router == end:
            break
        if (cost := -negated) == costs[router]:
            for target, weight, index in arcs[router]:
                further = cost + weight
                if free[index] >= needed and further < costs.get(target, math.inf):
                    costs[target] = further
                    if (rest := ahead[target]) != endless:
                        heappush(queue, (further + rest, -further, target, index, label))
            if (steps := steps + 1) % _STEPS_AT_ONCE == 0:
                budget.count(_STEPS_AT_ONCE)
    tree.wasted += steps
    return _unwind(label) if router == end else None


class _Limits:
    """Under a bound, a router needs only the least of that metric among the labels it has had."""

    def __init__(self, extra: Sequence[float], least: Tree, bound: float, scale: int) -> None:
        self._extra, self._least, self._bound, self._scale = extra, least, bound, scale

    def search(
        self,
        arcs: Arcs,
        tree: Tree,
        free: Sequence[float],
        needed: float,
        start: int,
        end: int,
        budget: Budget,
    ) -> list[int] | None:
        ahead, endless = tree.distances, unreachable(tree.distances)
        extra, least, scale = self._extra, self._least.distances, self._scale
        beyond = (math.floor(self._bound) + 1) * scale  # in the tree's units, where hops are too
        settled: dict[int, float] = {}
        queue: list[tuple[int, float, int, int, Any]] = [(ahead[start], 0, start, -1, None)]
        steps = 0
        while queue:
            label = estimate, used, router, _, _ = heappop(queue)
            if router == end:
                return _unwind(label)
            if used < settled.get(router, math.inf):
                settled[router], cost = used, estimate - ahead[router]
                for target, weight, index in arcs[router]:
                    more = used + extra[index]
                    if (
                        more * scale + least[target] < beyond
                        and free[index] >= needed
                        and more < settled.get(target, math.inf)
                        and (rest := ahead[target]) != endless
                    ):
                        heappush(queue, (cost + weight + rest, more, target, index, label))
                if (steps := steps + len(arcs[router])) > _STEPS_AT_ONCE:
                    budget.spend(steps)
                    tree.wasted += steps
                    self._least.wasted += steps
                    steps = 0
        return None


def _unwind(label: Any) -> list[int]:
    links = []
    while label[4] is not None:
        links.append(label[3])
        label = label[4]
    return links[::-1]
