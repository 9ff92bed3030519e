"""Keeps the limit on a label stack from making every domain's tree large."""

from collections.abc import Awaitable, Callable
from dataclasses import replace

from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest


async def within_msd(
    request: PathRequest, best: Callable[[PathRequest], Awaitable[list[Path] | NoPath]]
) -> list[Path] | NoPath:
    """Ask without the limit first: the best path nearly always fits, and then it is the answer."""
    if not request.segment_routing or (msd := request.bounds.get(Metric.LABELS)) is None:
        return await best(request)
    bounds = dict(request.bounds)
    del bounds[Metric.LABELS]
    found = await best(replace(request, bounds=bounds, report=request.report | {Metric.LABELS}))
    if isinstance(found, NoPath):
        settled = Reason.BUDGET not in found.causes
    else:
        settled = all(len(path.hops) <= msd for path in found)
    return found if settled else await best(request)
