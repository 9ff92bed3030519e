"""Per-domain computation (RFC 5152): each PCE takes its nearest exit towards the destination.

With crankback (RFC 4920), a PCE whose choice fails further on tries its next one.
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Sequence

from pced.interdomain.context import Context
from pced.interdomain.relay.outlets import Outlet
from pced.interdomain.relay.stage import Stage, begin
from pced.interdomain.settings import Strategy
from pced.interdomain.trace import Fate
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.ted.model import Domain


async def paths(
    request: PathRequest, shortest: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    crankback, attempts = context.settings.per_domain
    stage = begin(Strategy.PER_DOMAIN, request, context, crankbacks=attempts if crankback else 0)
    return stage.conclude(request, await go_on(stage), Fate.HANDED_ON, is_exact=False)


async def go_on(stage: Stage) -> list[Path] | NoPath:
    failures: list[NoPath] = []
    if stage.has_destination:
        found = await stage.arrive()
        if not (isinstance(found, NoPath) and stage.has_targets_ahead):
            return found
        failures.append(found)
    report, allowed, fate = stage.report, stage.errand.crankbacks, Fate.HANDED_ON
    async for outlet in _by_preference(stage, failures):
        report.crankbacks += fate is Fate.CRANKBACK
        left = allowed - report.crankbacks
        found = await stage.hand_on(outlet.kept_apart(stage.context.ted), fate, crankbacks=left)
        if not isinstance(found, NoPath):
            return found
        failures.append(found)
        if report.crankbacks >= allowed:
            return found if len(failures) == 1 else stage.nearest(failures)
        if Reason.CHAIN_BROKEN in found.causes and found.domain:
            stage.keep_off(found.domain)
        fate = Fate.CRANKBACK
    return stage.nearest(failures)


async def _by_preference(stage: Stage, failures: list[NoPath]) -> AsyncIterator[Outlet]:
    """The fewest domains to go, and then the cheapest exit. Adds to `failures` on its way."""
    by_distance: defaultdict[int, list[Domain]] = defaultdict(list)
    for domain in stage.neighbours():
        if sequence := stage.sequence_from(domain, stage.errand.request):
            by_distance[len(sequence)].append(domain)
        else:
            stage.note(domain, Fate.DEAD_END)
    for _, domains in sorted(by_distance.items()):
        outlets, obstacles = await stage.outlets(domains)
        failures += obstacles
        exits = [each for outlet in outlets for each in outlet.by_exit()]
        for outlet in sorted(exits, key=lambda each: each.shoots[0].cost):
            if stage.sequence_from(outlet.domain, outlet.request):
                yield outlet
