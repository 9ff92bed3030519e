"""Books the path that a router reports, if this PCE did not give it that path."""

from dataclasses import replace

from pced.lsp import segments
from pced.lsp.model import Health, Lsp, Segment
from pced.lsp.moving import activate, release_retiring, save
from pced.lsp.placing import request_of
from pced.lsp.plant import Plant
from pced.lsp.spec import Setup
from pced.lsp.walking import end_of, measure, own_part
from pced.paths.metrics import Metric
from pced.paths.path import Path
from pced.paths.resources import links_along

UNCHECKED = -1  # as a generation: a delegated LSP with it is computed anew


async def adopt(plant: Plant, lsp: Lsp) -> None:
    report, active = lsp.report, lsp.active
    if report is None or lsp.request is None:
        return
    if active and active.firm == lsp.is_controlled and not active.preempted:
        active.firm = not lsp.is_controlled
        plant.ledger.book(active, segments.booking_of(active), force=True)
    if active and (active.adopted is None or active.preempted) and lsp.is_controlled:
        return
    if active and active.adopted is None and active.ero == report.ero and not active.preempted:
        _book_as_reported(plant, lsp, active)
        await release_retiring(plant, lsp)
        return
    if active and active.adopted == (report.ero or report.rro) and _is_current(lsp, active):
        plant.ledger.book(active, segments.booking_of(active, reflected=report.is_up), force=True)
        return
    segment = _segment(plant, lsp)
    if segment is not None:
        plant.ledger.book(segment, segments.booking_of(segment, reflected=report.is_up), force=True)
    if segment is not None or active is not None:
        activate(plant, lsp, segment)
        lsp.confirmed = True
        await release_retiring(plant, lsp)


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
        segment.request, segment.load = request, lsp.load
        plant.ledger.book(segment, segments.booking_of(segment), force=True)
        save(plant, lsp)


def _is_current(lsp: Lsp, segment: Segment) -> bool:
    is_replaced_anyway = lsp.is_controlled and bool(segment.steps)
    is_whole = segment.health is not Health.BROKEN
    return segment.generation == lsp.generation and (is_whole or is_replaced_anyway)


def _segment(plant: Plant, lsp: Lsp) -> Segment | None:
    assert lsp.report is not None
    assert lsp.request is not None
    ted, hops = plant.ted, lsp.report.ero or lsp.report.rro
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
