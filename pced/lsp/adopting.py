"""Books the path that a router reports, if this PCE did not give it that path."""

from dataclasses import replace

from pced.lsp import segments
from pced.lsp.amending import amend
from pced.lsp.ledger import Booking
from pced.lsp.model import UNCHECKED, Health, Lsp, Origin, Segment
from pced.lsp.moving import activate, release_retiring, save
from pced.lsp.placing import request_of
from pced.lsp.plant import Plant
from pced.lsp.spec import Setup
from pced.lsp.walking import end_of, measure, own_part
from pced.paths.metrics import Metric
from pced.paths.path import Path
from pced.paths.resources import links_along


async def adopt(plant: Plant, lsp: Lsp) -> None:
    report, active = lsp.report, lsp.active
    if report is None or lsp.request is None:
        return
    if active and active.firm == lsp.is_controlled and not active.preempted:
        active.firm = not lsp.is_controlled
        plant.ledger.book(active, segments.booking_of(active), force=True)
    if active and (active.adopted is None or active.preempted) and lsp.is_controlled:
        return
    if active and active.adopted is None and active.ero == report.ero and _is_usable(active):
        _book_as_reported(plant, lsp, active)
        await release_retiring(plant, lsp)
        return
    standing = active if active and active.adopted == report.hops else None
    segment = standing if standing and _is_current(lsp, standing) else _segment(plant, lsp)
    if segment and standing and _is_the_same(segment, standing):
        segment = standing
    elif segment and lsp.is_controlled and not plant.ledger.has_room(segments.booking_of(segment)):
        # What a delegated LSP does not use yet is only asked for, and has to be admitted.
        if standing and standing.steps:
            segment = standing
        elif report.operational == "down":
            segment = None
    if segment is not None:
        plant.ledger.book(segment, segments.booking_of(segment, reflected=report.is_up), force=True)
    if segment is not active:
        activate(plant, lsp, segment)
        lsp.confirmed = True
        await release_retiring(plant, lsp)


async def tell_later_domains(plant: Plant, lsp: Lsp) -> None:
    """Whether a router's own LSP is delegated and, if not, its bandwidth. Raises SetupError."""
    if (active := lsp.active) is None or active.onward is None or active.onward.peer is None:
        return
    load = active.load._replace(undelegated=lsp.load.undelegated)
    if load != active.load or not active.is_in_step:
        try:
            await amend(plant, active, load)
            lsp.is_preempted &= active.is_preempted
        finally:
            save(plant, lsp)


def book_excess(plant: Plant, lsp: Lsp) -> None:
    """What its router uses beyond its segments: more bandwidth, or a path that it was not told."""
    ticket = lsp, "excess"
    if plant.lsps.get(lsp.name) is lsp and (booking := _excess(plant, lsp)):
        plant.ledger.book(ticket, booking, force=True)
    else:
        plant.ledger.release(ticket)


def _excess(plant: Plant, lsp: Lsp) -> Booking | None:
    report = lsp.report
    if report is None or lsp.request is None or not report.is_up or report.is_shut_down:
        return None
    # A router's own LSP may ask for more than it has, and only its actual bandwidth tells.
    used = report.actual_bandwidth if lsp.origin is Origin.ROUTER else report.signalling.bandwidth
    used = used if lsp.setup is Setup.RSVP_TE else None
    reserved = (*lsp.segments, *(each for each in lsp.retiring if each not in plant.draining))
    if told := [each for each in reserved if each.ero == report.hops]:
        if used is None or any(each.preempted for each in told):
            return None
        booking = max(map(segments.booking_of, told), key=lambda each: each.bandwidth)
        if used <= booking.bandwidth or "bandwidth" not in lsp.differences:
            return None
    elif plant.has_ted and (segment := _segment(plant, lsp)):
        booking = segments.booking_of(segment)
    else:
        return None
    bandwidth = lsp.bandwidth if used is None else used
    return booking._replace(
        bandwidth=bandwidth, maximum=None, reflected=booking.signalled, firm=True
    )


def _is_usable(segment: Segment) -> bool:
    """Labels that now lead elsewhere are followed anew, unless other domains hold a part."""
    return not segment.preempted and (segment.health is not Health.BROKEN or bool(segment.onward))


def _is_the_same(new: Segment, old: Segment) -> bool:
    def traits(segment: Segment) -> object:
        return segment.request, segment.generation, segment.steps, segment.path.links

    return new is old or (old.health is not Health.BROKEN and traits(new) == traits(old))


def _book_as_reported(plant: Plant, lsp: Lsp, segment: Segment) -> None:
    """It keeps the path and the labels that it was given in a reply."""
    told = request_of(plant, lsp)
    request = replace(
        segment.request,
        bandwidth=told.bandwidth,
        setup_priority=told.setup_priority,
        holding_priority=told.holding_priority,
    )
    if request != segment.request:
        segment.request, segment.load, segment.is_in_step = request, lsp.load, False
        plant.ledger.book(segment, segments.booking_of(segment), force=True)
        save(plant, lsp)


def _is_current(lsp: Lsp, segment: Segment) -> bool:
    is_replaced_anyway = lsp.is_controlled and bool(segment.steps)
    is_whole = segment.health is not Health.BROKEN
    return segment.generation == lsp.generation and (is_whole or is_replaced_anyway)


def _segment(plant: Plant, lsp: Lsp) -> Segment | None:
    assert lsp.report is not None
    assert lsp.request is not None
    ted, hops = plant.ted, lsp.report.hops
    # Only SR changes what counts here, and a copy for each of very many LSPs is dear.
    request = request_of(plant, lsp) if lsp.setup is Setup.SR else lsp.request
    start = ted.owner(request.source) or plant.router_at(lsp.router or "")
    if not hops or start is None or start not in ted.local:
        return None
    steps, _ = own_part(ted, plant.context().keys, start, hops) or (None, ())
    path = None if steps is None else measure(ted, start, steps)
    # Only a plain path to its destination in this domain can be known to be right.
    is_known = (
        path is not None
        and end_of(path) in ted.locate(request.destination)[1]
        and not (request.waypoints or request.last_leg_exclusions)
    )
    if steps is None or path is None:  # loose hops, for one
        indices = links_along(ted, start, lsp.report.rro or hops)
        steps, path = [], Path(start, links=tuple(ted.links[index] for index in sorted(indices)))
    bounds = dict(request.bounds)
    bounds.pop(Metric.LABELS, None)
    return Segment(
        id=segments.new_id(),
        lsp=lsp.id,
        setup=lsp.setup,
        request=segments.with_bounds(request, bounds),
        steps=path.links if path.links == tuple(steps) else tuple(steps),
        path=path,
        generation=lsp.generation if is_known else UNCHECKED,
        adopted=hops,
        load=lsp.load,
        firm=not lsp.is_controlled,
    )
