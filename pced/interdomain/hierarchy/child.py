"""A child's answers to its parent: first the costs of all its stays, then the hops of a few."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from pced.interdomain import disclosure
from pced.interdomain.context import Context
from pced.interdomain.handover import handovers
from pced.interdomain.hierarchy.messages import Ask, Inquiry, Piece, Quote, Quotes, Statement
from pced.interdomain.keys import KeysExhausted
from pced.interdomain.summaries.survey import gates_of
from pced.paths.budget import Budget
from pced.paths.diagnosis import diagnose
from pced.paths.path import NoPath, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest
from pced.paths.segments import Segment, Segments
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain

MAX_QUOTES = 50_000


async def state(inquiry: Inquiry, context: Context) -> Statement:
    request, ticket = inquiry.request, None
    if inquiry.ticket:
        if not (context.parent and (ticket := context.parent.tickets.get(inquiry.ticket))):
            return NoPath.because(Reason.UNAVAILABLE, domain=context.domain)
        request, context = ticket.request, ticket.context

    def stays(budget: Budget) -> _Stays:
        return _Stays(inquiry, request, context, budget)

    try:
        if inquiry.ask is Ask.QUOTES:
            return await context.run(lambda budget: stays(budget).quotes())
        if inquiry.ask is Ask.OBSTACLE:
            return await context.run(lambda budget: stays(budget).obstacle())
        if (segments := await context.run(lambda budget: stays(budget).ordered())) is None:
            return NoPath.because(Reason.UNAVAILABLE, domain=context.domain)
        if not all(context.hold(request, segment.path) for segment in segments):
            return NoPath.because(Reason.UNAVAILABLE, domain=context.domain)
        if ticket is not None:
            ordered = zip(inquiry.stays, segments, strict=True)
            ticket.first_stays = [its.path for (_, quote), its in ordered if quote.entry is None]
        return [_piece(place, inquiry, segments, context) for place in range(len(segments))]
    except disclosure.UnknownKey:
        return NoPath.because(Reason.UNKNOWN_KEY, domain=context.domain)
    except KeysExhausted:
        return NoPath.because(Reason.UNAVAILABLE, domain=context.domain)


def _piece(place: int, inquiry: Inquiry, segments: Sequence[Segment], context: Context) -> Piece:
    ted, (number, quote), segment = context.ted, inquiry.stays[place], segments[place]
    own, path = segment.routers & ted.local, segment.path
    earlier = (at for at in range(place) if inquiry.stays[at][0] == number)
    clash = next(
        (at for at in earlier if not own.isdisjoint(segments[at].routers & ted.local)), None
    )
    shared = tuple(sorted(node for node in own if ted.is_shared(node) and node != quote.entry))
    if quote.entry is None:
        path = replace(path, start=inquiry.request.source, hops=(), links=())
    elif context.confidential:
        path = disclosure.conceal(path, quote.end or inquiry.request.destination, context)
    return Piece(path, shared, clash)


class _Stays:
    def __init__(self, inquiry: Inquiry, request: PathRequest, context: Context, budget: Budget):
        self._inquiry, self._context, self._budget = inquiry, context, budget
        self._request = disclosure.for_own_search(request, context)
        self._yardstick = Yardstick(request)
        ted = self._ted = context.ted
        others = [domain for domain in inquiry.domains if not domain.overlaps(context.domain)]
        self._gates = gates_of(ted, others)
        self._exits: dict[Domain | None, frozenset[str]] = {
            domain: exits for domain in others if (exits := ted.exits_to(domain))
        }
        if inquiry.has_destination:
            self._exits[None] = frozenset(ted.locate(request.destination)[1])
        # A label stack cannot hold a path key.
        self._gives_transit = not (request.segment_routing and context.confidential)
        self._segments: dict[object, Segments] = {}

    def quotes(self) -> Quotes:
        quotes = list(islice(self._every_quote(), MAX_QUOTES))
        is_exact = len(quotes) < MAX_QUOTES and all(s.exact for s in self._segments.values())
        return Quotes(self._gates, quotes, is_exact)

    def ordered(self) -> list[Segment] | None:
        """None if one is no longer to be had as cheaply as it was quoted."""
        found = []
        for _, order in self._inquiry.stays:
            good = (
                segment
                for quote, segment in self._offers(order.entry, order.before, order.domain)
                if (quote.end, quote.after) == (order.end, order.after)
                and self._yardstick.dominates(segment.cost, order.cost)
            )
            if (segment := min(good, key=lambda each: each.cost, default=None)) is None:
                return None
            found.append(segment)
        return found

    def obstacle(self) -> NoPath:
        here, stays = self._context.domain, [quote for _, quote in self._inquiry.stays]
        if not (starts := frozenset(node for stay in stays for node in self._starts(stay.entry))):
            cause = Reason.DOMAIN_SEQUENCE if self._gives_transit else Reason.CONFIDENTIAL
            return NoPath.because(cause, domain=here)
        before, domain = stays[0].before, stays[0].domain
        if not self._exits.get(domain):
            cause = Reason.DISCONNECTED if domain else Reason.UNKNOWN_DESTINATION
            return NoPath.because(cause, domain=here)
        for request, ends in self._legs(starts, before, domain):
            return diagnose(
                Problem(self._ted, request, starts, list(map(Path, ends))), self._budget
            )
        return NoPath.because(Reason.WAYPOINTS, domain=here)

    def _every_quote(self) -> Iterator[Quote]:
        passed = range(len(self._request.waypoints) + 1)
        entries = [(gate.router, before) for gate in self._gates for before in passed]
        for entry, before in [(None, 0), *entries]:
            for domain in self._exits:
                yield from (quote for quote, _ in self._offers(entry, before, domain))

    def _offers(
        self, entry: str | None, before: int, domain: Domain | None
    ) -> Iterator[tuple[Quote, Segment]]:
        for start in self._starts(entry):
            for request, ends in self._legs(frozenset([start]), before, domain):
                after, key = (
                    before + len(request.waypoints),
                    (request.waypoints, request.last_leg_exclusions),
                )
                if key not in self._segments:
                    self._segments[key] = Segments(self._ted, request, self._budget)
                for end in sorted(ends):
                    for segment in self._within_bounds(self._segments[key], start, end):
                        names = (end, segment.address_of(end)) if domain else ("", "")
                        yield Quote(entry, before, domain, *names, after, segment.cost), segment

    def _within_bounds(self, segments: Segments, start: str, end: str) -> list[Segment]:
        if (least := segments.least(start, end)) is None or not self._yardstick.fits(least):
            return []
        return [each for each in segments.between(start, end) if self._yardstick.fits(each.cost)]

    def _starts(self, entry: str | None) -> Sequence[str]:
        if entry is None:
            return self._ted.locate(self._request.source)[1] if self._inquiry.ticket else ()
        is_gate = any(gate.router == entry for gate in self._gates)
        return [entry] if is_gate and self._gives_transit else ()

    def _legs(
        self, starts: frozenset[str], before: int, domain: Domain | None
    ) -> list[tuple[PathRequest, frozenset[str]]]:
        request = replace(self._request, waypoints=self._request.waypoints[before:])
        ends = self._exits.get(domain, frozenset())
        if domain is None:
            return [(request, ends)]
        return [(w.here, w.exits) for w in handovers(self._ted, request, starts, ends, every=True)]
