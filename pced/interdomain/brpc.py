"""Backward-recursive path computation (RFC 5441), exact under bounds.

The request travels along the domain sequence. Each PCE, from the last to the first, extends the
next domain's tree back to its own entry routers. A tree keeps every non-dominated branch of each
entry router, since only the first PCE can tell which of them meets the bounds most cheaply.
"""

import asyncio
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from pced.interdomain import disclosure
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.domain_map import is_excluded
from pced.interdomain.handover import Handover, handovers
from pced.interdomain.sequence import (
    choose_sequence,
    crosses_a_border_twice,
    excluded_domains,
)
from pced.interdomain.trace import Fate, steps_along
from pced.paths.find import find_paths
from pced.paths.path import NoPath, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick, for_many_routes
from pced.ted.model import Domain

log = logging.getLogger(__name__)


async def paths(
    request: PathRequest, sequence: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    """As the first PCE: the best paths along a sequence that begins with this domain."""
    began = asyncio.get_running_loop().time()
    starts = frozenset(context.ted.locate(request.source)[1])
    found = await _extend(request, sequence, 0, starts, context)
    if not isinstance(found, NoPath):
        found = Yardstick(request).best(found)
    if context.trace is not None:
        seconds = asyncio.get_running_loop().time() - began
        context.trace.extend(steps_along(sequence, Fate.BRPC, found, seconds))
    return found


async def tree(request: PathRequest, upstream: Domain, context: Context) -> list[Path] | NoPath:
    """As a later PCE: the tree for the domain before this one."""
    here = context.domain
    if request.segment_routing and context.confidential:
        return NoPath.because(Reason.CONFIDENTIAL, domain=here)
    sequence, position = _find_place(request.domains, upstream, here)
    if position == len(sequence) - 1:
        # The sequence need not name the last domains, and another make of PCE may send none.
        onward = choose_sequence(replace(request, domains=()), context, behind=sequence[:-1])
        if isinstance(onward, NoPath):
            return onward
        sequence = (*sequence[:-1], *onward)
    starts = context.ted.entries_from(upstream)
    branches = await _extend(request, sequence, position, starts, context)
    if isinstance(branches, NoPath):
        return branches
    return disclosure.as_tree(branches, request, upstream, context)


async def best_along(
    request: PathRequest, sequences: Iterable[Sequence[Domain]], context: Context
) -> list[Path] | NoPath:
    """Along all at once. Without a path, the first sequence gives the reason."""
    asked, yardstick = for_many_routes(request), Yardstick(request)

    async def attempt(sequence: Sequence[Domain]) -> list[Path] | NoPath | PeerRefusal:
        try:
            return await paths(asked, sequence, context)
        except PeerRefusal as refusal:  # the other sequences are still worth having
            return refusal

    answers = await asyncio.gather(*map(attempt, sequences))
    if found := yardstick.best(p for answer in answers if isinstance(answer, list) for p in answer):
        return found
    if isinstance(answers[0], PeerRefusal):
        raise answers[0]
    return answers[0]


def _find_place(
    domains: Sequence[Domain], upstream: Domain, here: Domain
) -> tuple[tuple[Domain, ...], int]:
    for position, (before, domain) in enumerate(pairwise(domains), 1):
        if before.overlaps(upstream) and domain.overlaps(here):
            return tuple(domains), position
    for position, domain in enumerate(domains):
        if domain.overlaps(here):
            return (*domains[:position], upstream, *domains[position:]), position + 1
    return (*domains, upstream, here), len(domains) + 1


async def _extend(
    request: PathRequest,
    sequence: Sequence[Domain],
    position: int,
    starts: frozenset[str],
    context: Context,
) -> list[Path] | NoPath:
    """The paths from `starts` to the destination, the cheapest first."""
    ted, here = context.ted, context.domain
    ahead = sequence[position + 1 :]

    async def search(own: PathRequest, onward: list[Path]) -> list[Path] | NoPath:
        own = disclosure.for_own_search(own, context)
        problem = Problem(ted, own, starts, onward, whole_tree=position > 0 or own.needs_every_path)
        return await context.run(lambda budget: find_paths(problem, budget))

    async def search_through(handover: Handover) -> list[Path] | NoPath:
        asked = replace(handover.onward, domains=tuple(sequence), loose_domains=frozenset())
        asked = replace(asked, count=1, nonlinear=False)  # a tree has every path anyway
        comes_back = any(map(here.overlaps, ahead))
        answer = await context.peers.tree(
            ahead[0], asked if comes_back else disclosure.for_next_domain(asked, ted)
        )
        if isinstance(answer, NoPath):
            return answer
        branches = [disclosure.recognise(branch, context) for branch in answer]
        if exits.isdisjoint(branch.start for branch in branches):
            log.info(
                "the paths of %s begin at %s, but the TED's border links lead to %s",
                ahead[0],
                ", ".join(sorted({branch.start for branch in branches})),
                ", ".join(sorted(exits)),
            )
        found = await search(handover.here, [b for b in branches if b.start in handover.exits])
        if comes_back and found == NoPath.because(Reason.DISCONNECTED, domain=here):
            return unfollowable  # the way back took a router that the way out needs
        return found

    unfollowable = NoPath.because(Reason.DOMAIN_SEQUENCE, domain=here)
    if not starts or crosses_a_border_twice(sequence):
        return unfollowable
    excluded = excluded_domains(request)
    if any(is_excluded(domain, excluded) for domain in ahead):
        return NoPath.because(Reason.EXCLUSIONS, domain=here)
    if not ahead:
        if ends := ted.locate(request.destination)[1]:
            return await search(request, [Path(node) for node in ends])
        return NoPath.because(Reason.UNKNOWN_DESTINATION, domain=here)
    if not (exits := ted.exits_to(ahead[0])):
        return unfollowable
    answers = [await search_through(way) for way in handovers(ted, request, starts, exits)]
    if paths := [path for answer in answers if isinstance(answer, list) for path in answer]:
        return sorted(paths, key=lambda path: path.metrics[request.objective])
    return answers[0] if answers else NoPath.because(Reason.WAYPOINTS, domain=here)
