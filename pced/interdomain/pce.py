"""Everything that a PCE can be asked, whatever carries the question."""

import asyncio
from collections.abc import Awaitable, Sequence

from pced.interdomain import brpc, disclosure, strategies
from pced.interdomain.context import Context
from pced.interdomain.keys import KeysExhausted
from pced.interdomain.relay.errand import Errand, Report
from pced.interdomain.sequence import choose_sequence
from pced.interdomain.summary import neighbours_in
from pced.interdomain.trace import Fate, steps_along
from pced.interdomain.wishes import with_wishes
from pced.paths.disjoint import find_synchronised
from pced.paths.find import find_several
from pced.paths.path import AddressHop, Cause, NoPath, Outcome, Path, PathKey, Reason
from pced.paths.request import PathRequest, SyncGroup
from pced.ted.model import Domain


class Unsupported(Exception):
    """The request is valid, but this PCE cannot do what it asks."""


async def compute(request: PathRequest, context: Context) -> Outcome:
    """The best path for a router of this domain."""
    found = await compute_several(request, context)
    return found if isinstance(found, NoPath) else found[0]


async def compute_several(request: PathRequest, context: Context) -> list[Path] | NoPath:
    """Up to `request.count` paths, the best first."""
    if not context.ted.locate(request.source)[1]:
        return _unknown_source(request, context)
    attempt = with_wishes([request], lambda firm: _compute(firm[0], context))
    return await _noted(request, attempt, context)


async def compute_tree(
    request: PathRequest, upstream: Domain, context: Context
) -> list[Path] | NoPath:
    """The tree that a neighbouring PCE asks for."""
    attempt = with_wishes([request], lambda firm: brpc.tree(firm[0], upstream, context))
    return await _noted(request, attempt, context)


async def run_errand(errand: Errand, context: Context) -> Report:
    """This domain's part of a path that is computed forwards."""
    report = Report()

    async def attempt() -> list[Path] | NoPath:
        return await strategies.run_errand(errand, report, context)

    report.found = await _noted(errand.request, attempt(), context)
    return report


async def compute_together(
    requests: Sequence[PathRequest], groups: Sequence[SyncGroup], context: Context
) -> Sequence[Outcome]:
    """Synchronised requests. Inside the domain they succeed or fail as one."""
    if any(request.wavelength or request.balance for request in requests):
        raise Unsupported("synchronised lightpaths, or a balance among synchronised paths")
    sequences = [choose_sequence(request, context) for request in requests]
    if any(not isinstance(sequence, NoPath) and len(sequence) > 1 for sequence in sequences):
        if any(group.diversity for group in groups):
            raise Unsupported("diverse paths across domains")
        return [await compute(request, context) for request in requests]
    for sequence in sequences:
        if isinstance(sequence, NoPath):
            return [sequence] * len(requests)

    async def attempt(firm: Sequence[PathRequest]) -> list[Path] | NoPath:
        own = [disclosure.for_own_search(request, context) for request in firm]
        return await context.run(lambda budget: find_synchronised(context.ted, own, groups, budget))

    try:
        found = await with_wishes(requests, attempt)
    except disclosure.UnknownKey:
        found = NoPath.because(Reason.UNKNOWN_KEY, domain=context.domain)
    return [found] * len(requests) if isinstance(found, NoPath) else found


def may_start_at(source: str, outsider: Domain | None, context: Context) -> bool:
    """Answers about inner routers would let a neighbour, or the parent, map the domain."""
    ted = context.ted
    if not context.confidential:
        return True
    if outsider is not None:
        return ted.owner(source) in ted.entries_from(outsider)
    is_referred = context.parent is not None and context.parent.tickets.has_source(source)
    return is_referred or any(ted.owner(source) in ted.entries_from(d) for d in neighbours_in(ted))


def for_outsider(outcome: Outcome, request: PathRequest, context: Context) -> Outcome:
    """What another domain may see of an answer that was computed as for one of our routers."""
    if isinstance(outcome, NoPath) or not context.confidential:
        return outcome
    if request.segment_routing:
        return NoPath.because(Reason.CONFIDENTIAL, domain=context.domain)
    try:
        return disclosure.conceal(outcome, request.destination, context)
    except KeysExhausted:
        return NoPath.because(Reason.UNAVAILABLE, domain=context.domain)


def expand(key: PathKey, asker: str, context: Context) -> Outcome:
    """The hops behind a key, for the router at which they begin and for nobody else."""
    links = context.keys.links(key)
    if links is None or context.ted.owner(asker) != links[0].source:
        return NoPath.because(Reason.UNKNOWN_KEY, domain=context.domain)
    hops = tuple(map(AddressHop.across, links))
    return Path(links[0].source, hops, metrics={}, links=links, domains=(context.domain,))


async def _noted(
    request: PathRequest, attempt: Awaitable[list[Path] | NoPath], context: Context
) -> list[Path] | NoPath:
    """Keeps count of how often this domain lacks bandwidth."""
    try:
        found = await attempt
    except disclosure.UnknownKey:
        return NoPath.because(Reason.UNKNOWN_KEY, domain=context.domain)
    except KeysExhausted:
        return NoPath.because(Reason.UNAVAILABLE, domain=context.domain)
    if not isinstance(found, NoPath):
        if request.bandwidth:
            context.tally.admission(is_blocked=False)
    elif Reason.BANDWIDTH in found.causes and found.domain == context.domain:
        context.tally.admission(is_blocked=True)
    return found


async def _compute(request: PathRequest, context: Context) -> list[Path] | NoPath:
    sequence = choose_sequence(request, context)
    if isinstance(sequence, NoPath) or len(sequence) > 1:
        return await strategies.paths(request, sequence, context)
    began = asyncio.get_running_loop().time()
    own = disclosure.for_own_search(request, context)
    found = await context.run(lambda budget: find_several(context.ted, own, budget))
    if context.trace is not None:
        seconds = asyncio.get_running_loop().time() - began
        context.trace.extend(steps_along(sequence, Fate.LOCAL, found, seconds))
    return found


def _unknown_source(request: PathRequest, context: Context) -> NoPath:
    sequence = choose_sequence(request, context)
    causes: set[Cause] = {Reason.UNKNOWN_SOURCE}
    if isinstance(sequence, NoPath):
        causes |= sequence.causes & {Reason.UNKNOWN_DESTINATION}
    elif len(sequence) == 1 and not context.ted.locate(request.destination)[1]:
        causes.add(Reason.UNKNOWN_DESTINATION)
    return NoPath(frozenset(causes), context.domain)
