"""The source's part: begins an exploration, and judges what comes back."""

import asyncio
import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pced.interdomain import brpc, disclosure
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.explore.messages import ExplorationId, Findings, Terms, Tree
from pced.interdomain.sequence import domains_of
from pced.interdomain.trace import Fate, Step, deeper
from pced.paths.path import NoPath, Path, PathKey, Reason
from pced.paths.request import Exclusion, PathRequest
from pced.paths.yardstick import Yardstick, for_many_routes
from pced.ted.model import Domain


async def paths(
    request: PathRequest, shortest: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    """The best paths over all domain routes. `shortest` is the one that BRPC would take.

    Raises PeerRefusal if there is none, and a PCE that was asked by BRPC answered with an error.
    """
    yardstick = Yardstick(request)
    request = for_many_routes(request)

    def best(*some: list[Path]) -> list[Path]:
        return yardstick.best(path for paths in some for path in paths)

    def could_matter(length: float) -> bool:
        return yardstick.could_matter(length, list(map(yardstick.cost_of, found)))

    findings, found = await _explore(request, context)
    if findings.broken and not findings.expired:
        # The lost trees had made others redundant, which are needed after all.
        pces = Counter(context.map.pces.values())  # another of a domain's PCEs may stand in
        others = tuple(Exclusion(d) for d in findings.silent - {context.domain} if pces[d] < 2)
        again = replace(request, exclusions=request.exclusions + others)
        more_findings, more = await _explore(again, context)
        findings.refusal = findings.refusal or more_findings.refusal
        found = best(found, more)
    elif findings.tied and could_matter(findings.barred) and not findings.expired:
        # The loop rule may have stopped a branch whose equal would have been let through.
        more_findings, more = await _explore(request, context, careful=True)
        findings.absorb(more_findings)
        found = best(found, more)
    found = best(found)
    exact = not findings.expired and not could_matter(findings.doubt)
    if request.waypoints or not exact:
        found, exact = _surely_simple(found, exact, findings, context)
    # Included hops can make even the shortest sequence break the loop rule.
    if not exact or (request.waypoints and could_matter(findings.barred)):
        along = await _by_brpc(request, shortest, findings, context, has_path=bool(found))
        found = best(found, along)
    if not found and findings.refusal:
        raise findings.refusal
    return [replace(path, optimal=exact) for path in found] or _no_path(findings, context)


async def _explore(
    request: PathRequest, context: Context, *, careful: bool = False
) -> tuple[Findings, list[Path]]:
    settings, loop = context.settings, asyncio.get_running_loop()
    targets = tuple(domains_of(request.destination, context))
    waiters = (pce for pce, at in context.map.pces.items() if any(map(at.overlaps, targets)))
    terms = Terms(
        ExplorationId(context.keys.pce_id, secrets.randbits(64)),
        targets,
        min(waiters, default=None),
        settings.granularity,
        settings.tpwt,
        careful=careful,
        withheld=disclosure.for_next_domain(request, context.ted) != request,
        has_waypoints=bool(request.waypoints),
        explain=context.trace is not None,
    )
    began = loop.time()
    async with context.explorations.originate(Tree(terms, request, settings.ttl), context) as visit:
        findings = await visit.answer
    if context.trace is not None:
        context.trace.append(Step(0, context.domain, Fate.EXPLORED, 0, loop.time() - began))
        context.trace.extend(deeper(findings.steps))
    return findings, [disclosure.at_home(way.path, context) for way in findings.ways]


async def _by_brpc(
    request: PathRequest,
    shortest: Sequence[Domain],
    findings: Findings,
    context: Context,
    *,
    has_path: bool,
) -> list[Path]:
    """One sequence is far less work than all, so BRPC may get through where they were given up."""
    if len(shortest) - 1 > context.settings.ttl:
        return []
    patience = None
    if has_path and Reason.CHAIN_BROKEN in findings.flaws:
        # A path in hand does not wait for a frozen PCE a second time.
        if any(domain.overlaps(silent) for domain in shortest for silent in findings.silent):
            return []
        patience = context.settings.tpwt / 4
    try:
        async with asyncio.timeout(patience):
            along = await brpc.paths(request, shortest, context)
    except TimeoutError:
        return []
    except PeerRefusal as refusal:
        findings.refusal = refusal
        return []
    return [] if isinstance(along, NoPath) else along


def _surely_simple(
    found: list[Path], exact: bool, findings: Findings, context: Context
) -> tuple[list[Path], bool]:
    """Two PCEs of one domain cannot see behind each other's keys.

    A path that repeats a router there loses to its own shortcut, but only if that was explored.
    """

    def is_sure(path: Path) -> bool:
        pces = {context.keys.pce_id, *(h.pce_id for h in path.hops if isinstance(h, PathKey))}
        return len({context.map.pces.get(pce, pce) for pce in pces}) == len(pces)

    sure = list(filter(is_sure, found))
    if len(sure) < len(found):
        findings.give_up(0, Reason.DOMAIN_SEQUENCE)
    return sure, exact and len(sure) == len(found)


def _no_path(findings: Findings, context: Context) -> NoPath:
    flaws = findings.flaws - {Reason.DOMAIN_SEQUENCE}
    met = findings.obstacle.no_path if findings.obstacle else NoPath(frozenset(), context.domain)
    causes = flaws | met.causes
    if len(causes) > 1:
        causes -= {Reason.DISCONNECTED}
    domain = min(findings.silent, key=str) if findings.silent else met.domain
    return NoPath(frozenset(causes or {Reason.DOMAIN_SEQUENCE}), domain)
