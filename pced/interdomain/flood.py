"""Pruned flooding (Banaie and Yaghmaee): a copy goes on only if it is the cheapest so far."""

import asyncio
from collections.abc import Sequence

from pced.interdomain import brpc
from pced.interdomain.context import Context
from pced.interdomain.relay.errand import Copy
from pced.interdomain.relay.outlets import Outlet
from pced.interdomain.relay.stage import Stage, begin
from pced.interdomain.settings import Strategy
from pced.interdomain.trace import Fate
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.ted.model import Domain


async def paths(
    request: PathRequest, shortest: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    prune, weight, _ = context.settings.flood
    copy = Copy(context.keys.pce_id, context.rng.getrandbits(64), prune, weight)
    stage = begin(Strategy.FLOOD, request, context, copy=copy)
    found = await spread(stage)
    is_exact = stage.report.is_exact and not prune
    found = stage.conclude(request, found, Fate.FLOODED, is_exact=is_exact)
    if isinstance(found, NoPath) and context.settings.last_resort and not is_exact:
        return await brpc.paths(request, shortest, context)
    return found


async def spread(stage: Stage) -> list[Path] | NoPath:
    errand, context = stage.errand, stage.context
    assert errand.copy is not None
    is_last = stage.has_destination and not stage.has_targets_ahead
    fate = context.floods.judge(errand.copy, len(errand.request.waypoints))
    if fate is Fate.LIMIT:
        stage.report.is_exact = False
    # The destination's PCE sends nothing on, so it saves no message by dropping a copy.
    if fate is Fate.LIMIT or (fate and not is_last):
        stage.note(None, fate)
        causes = [Reason.UNAVAILABLE] if fate is Fate.LIMIT else []
        return NoPath.because(*causes, domain=context.domain)
    answers = [await stage.arrive()] if stage.has_destination else []
    outlets, obstacles = await stage.outlets([] if is_last else stage.neighbours())
    context.floods.note_wait(stage.waited, context.settings.flood.smoothing)
    answers += await asyncio.gather(
        *(
            stage.hand_on(outlet, Fate.FLOODED, copy=_passed_on(errand.copy, outlet, context))
            for outlet in outlets
        )
    )
    found = [path for answer in answers if isinstance(answer, list) for path in answer]
    failures = [answer for answer in answers if isinstance(answer, NoPath)]
    return stage.best(found) or stage.nearest([*failures, *obstacles])


def _passed_on(copy: Copy, outlet: Outlet, context: Context) -> Copy:
    """One more PCE, and more milliseconds: those across this domain and in this PCE's queue."""
    across = min(shoot.segment.path.metrics[Metric.DELAY] for shoot in outlet.shoots) / 1000
    delay = across + 1000 * context.floods.queueing
    return copy._replace(cost=copy.cost + copy.weight + (1 - copy.weight) * delay)
