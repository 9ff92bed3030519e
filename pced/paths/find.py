"""The best path for one request."""

from dataclasses import replace

from pced.paths.balance import most_balanced
from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.diagnosis import diagnose
from pced.paths.path import NoPath, Outcome, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.snapshot import Ted

# Enough for a greedy search and its lower bounds, on any number of axes.
_GREEDY_STEPS_PER_LINK = 64


def find_path(ted: Ted, request: PathRequest, budget: Budget | None = None) -> Outcome:
    """The optimal path between two end points of one TED."""
    paths = find_several(ted, request, budget)
    return paths if isinstance(paths, NoPath) else paths[0]


def find_several(
    ted: Ted, request: PathRequest, budget: Budget | None = None
) -> list[Path] | NoPath:
    """Up to `request.count` non-dominated paths, the best first."""
    problem = pose(ted, request)
    return problem if isinstance(problem, NoPath) else find_wanted(problem, budget or Budget())


def find_wanted(problem: Problem, budget: Budget) -> list[Path] | NoPath:
    if problem.request.balance is None:
        return _find_cheapest(problem, budget)
    try:
        return most_balanced(problem, budget, lambda within: _find_cheapest(within, budget))
    except BudgetExhausted:
        return solve_greedily(problem, budget) or out_of_budget(problem.ted)


def _find_cheapest(problem: Problem, budget: Budget) -> list[Path] | NoPath:
    if not problem.request.needs_every_path:
        return find_paths(problem, budget)
    paths = find_paths(replace(problem, whole_tree=True), budget)
    return paths if isinstance(paths, NoPath) else Yardstick(problem.request).best(paths)


def pose(ted: Ted, request: PathRequest) -> Problem | NoPath:
    """The problem of a request that stays inside one TED."""
    _, sources = ted.locate(request.source)
    _, destinations = ted.locate(request.destination)
    ends = {Reason.UNKNOWN_SOURCE: sources, Reason.UNKNOWN_DESTINATION: destinations}
    if unknown := [reason for reason, routers in ends.items() if not routers]:
        return NoPath.because(*unknown, domain=ted.domain)
    if not set(sources).isdisjoint(destinations):
        return NoPath.because(Reason.SAME_ENDS, domain=ted.domain)
    return Problem(ted, request, frozenset(sources), [Path(node) for node in destinations])


def find_paths(problem: Problem, budget: Budget) -> list[Path] | NoPath:
    """Solve exactly or, when the budget runs out, greedily: those paths are not `optimal`."""
    try:
        return problem.solve(budget) or diagnose(problem, budget)
    except BudgetExhausted:
        return solve_greedily(problem, budget) or out_of_budget(problem.ted)


def solve_greedily(problem: Problem, budget: Budget) -> list[Path]:
    size = len(problem.ted.links) + len(problem.onward)
    legs = 1 + len(problem.request.waypoints)
    budget.grant(max(budget.steps // 4, _GREEDY_STEPS_PER_LINK * size * legs))
    try:
        return _route_then_label(problem, budget) or problem.solve(budget, greedy=True)
    except BudgetExhausted:
        return []


def _route_then_label(problem: Problem, budget: Budget) -> list[Path]:
    """Label stacks are far cheaper to find along a given route than in the whole network."""
    if not problem.request.segment_routing:
        return []
    unlabelled = replace(problem, request=replace(problem.request, segment_routing=False))
    links = (link for route in unlabelled.solve(budget, greedy=True) for link in route.links)
    return [replace(path, optimal=False) for path in problem.within(links).solve(budget)]


def out_of_budget(ted: Ted) -> NoPath:
    return NoPath.because(Reason.BUDGET, domain=ted.domain)
