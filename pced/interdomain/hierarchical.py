"""Hierarchical PCE (RFC 6805), as the child that was asked: the parent joins the segments."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Network
from itertools import groupby

from pced.interdomain import disclosure
from pced.interdomain.context import Context
from pced.interdomain.hierarchy.messages import Parent, Referral
from pced.interdomain.relay.errand import Report
from pced.interdomain.sequence import domains_of
from pced.interdomain.trace import Fate, Step, deeper, steps_along
from pced.paths.itinerary import Stop
from pced.paths.path import AddressHop, NoPath, Path, Reason
from pced.paths.request import PathRequest, Waypoint
from pced.paths.yardstick import Yardstick, for_many_routes
from pced.ted.model import Domain

_WITHHELD = IPv4Network("0.0.0.0/32")  # stands for an included hop inside this domain
_INCONCLUSIVE = {
    Reason.CHAIN_BROKEN,
    Reason.UNAVAILABLE,
    Reason.UNKNOWN_SOURCE,
    Reason.UNKNOWN_DESTINATION,
    Reason.DOMAIN_SEQUENCE,
    Reason.BUDGET,
}


@dataclass(frozen=True, slots=True)
class Undecided:
    """The parent has no path, but the peers may."""

    no_path: NoPath | None = None


async def paths(
    request: PathRequest, shortest: Sequence[Domain] | NoPath, context: Context
) -> list[Path] | NoPath | Undecided:
    parent, loop = context.parent, asyncio.get_running_loop()
    trace = [] if context.trace is None else context.trace
    began = loop.time()
    if parent is None or (report := await _refer(request, parent, context)) is None:
        trace.append(Step(0, context.domain, Fate.NO_PARENT, seconds=loop.time() - began))
        return Undecided()
    trace.append(Step(0, context.domain, Fate.REFERRED, seconds=loop.time() - began))
    trace.extend(deeper(report.steps))
    if isinstance(found := report.found, NoPath):
        trace.append(Step(1, None, Fate.NO_PATH, causes=found.causes))
        is_final = found.causes.isdisjoint(_INCONCLUSIVE) and _knows_all(parent, context)
        return found if is_final else Undecided(found)
    if not (found := Yardstick(request).best(found)):
        return Undecided()
    trace.extend(steps_along(found[0].domains, Fate.JOINED, found, 0))
    return found if _knows_all(parent, context) else [replace(p, optimal=False) for p in found]


async def _refer(request: PathRequest, parent: Parent, context: Context) -> Report | None:
    """With whole paths, as this domain's router may have them."""
    if not await parent.is_reachable():
        return None
    asked, is_pced = replace(for_many_routes(request), count=request.count), parent.inquires
    with parent.tickets.issued(asked, context) as ticket:
        # Another make of parent cannot come back for what is left out.
        outward = _outward(asked, context) if is_pced else asked
        explain = context.trace is not None
        report = await parent.ask(Referral(outward, ticket.id, context.settings.reentry, explain))
    if report is None or isinstance(report.found, NoPath):
        return report
    if not is_pced:
        found = [_with_domains(path, context) for path in report.found]
    elif len(report.found) == len(ticket.first_stays):
        found = [
            replace(path, start=first.start, hops=first.hops + path.hops, links=first.links)
            for first, path in zip(ticket.first_stays, report.found, strict=True)
        ]
    else:
        return None
    one_way = found if request.bidirectional else [replace(p, reverse_metrics={}) for p in found]
    return replace(report, found=[disclosure.at_home(path, context) for path in one_way])


def _outward(request: PathRequest, context: Context) -> PathRequest:
    ted = context.ted
    # The parent knows these, and a neighbour has to recognise one that is a strict hop.
    gates = {IPv4Network(end) for x in ted.border_links for end in (x.source, x.target)}

    def shown(waypoint: Waypoint) -> Waypoint:
        nodes, place = Stop.at(ted, waypoint).nodes, waypoint.place
        is_inner = nodes and all(disclosure.is_inside(node, ted) for node in nodes)
        is_known = place in gates or disclosure.may_reach_out(place, ted)
        return replace(waypoint, place=_WITHHELD) if is_inner and not is_known else waypoint

    request = disclosure.for_next_domain(request, context.ted)
    return replace(request, waypoints=tuple(map(shown, request.waypoints)))


def _with_domains(path: Path, context: Context) -> Path:
    """As far as the map tells them."""
    addresses = (hop.address for hop in path.hops if isinstance(hop, AddressHop))
    known = (domain for address in addresses for domain in domains_of(address, context)[:1])
    return replace(path, domains=tuple(d for d, _ in groupby((context.domain, *known))))


def _knows_all(parent: Parent, context: Context) -> bool:
    """Whether every domain that the peers could lead through is the parent's child."""
    if (summary := parent.summary) is None:
        return not parent.inquires
    return all(any(map(d.overlaps, summary.neighbours)) for d in context.map.neighbours)
