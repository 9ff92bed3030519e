"""Gives a request that leaves the domain to its strategy."""

from collections.abc import Sequence
from dataclasses import replace

from pced.interdomain import (
    brpc,
    disclosure,
    dpv,
    flood,
    hierarchical,
    hybrid,
    k_brpc,
    per_domain,
    source,
)
from pced.interdomain.balance import balanced
from pced.interdomain.context import Context
from pced.interdomain.domain_map import is_excluded
from pced.interdomain.explore import source as explore
from pced.interdomain.labels import within_msd
from pced.interdomain.relay.errand import Errand, Report
from pced.interdomain.relay.stage import Stage
from pced.interdomain.sequence import comes_back, excluded_domains
from pced.interdomain.settings import Strategy
from pced.interdomain.tally import charged_to
from pced.paths.find import find_wanted
from pced.paths.path import NoPath, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.ted.model import Domain

_WITH_PEERS = {
    Strategy.BRPC: k_brpc.paths,
    Strategy.EXPLORE: explore.paths,
    Strategy.FLOOD: flood.paths,
    Strategy.DPV: dpv.paths,
    Strategy.SOURCE: source.paths,
    Strategy.PER_DOMAIN: per_domain.paths,
}
_WITH_PARENT = {Strategy.HIERARCHICAL: hierarchical.paths, Strategy.HYBRID: hybrid.paths}
STAGES = {
    Strategy.FLOOD: flood.spread,
    Strategy.SOURCE: source.expand,
    Strategy.PER_DOMAIN: per_domain.go_on,
}


async def paths(
    request: PathRequest, shortest: Sequence[Domain] | NoPath, context: Context
) -> list[Path] | NoPath:
    """`shortest` is the shortest sequence on the peers' map, or why there is none."""
    # A forced sequence leaves no routes to choose from.
    strategy = Strategy.BRPC if request.domains else context.settings.strategy

    async def attempt(plain: PathRequest) -> list[Path] | NoPath:
        return await within_msd(plain, lambda asked: _paths(strategy, asked, shortest, context))

    with charged_to(strategy):
        found = await balanced(request, context.ted, attempt)
    if not isinstance(found, NoPath) and (excluded := excluded_domains(request)):
        # PCEP cannot tell a PCE to keep off an area of another AS.
        allowed = [p for p in found if not any(is_excluded(d, excluded) for d in p.domains[1:])]
        found = allowed or NoPath.because(Reason.EXCLUSIONS, domain=context.domain)
    context.tally.outcome(strategy, found=not isinstance(found, NoPath))
    return found


async def run_errand(errand: Errand, report: Report, context: Context) -> list[Path] | NoPath:
    stage = Stage(errand, report, context)
    with charged_to(errand.strategy):
        found = stage.refusal() or await STAGES[errand.strategy](stage)
    if isinstance(found, NoPath):
        return found
    return disclosure.as_tree(found, errand.request, errand.behind[-1], context)


async def _paths(
    strategy: Strategy, request: PathRequest, shortest: Sequence[Domain] | NoPath, context: Context
) -> list[Path] | NoPath:
    if not strategy.needs_parent:
        return await _with_peers(strategy, request, shortest, context)
    found = await _WITH_PARENT[strategy](request, shortest, context)
    if not isinstance(found, hierarchical.Undecided):
        return found
    context.tally.fell_back()
    settings = replace(context.settings, strategy=context.settings.fallback)
    if settings.strategy is Strategy.EXPLORE and not settings.reentry:
        settings = settings.along_the_shortest()
    with charged_to(settings.strategy):
        context = replace(context, settings=settings)
        second = await _with_peers(settings.strategy, request, shortest, context)
    return found.no_path or second if second is shortest else second


async def _with_peers(
    strategy: Strategy, request: PathRequest, shortest: Sequence[Domain] | NoPath, context: Context
) -> list[Path] | NoPath:
    if isinstance(shortest, NoPath):
        return await _to_the_border(request, context) or shortest
    if comes_back(shortest) and not context.settings.reentry:
        return NoPath.because(Reason.DOMAIN_SEQUENCE, domain=context.domain)
    if strategy is not Strategy.EXPLORE and not request.domains and _is_too_far(shortest, context):
        return NoPath.because(Reason.TTL, domain=context.domain)
    # Included hops can lead back into a domain, and most strategies know only loop-free routes.
    if request.domains or (comes_back(shortest) and strategy is not Strategy.EXPLORE):
        return await brpc.paths(request, shortest, context)
    return await _WITH_PEERS[strategy](request, shortest, context)


def _is_too_far(sequence: Sequence[Domain], context: Context) -> bool:
    return len(sequence) - 1 > context.settings.ttl


async def _to_the_border(request: PathRequest, context: Context) -> list[Path] | NoPath | None:
    """The far end of a border link is within reach even if its domain has no PCE."""
    ted = context.ted
    far_end = ted.owner(request.destination)
    if far_end is None or far_end in ted.local or request.domains:
        return None
    if any(ted.belongs_to(far_end, peer) for peer in context.map.neighbours[context.domain]):
        return None
    end = Path(far_end, domains=ted.nodes[far_end].domains[:1])
    request = disclosure.for_own_search(request, context)
    problem = Problem(ted, request, frozenset(ted.locate(request.source)[1]), [end])
    return await context.run(lambda budget: find_wanted(problem, budget))
