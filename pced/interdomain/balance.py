"""The least load or the most residual bandwidth across domains, which tell neither.

The request is asked again with a limit on every link, and that limit is found by halving.
"""

import math
from collections.abc import Awaitable, Callable
from dataclasses import replace

from pced.paths.path import NoPath, Path
from pced.paths.request import Balance, PathRequest
from pced.ted.snapshot import Ted

HALVINGS = 7  # to within 1% of the range
_WIDEST = 1e13  # stands for a link without a limit


async def balanced(
    request: PathRequest, ted: Ted, attempt: Callable[[PathRequest], Awaitable[list[Path] | NoPath]]
) -> list[Path] | NoPath:
    if request.balance is None:
        return await attempt(request)
    # Under a raised bandwidth, more would be held than the LSP needs.
    purpose = request.purpose and request.purpose._replace(holds=False)
    plain = replace(request, balance=None, purpose=purpose)
    if isinstance(best := await attempt(plain), NoPath):
        return best
    is_by_load = request.balance is Balance.LEAST_LOAD
    if is_by_load:
        met, unmet = min(100.0, math.inf if request.max_load is None else request.max_load), 0.0
    else:
        met, unmet = request.bandwidth, _widest_start(request, ted)
    for limit in (unmet, *[None] * HALVINGS):
        level = (met + unmet) / 2 if limit is None else limit
        asked = replace(plain, max_load=level) if is_by_load else replace(plain, bandwidth=level)
        if isinstance(found := await attempt(asked), NoPath):
            unmet = level
        elif limit is not None:
            return found
        else:
            met, best = level, found
    return [replace(path, optimal=False) for path in best]


def _widest_start(request: PathRequest, ted: Ted) -> float:
    free = ted.free(*request.rank)
    first = (free[i] for node in ted.locate(request.source)[1] for i in ted.outgoing[node])
    return max(request.bandwidth, min(_WIDEST, max(first, default=0)))
