"""The parent's part (RFC 6805): asks all its children at once, and joins their best stays."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from statistics import fmean

from pced.interdomain.context import Context
from pced.interdomain.domain_map import DomainMap, is_excluded
from pced.interdomain.hierarchy.joining import Joining, Place, Plan, Stay
from pced.interdomain.hierarchy.messages import (
    Ask,
    Children,
    Inquiry,
    Piece,
    Quote,
    Quotes,
    Referral,
    Statement,
)
from pced.interdomain.relay.errand import Report
from pced.interdomain.sequence import excluded_domains
from pced.interdomain.settings import HybridSettings
from pced.interdomain.trace import Fate, Step
from pced.paths.assemble import join
from pced.paths.path import NoPath, Path, Reason
from pced.ted.model import Domain

MAX_CLASHES = 16
MAX_ROUNDS = 3  # each lost to a child whose TED changed between its quote and the order


async def compute(referral: Referral, home: Domain, children: Children, context: Context) -> Report:
    for _ in range(MAX_ROUNDS):
        round = _Round(referral, home, children, context)
        if (found := await round.run()) is not None:
            return Report(found, round.steps)
    return Report(NoPath.because(Reason.UNAVAILABLE), round.steps)


def choose_k(settings: HybridSettings, domains: DomainMap) -> int:
    """The busier the border links, the more of the work the parent takes."""
    links = (c.weights for each in domains.abstractions.values() for c in each.crossings)
    uses = [link.use for link in links if link.capacity < math.inf]
    load = fmean(uses) if uses and settings.adapt else 0
    return settings.k - math.floor((settings.k - 1) * min(1, round(load / settings.busy, 6)))


class _Round:
    def __init__(self, referral: Referral, home: Domain, children: Children, context: Context):
        self.steps: list[Step] = []
        self._referral, self._home = referral, home
        self._children, self._context = children, context
        request = referral.request
        self._targets = context.map.locate(request.destination)[1]
        self._excluded = excluded_domains(request)
        self._domains = tuple(
            d for d in children.domains if d == home or not is_excluded(d, self._excluded)
        )

    async def run(self) -> list[Path] | NoPath | None:
        """None if it has to be done again."""
        if not self._targets:
            return NoPath.because(Reason.UNKNOWN_DESTINATION)
        stated = dict(
            zip(self._domains, await asyncio.gather(*map(self._quotes, self._domains)), strict=True)
        )
        failures = [each for each in stated.values() if isinstance(each, NoPath)]
        if unknown := [each for each in failures if Reason.UNKNOWN_KEY in each.causes]:
            return unknown[0]
        quoted = {domain: each for domain, each in stated.items() if isinstance(each, Quotes)}
        joining = Joining(
            self._referral.request, self._home, quoted, reentry=self._referral.reentry
        )
        for _ in range(MAX_CLASHES):
            if not (plans := await self._context.run(joining.plans)):
                return failures[0] if failures else await self._obstacle(joining)
            if (pieces := await self._order(plans)) is None:
                return None
            clashes = [pair for each in zip(plans, pieces, strict=True) if (pair := _clash(*each))]
            if not clashes:
                is_exact = joining.is_exact and not failures
                paths = (reduce(join, (piece.path for piece in own)) for own in pieces)
                return [replace(path, optimal=is_exact) for path in paths]
            for pair in clashes:
                joining.keep_apart(*pair)
        return NoPath.because(Reason.DOMAIN_SEQUENCE)

    async def _quotes(self, domain: Domain) -> Statement:
        now = asyncio.get_running_loop().time
        began, stated = now(), await self._inquire(domain, Ask.QUOTES)
        fate, count = (
            (Fate.QUOTED, len(stated.quotes)) if isinstance(stated, Quotes) else (Fate.SILENT, 0)
        )
        self.steps.append(Step(0, domain, fate, count, now() - began))
        return stated

    async def _order(self, plans: Sequence[Plan]) -> list[list[Piece]] | None:
        """In what comes back, a clash names a stay by its place in its plan."""
        wanted: defaultdict[Domain, list[tuple[int, int]]] = defaultdict(list)
        for number, plan in enumerate(plans):
            for place, stay in enumerate(plan):
                wanted[stay.domain].append((number, place))
        answers = await asyncio.gather(
            *(
                self._inquire(domain, Ask.PIECES, [(n, plans[n][at].quote) for n, at in places])
                for domain, places in wanted.items()
            )
        )
        found = {}
        for places, pieces in zip(wanted.values(), answers, strict=True):
            if not isinstance(pieces, list):
                return None
            for key, piece in zip(places, pieces, strict=True):
                clash = None if piece.clash is None else places[piece.clash][1]
                found[key] = piece._replace(clash=clash)
        return [[found[n, at] for at in range(len(plan))] for n, plan in enumerate(plans)]

    async def _obstacle(self, joining: Joining) -> NoPath:
        if not joining.is_exact:
            return NoPath.because(Reason.DOMAIN_SEQUENCE)
        if (broken := await self._context.run(joining.broken_bounds)) is not None:
            return NoPath.because(*broken or [Reason.DOMAIN_SEQUENCE])
        domains = self._context.map
        targets = [target for target in self._targets if not is_excluded(target, self._excluded)]
        distances = domains.distances_to(targets, self._excluded)
        if not (places := [place for place in joining.reachable() if place.domain in distances]):
            is_cut_off = self._home not in domains.distances_to(self._targets)
            return NoPath.because(Reason.DISCONNECTED if is_cut_off else Reason.EXCLUSIONS)
        furthest = min(places, key=lambda place: (-place.passed, distances[place.domain]))
        stays = [(0, quote) for quote in self._next_stays(furthest, places, distances)]
        stated = await self._inquire(furthest.domain, Ask.OBSTACLE, stays)
        return stated if isinstance(stated, NoPath) else NoPath.because(Reason.UNAVAILABLE)

    def _next_stays(
        self, furthest: Place, places: Sequence[Place], distances: Mapping[Domain, int]
    ) -> list[Quote]:
        """Those that would have led on from there, on the shortest sequence."""
        domains, (here, _, passed) = self._context.map, furthest
        named = (d for each in domains.neighbours.get(here, ()) for d in domains.resolve(each))
        onward = min(
            (d for d in named if distances.get(d) == distances[here] - 1), key=str, default=None
        )
        alike = (place for place in places if (place.domain, place.passed) == (here, passed))
        return [Quote(place.entry, passed, onward) for place in alike]

    async def _inquire(
        self, domain: Domain, ask: Ask, stays: Sequence[tuple[int, Quote]] = ()
    ) -> Statement:
        request, ticket = self._referral.request, self._referral.ticket * (domain == self._home)
        # An AS on the way may use the same address for something that it does not advertise.
        is_meant = any(target.asn == domain.asn for target in self._targets)
        inquiry = Inquiry(ask, request, ticket, self._domains, is_meant, tuple(stays))
        return await self._children.inquire(domain, inquiry)


def _clash(plan: Plan, pieces: Sequence[Piece]) -> tuple[Stay, Stay] | None:
    """Two stays that pass one router."""
    passed: dict[str, int] = {}
    for place, piece in enumerate(pieces):
        earlier = piece.clash
        for router in piece.shared:
            if passed.setdefault(router, place) != place:
                earlier = passed[router]
        if earlier is not None:
            return plan[earlier], plan[place]
    return None
