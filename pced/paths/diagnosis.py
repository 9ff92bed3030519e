"""Says which constraints stand in the way when there is no path."""

from collections.abc import Set
from dataclasses import replace

from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.direct import is_direct
from pced.paths.metrics import Metric
from pced.paths.path import Cause, NoPath, Reason
from pced.paths.problem import Problem
from pced.paths.request import Affinity, PathRequest


def diagnose(problem: Problem, budget: Budget) -> NoPath:
    """Each constraint that fails alone or, if none does, a smallest set that fails together."""
    present = _constraints(problem.request)
    # The trials count hops, which a peer tells only when it is asked to.
    onward = [replace(path, metrics={Metric.HOPS: 0, **path.metrics}) for path in problem.onward]
    problem = replace(problem, onward=onward)

    def fails(kept: Set[Cause]) -> bool:
        if kept == set(present):
            return True
        request = _only(problem.request, kept)
        return not replace(problem, request=request, whole_tree=False).solve(budget)

    blamed = set(present)
    exhausted = budget.exhausted
    try:
        if fails(set()):
            blamed = {Reason.DISCONNECTED}
        elif alone := {cause for cause in present if fails({cause})}:
            # Without SIDs, no depth of stack would do.
            blamed = alone - {Metric.LABELS} if Reason.SEGMENT_ROUTING in alone else alone
        else:
            for cause in present:
                if fails(blamed - {cause}):
                    blamed.remove(cause)
    except BudgetExhausted:
        budget.exhausted = exhausted  # the answer is exact; only its explanation is coarser
    return NoPath(frozenset(blamed), problem.ted.domain)


def _constraints(request: PathRequest) -> list[Cause]:
    asked = {
        Reason.BANDWIDTH: request.bandwidth or request.max_load is not None,
        Reason.WAVELENGTH: request.wavelength,
        Reason.AFFINITY: request.affinity,
        Reason.EXCLUSIONS: any(exclusion.mandatory for exclusion in request.all_exclusions()),
        Reason.WAYPOINTS: request.waypoints,
        Reason.BIDIRECTIONAL: request.bidirectional,
        Reason.SEGMENT_ROUTING: request.segment_routing,
    }
    return [*(reason for reason, value in asked.items() if value), *request.bounds]


def _only(request: PathRequest, kept: Set[Cause]) -> PathRequest:
    if Reason.EXCLUSIONS not in kept:
        request = request.map_exclusions(lambda _: [])
    if Reason.WAYPOINTS not in kept:
        request = replace(request, waypoints=(), last_leg_exclusions=())
    labelled = Reason.SEGMENT_ROUTING in kept or Metric.LABELS in kept
    return replace(
        request,
        # A direct search has its trees already.
        objective=request.objective if is_direct(request) else Metric.HOPS,
        bandwidth=request.bandwidth if Reason.BANDWIDTH in kept else 0,
        max_load=request.max_load if Reason.BANDWIDTH in kept else None,
        wavelength=Reason.WAVELENGTH in kept,
        affinity=request.affinity if Reason.AFFINITY in kept else Affinity(),
        bidirectional=Reason.BIDIRECTIONAL in kept,
        segment_routing=request.segment_routing and labelled,
        bounds={metric: bound for metric, bound in request.bounds.items() if metric in kept},
    )
