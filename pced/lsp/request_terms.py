"""Keeps with an LSP what its router has told only in a PCReq. FRR's reports have no OF, for one."""

from dataclasses import replace

from pced.lsp.model import Report
from pced.paths.request import PathRequest

_TERMS = (
    *("bandwidth", "setup_priority", "holding_priority", "affinity", "exclusions", "waypoints"),
    *("last_leg_exclusions", "domains", "loose_domains", "objective", "nonlinear", "is_high"),
    *("balance", "max_load", "wavelength"),
)


def first_terms(asked: PathRequest, reported: PathRequest, *, has_bandwidth: bool) -> PathRequest:
    """What the report leaves out is as the request had it."""
    # A computed metric in a report looks like an objective.
    unstated = PathRequest(source="", destination="", objective=reported.objective)
    return later_terms(asked, replace(unstated, bandwidth=-has_bandwidth), reported)


def later_terms(current: PathRequest, before: PathRequest, now: PathRequest) -> PathRequest:
    """A term changes only when the reports of it do, from `before` to `now`."""
    if current == before:
        return now
    kept = {t: getattr(current, t) for t in _TERMS if getattr(now, t) == getattr(before, t)}
    bounds = dict(now.bounds)
    for metric, bound in current.bounds.items():
        if now.bounds.get(metric) == before.bounds.get(metric):
            bounds[metric] = bound
    terms = replace(now, bounds=bounds, **kept)
    return replace(terms, setup_priority=0, holding_priority=0) if terms.is_high else terms


def omissions(asked: PathRequest, report: Report) -> int | None:
    """How many of a request's terms the report leaves out. None if it is of another LSP."""
    told = report.request
    if told is None or told.destination != asked.destination:
        return None
    pairs: list[tuple[object, object, bool]] = [
        (asked.segment_routing, told.segment_routing, True),
        (asked.bandwidth, told.bandwidth, report.has_bandwidth),
        (asked.affinity, told.affinity, report.has_lspa),
        (asked.balance, told.balance, told.balance is not None),
        *(
            (asked.bounds.get(metric), told.bounds.get(metric), metric in told.bounds)
            for metric in {*asked.bounds, *told.bounds}
        ),
    ]
    unlike = [is_stated for one, other, is_stated in pairs if one != other]
    # Reports hardly ever have the objective function, so its absence is no hint.
    return None if any(unlike) else len(unlike) - (asked.balance != told.balance)
