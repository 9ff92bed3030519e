"""The objective functions of RFC 5541 that judge a path by its worst link."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pced.paths.budget import Budget
from pced.paths.constraints import free_bandwidth, loads, usable_links
from pced.paths.path import NoPath, Path
from pced.paths.problem import Problem
from pced.paths.request import Balance
from pced.paths.widest import widest_from


def most_balanced(
    problem: Problem, budget: Budget, solve: Callable[[Problem], list[Path] | NoPath]
) -> list[Path] | NoPath:
    """What `solve` finds on the best links that still have a path."""
    ted, request = problem.ted, problem.request
    worth = _worth(problem, budget)
    usable = usable_links(ted, request, budget)
    levels = sorted({value for value, ok in zip(worth, usable, strict=True) if ok})

    def above(level: float) -> Problem:
        poor = (index for index, value in enumerate(worth) if value < level)
        return replace(problem, barred=problem.barred.union(poor))

    # Mostly the widest way meets the other constraints too, and then one search is enough.
    widths = [value if ok else -float("inf") for value, ok in zip(worth, usable, strict=True)]
    reach = [widest_from(ted, start, widths, budget) for start in problem.starts]
    ends = [each[end.start] for each in reach for end in problem.onward if end.start in each]
    levels = [level for level in levels if not ends or level <= max(ends)]
    low, high, middle = 0, len(levels) - 1, len(levels) - 1
    best: list[Path] = []
    while low <= high:
        if found := above(levels[middle]).solve(budget):
            low, best = middle + 1, found
        else:
            high = middle - 1
        middle = (low + high) // 2
    if not best:
        return solve(problem)
    return solve(above(levels[high])) if request.needs_every_path else best


def _worth(problem: Problem, budget: Budget) -> Sequence[float]:
    ted, request = problem.ted, problem.request
    if request.balance is Balance.LEAST_LOAD:
        worth: Sequence[float] = [-load for load in loads(ted)]
    else:
        worth = free_bandwidth(ted, request, budget)
    if not request.bidirectional:
        return worth
    pairs = zip(worth, ted.reverse, strict=True)
    return [own if back is None else min(own, worth[back]) for own, back in pairs]
