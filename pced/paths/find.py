"""The best path for one request."""

from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.diagnosis import diagnose
from pced.paths.path import NoPath, Outcome, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.ted.snapshot import Ted

# Enough for a greedy search and its lower bounds, on any number of axes.
_GREEDY_STEPS_PER_LINK = 64


def find_path(ted: Ted, request: PathRequest, budget: Budget | None = None) -> Outcome:
    """The optimal path between two end points of one TED."""
    problem = pose(ted, request)
    if isinstance(problem, NoPath):
        return problem
    paths = find_paths(problem, budget or Budget())
    return paths if isinstance(paths, NoPath) else paths[0]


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
    budget.grant(max(budget.steps // 4, _GREEDY_STEPS_PER_LINK * size))
    try:
        return problem.solve(budget, greedy=True)
    except BudgetExhausted:
        return []


def out_of_budget(ted: Ted) -> NoPath:
    return NoPath.because(Reason.BUDGET, domain=ted.domain)
