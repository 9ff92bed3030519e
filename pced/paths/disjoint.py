"""Synchronised requests, solved jointly for the least sum of their objectives.

Equal requests are first tried as a flow, which is quick and often the answer. Everything else
(SRLGs, bounds, different ends, shared bandwidth) goes to conflict-based search (Sharon, Stern,
Felner and Sturtevant, 2015): route each request alone, and where two clash, try barring the
contested resource to each in turn.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import TypeAlias

from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.conflicts import Conflict, conflicts
from pced.paths.constraints import usable_links
from pced.paths.find import find_paths, out_of_budget, pose, solve_greedily
from pced.paths.flow import disjoint_routes
from pced.paths.metrics import Axis, Metric, weights
from pced.paths.path import NoPath, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import Diversity, PathRequest, SyncGroup
from pced.ted.snapshot import Ted

_Bars: TypeAlias = tuple[frozenset[int], ...]  # for each request, the links that it may not use
_ADDITIVE = frozenset(Metric) - {Metric.LABELS, Metric.LOSS}  # a flow minimises only their sums


def find_synchronised(
    ted: Ted,
    requests: Sequence[PathRequest],
    groups: Sequence[SyncGroup],
    budget: Budget | None = None,
) -> list[Path] | NoPath:
    """A path for every request, or for none. Together they fit the links' bandwidth."""
    budget = budget or Budget()
    problems = []
    for request in requests:
        problem = pose(ted, request)
        if isinstance(problem, NoPath):
            return problem
        problems.append(problem)
    joint = _JointSearch(problems, groups, budget)
    try:
        return joint.exactly()
    except BudgetExhausted:
        return joint.greedily() or out_of_budget(ted)


class _JointSearch:
    def __init__(
        self, problems: Sequence[Problem], groups: Sequence[SyncGroup], budget: Budget
    ) -> None:
        self._problems = problems
        self._groups = groups
        self._budget = budget
        self._ted = problems[0].ted
        self._best: dict[tuple[int, frozenset[int]], Path | None] = {}
        self._incumbent: tuple[float, list[Path]] = (math.inf, [])
        self._interchangeable = all(
            problem.request == problems[0].request for problem in problems
        ) and all(len(set(group.members)) == len(problems) for group in groups)

    def exactly(self) -> list[Path] | NoPath:
        for member, problem in enumerate(self._problems):
            alone = find_paths(problem, self._budget)
            if isinstance(alone, NoPath):
                return alone
            if self._budget.exhausted:
                raise BudgetExhausted
            self._best[member, frozenset()] = alone[0]
        return self._as_flow() or self._by_conflicts()

    def greedily(self) -> list[Path]:
        """The best set met so far or, failing that, each request keeping off the earlier ones."""
        paths = self._incumbent[1]
        for member in range(len(paths), len(self._problems)):
            problem = self._problems[member]
            earlier = [
                replace(group, members=tuple(m for m in group.members if m <= member))
                for group in self._groups
            ]
            while found := solve_greedily(problem, self._budget):
                clashes = conflicts(self._problems[: member + 1], earlier, paths + found, Budget())
                if not clashes:
                    break
                barred = problem.barred.union(*(clash.links for clash in clashes))
                problem = replace(problem, barred=barred)
            if not found:
                return []
            paths += found
        return [replace(path, optimal=False) for path in paths]

    def _as_flow(self) -> list[Path] | NoPath | None:
        """The answer if the flow settles it. It ignores some constraints, so it may not."""
        ted, budget, problem = self._ted, self._budget, self._problems[0]
        request = problem.request
        diverse = [group.diversity for group in self._groups if group.diversity]
        if not (self._interchangeable and diverse) or len(problem.starts) + len(problem.onward) > 2:
            return None
        routes = disjoint_routes(
            ted,
            (next(iter(problem.starts)), problem.onward[0].start),
            len(self._problems),
            weights(ted, Axis(request.objective)),
            usable_links(ted, request, budget),
            budget,
            node_disjoint=any(Diversity.NODE in diversity for diversity in diverse),
        )
        if routes is None:
            return NoPath.because(Reason.DIVERSITY, domain=ted.domain)
        if request.objective not in _ADDITIVE:
            return None
        # Solving again within each route checks the constraints that the flow ignored.
        alone = (problem.within(ted.links[index] for index in route) for route in routes)
        paths = [path for each in alone for path in each.solve(budget)]
        if len(paths) < len(routes) or conflicts(self._problems, self._groups, paths, budget):
            return None
        return sorted(paths, key=lambda path: path.metrics[request.objective])

    def _by_conflicts(self) -> list[Path] | NoPath:
        root = (frozenset[int](),) * len(self._problems)
        arrival = count(0, -1)  # among equals the deepest first, as it is nearest to an answer
        queue = [(self._cost(root), next(arrival), root)]
        seen = set()
        reasons: set[Reason] = set()
        while queue:
            cost, _, bars = heappop(queue)
            paths, clashes = self._examine(bars, cost)
            if not clashes:
                return paths
            reasons.add(clashes[0].reason)
            for child_cost, child in self._hardest_split(bars, cost, clashes):
                identity = tuple(sorted(child, key=hash)) if self._interchangeable else child
                if child_cost < self._incumbent[0] and identity not in seen:
                    seen.add(identity)
                    self._examine(child, child_cost)
                    heappush(queue, (child_cost, next(arrival), child))
        return NoPath(frozenset(reasons), self._ted.domain)

    def _examine(self, bars: _Bars, cost: float) -> tuple[list[Path], list[Conflict]]:
        paths = [path for entry in enumerate(bars) if (path := self._path(*entry))]
        clashes = conflicts(self._problems, self._groups, paths, self._budget)
        if not clashes and cost < self._incumbent[0]:
            self._incumbent = cost, paths
        return paths, clashes

    def _hardest_split(
        self, bars: _Bars, cost: float, clashes: Sequence[Conflict]
    ) -> list[tuple[float, _Bars]]:
        """Split on a conflict that is costly whoever gives way: that keeps the tree small."""
        splits = []
        for clash in clashes:
            children = [(*bars[:m], bars[m] | clash.links, *bars[m + 1 :]) for m in clash.members]
            splits.append([(self._cost(child), child) for child in children])
            # At the root all are tried, so that a single point of failure shows at once.
            if any(bars) and all(child_cost > cost for child_cost, _ in splits[-1]):
                break
        return max(splits, key=lambda split: sorted(child_cost for child_cost, _ in split))

    def _cost(self, bars: _Bars) -> float:
        total = 0.0
        for member, barred in enumerate(bars):
            if (path := self._path(member, barred)) is None:
                return math.inf
            total += path.metrics[self._problems[member].request.objective]
        return total

    def _path(self, member: int, barred: frozenset[int]) -> Path | None:
        key = (0 if self._interchangeable else member, barred)
        if key not in self._best:
            found = replace(self._problems[member], barred=barred).solve(self._budget)
            self._best[key] = found[0] if found else None
        return self._best[key]
