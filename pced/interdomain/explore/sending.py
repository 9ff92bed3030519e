"""Colours the trees that leave a PCE, and asks a peer that cannot explore for a BRPC tree."""

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pced.interdomain import disclosure
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.explore.graft import Outlet
from pced.interdomain.explore.loops import extended
from pced.interdomain.explore.messages import (
    BlackBranch,
    Branch,
    Channel,
    Findings,
    Obstacle,
    Tree,
    Way,
)
from pced.interdomain.explore.state import Exploration
from pced.interdomain.sequence import choose_sequence
from pced.interdomain.shoots import Shoot
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain

# What is sure to fit one PCEP message. A larger tree goes as several.
_BRANCHES_PER_TREE = 128
_HOPS_PER_TREE = 3000
_MAX_BLACK = 512


@dataclass(slots=True, eq=False)
class Offshoot:
    """A tree to send, with the shoots that its white branches stand for."""

    domain: Domain
    shoots: list[Shoot]
    tree: Tree
    channel: Channel | None  # None: to a peer that does not explore, or is down


def offshoots(
    parent: Tree, outlets: Sequence[Outlet], exploration: Exploration, *, blacks_open: bool
) -> list[Offshoot]:
    context = exploration.context
    found: list[Offshoot] = []
    for outlet in outlets:
        channel = context.peers.channel(
            outlet.domain, prefer=_preferred(parent, outlet.domain, context)
        )
        request = outlet.request
        if exploration.original is not None:
            request = disclosure.for_next_domain(request, context.ted)
        for shoots, white in _shares(parent, outlet.shoots, exploration):
            tree = Tree(
                parent.terms,
                request,
                parent.ttl,
                (*parent.pce_path, context.keys.pce_id),
                (*parent.route, len(found)),
                extended(parent.d_path, context.domain, outlet.domain),
                white,
            )
            found.append(Offshoot(outlet.domain, shoots, tree, channel))
    for offshoot in found:
        black = [*(parent.black if blacks_open else ())]
        for other in found:
            if other is not offshoot:
                ends = sorted({shoot.end for shoot in other.shoots})
                black += (BlackBranch(len(parent.route), other.tree.route[-1], e) for e in ends)
        offshoot.tree = replace(offshoot.tree, black=tuple(black[:_MAX_BLACK]))
    return found


async def ask_by_brpc(offshoot: Offshoot, exploration: Exploration) -> Findings:
    """Along the shortest sequence from that domain that keeps off those behind."""
    context, tree = exploration.context, offshoot.tree
    sequence = _sequence_through(offshoot.domain, tree, context)
    if isinstance(sequence, NoPath):
        return Findings()
    request = replace(tree.request, domains=sequence, count=1, nonlinear=False)
    key = sequence[len(tree.d_path) :], request.waypoints
    if key not in exploration.vspts:
        exploration.vspts[key] = asyncio.create_task(_vspt(offshoot.domain, request, context))
    answer = await asyncio.shield(exploration.vspts[key])
    refusal = None
    if isinstance(answer, PeerRefusal):
        refusal, answer = answer, NoPath.because(Reason.CHAIN_BROKEN, domain=offshoot.domain)
    if isinstance(answer, NoPath):
        obstacle = Obstacle(len(sequence) - len(tree.d_path) - 1, answer)
        findings = Findings(obstacle=obstacle, refusal=refusal)
        for flaw in answer.causes & {Reason.CHAIN_BROKEN, Reason.UNAVAILABLE, Reason.BUDGET}:
            findings.give_up(least_length(offshoot), flaw)
        return findings
    return Findings(
        [
            Way(place, path)
            for path in (disclosure.recognise(path, context) for path in answer)
            for place, shoot in enumerate(offshoot.shoots)
            if path.start == shoot.end
            and path.crosses.isdisjoint(shoot.stock.visited | shoot.segment.routers)
        ]
    )


def least_length(offshoot: Offshoot) -> float:
    yardstick = Yardstick(offshoot.tree.request)
    return min(yardstick.length(shoot.cost) for shoot in offshoot.shoots)


def _preferred(tree: Tree, domain: Domain, context: Context) -> Sequence[str]:
    """A PCE that knows its own keys in the tree or, failing that, the one that runs TPWT."""
    pces = context.map.pces
    been_there = any(pce in pces and pces[pce].overlaps(domain) for pce in tree.pce_path)
    return tree.pce_path if been_there or tree.terms.waiter is None else [tree.terms.waiter]


async def _vspt(
    domain: Domain, request: PathRequest, context: Context
) -> list[Path] | NoPath | PeerRefusal:
    try:
        return await context.peers.tree(domain, request)
    except PeerRefusal as refusal:  # the other routes are still worth having
        return refusal


def _sequence_through(domain: Domain, tree: Tree, context: Context) -> tuple[Domain, ...] | NoPath:
    behind = (*tree.d_path[:-1], context.domain)
    if any(map(domain.overlaps, behind)):
        return NoPath.because(Reason.DOMAIN_SEQUENCE)
    onward = choose_sequence(tree.request, context, behind, start=domain)
    return onward if isinstance(onward, NoPath) else (*behind, *onward)


def _shares(
    parent: Tree, shoots: list[Shoot], exploration: Exploration
) -> Iterator[tuple[list[Shoot], tuple[Branch, ...]]]:
    share: list[Shoot] = []
    white: list[Branch] = []
    size = 0
    # Branches of one stock stand together, so that their common hops are sent once.
    for shoot in sorted(shoots, key=lambda shoot: shoot.stock.branch):
        before = parent.white[shoot.stock.branch].hops if parent.white else ()
        own = exploration.outlines.hops(shoot.segment, shoot.end, first=not before)
        branch = Branch((*before, *own), shoot.cost)
        if share and (len(share) == _BRANCHES_PER_TREE or size + len(branch.hops) > _HOPS_PER_TREE):
            yield share, tuple(white)
            share, white, size = [], [], 0
        share.append(shoot)
        white.append(branch)
        size += len(branch.hops)
    yield share, tuple(white)
