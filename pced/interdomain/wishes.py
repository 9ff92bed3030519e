"""Exclusions that are only desired (the X bit of RFC 5521)."""

from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from pced.paths.path import NoPath, Reason
from pced.paths.request import Exclusion, PathRequest

MAX_TRIED_ONE_BY_ONE = 16

T = TypeVar("T")


async def with_wishes(
    requests: Sequence[PathRequest],
    attempt: Callable[[Sequence[PathRequest]], Awaitable[T | NoPath]],
) -> T | NoPath:
    """Grant all the wishes or, failing that, each in turn that still leaves an answer.

    Only the PCE that was asked can tell, so every attempt has mandatory exclusions alone.
    """
    exclusions = (exclusion for request in requests for exclusion in request.all_exclusions())
    wishes = list(dict.fromkeys(e for e in exclusions if not e.mandatory))
    if not wishes:
        return await attempt(requests)

    async def granting(granted: Collection[Exclusion]) -> T | NoPath:
        def firm(exclusion: Exclusion) -> list[Exclusion]:
            kept = exclusion.mandatory or exclusion in granted
            return [replace(exclusion, mandatory=True)] if kept else []

        return await attempt([request.map_exclusions(firm) for request in requests])

    best = await granting(set(wishes))
    if not isinstance(best, NoPath) or Reason.UNAVAILABLE in best.causes:
        return best
    best = await granting(())
    if isinstance(best, NoPath) or len(wishes) == 1:
        return best
    granted: list[Exclusion] = []
    for wish in wishes[:MAX_TRIED_ONE_BY_ONE]:
        if not isinstance(trial := await granting([*granted, wish]), NoPath):
            best = trial
            granted.append(wish)
    return best
