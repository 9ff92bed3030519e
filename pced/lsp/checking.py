"""Checks a segment against the TED as it is now: its ends, its constraints and its bandwidth."""

from dataclasses import replace

from pced.lsp.model import UNCHECKED, Health, Segment
from pced.lsp.plant import Plant
from pced.lsp.segments import booking_of
from pced.lsp.walking import end_of, measure
from pced.paths.budget import Budget
from pced.paths.constraints import usable_links
from pced.paths.path import Path
from pced.ted.model import Link
from pced.ted.snapshot import Ted


def check(plant: Plant, segment: Segment) -> Health:
    """An SR segment's booking follows the IGP. `Segment.fault` then says what is wrong."""
    ted, before = plant.ted, segment.health
    path: Path | None = segment.path
    if not (segment.steps and segment.steps == segment.path.links and ted.has(segment.path.links)):
        path = measure(ted, segment.path.start, segment.steps)
    has_moved = False
    segment.fault = _break(plant, segment, path) if path else _gap(ted, segment)
    if segment.fault or path is None:
        segment.health = Health.BROKEN
    else:
        has_moved = _follow(plant, segment, path)
        segment.fault = shortfall(plant, segment)
        segment.health = Health.DEGRADED if segment.fault else Health.WHOLE
    (plant.degraded.add if segment.health is Health.DEGRADED else plant.degraded.discard)(segment)
    if segment.is_stored and (has_moved or segment.health is not before):
        plant.store.put_segment(segment)
    return segment.health


def _gap(ted: Ted, segment: Segment) -> str:
    for step in segment.steps:
        if isinstance(step, Link) and ted.find(step.identity) is None:
            return f"{_link(ted, step)} is down"
    return "its labels no longer lead along a path" if segment.steps else "its router is gone"


def _break(plant: Plant, segment: Segment, path: Path) -> str | None:
    """Why its packets do not arrive."""
    ted, end, destination = plant.ted, end_of(path), segment.request.destination
    if segment.preempted:
        return "pre-empted"
    if end != end_of(segment.path):
        return f"its labels now lead to {_name(ted, end)}"
    # A router's own path may go on in another domain, which nothing here shows.
    is_known = segment.adopted is None or segment.generation != UNCHECKED
    ends_here = is_known and segment.onward is None
    if ends_here and end != ted.owner(destination) and end not in ted.locate(destination)[1]:
        return f"{destination} is no longer at {_name(ted, end)}"
    if plant.forwarding.lacks(segment.instructions):
        return "an agent could not install its label"
    return None


def _follow(plant: Plant, segment: Segment, path: Path) -> bool:
    """Returns whether the same steps now take other links."""
    has_moved = path is not segment.path and _identities(path) != _identities(segment.path)
    segment.path = path
    if segment.steps is not path.links and all(isinstance(s, Link) for s in segment.steps):
        segment.steps = path.links  # this snapshot's, so that the next check is quick
    if has_moved:
        plant.ledger.book(segment, booking_of(segment), force=True)
        if _is_pinned(segment):
            segment.generation = UNCHECKED
    return has_moved


def _is_pinned(segment: Segment) -> bool:
    """Whether it has to pass hops, which only a new computation can check."""
    if (lsp := segment.head) is None or lsp.request is None:
        return segment.fixed
    has_route = bool(lsp.spec and lsp.spec.route)
    return has_route or bool(lsp.request.waypoints or lsp.request.last_leg_exclusions)


def shortfall(plant: Plant, segment: Segment) -> str | None:
    """Why it is not as it was asked for, though its packets arrive."""
    ted, request, path, onward = plant.ted, segment.request, segment.path, segment.onward
    if full := plant.ledger.lacks_room_on(booking_of(segment)):
        return f"{_link(ted, full)} is overbooked"
    for metric, bound in request.bounds.items():
        if metric.to_weight(path.metrics[metric]) > metric.to_limit(bound):
            return f"its path exceeds the {metric} bound"
    if request.affinity or request.exclusions:
        usable = usable_links(ted, replace(request, bandwidth=0, segment_routing=False), Budget())
        if barred := next((link for link in path.links if not usable[ted.index_of(link)]), None):
            return f"{_link(ted, barred)} is excluded by its constraints"
    if segment.generation == UNCHECKED and segment.adopted is None:
        return "the IGP has changed its route, which may now miss a hop that it has to include"
    for router, _ in segment.instructions:
        if plant.absent_agents.is_overdue(router):
            return f"the agent of {_name(ted, router)} is away"
    rest = onward.stitch.path if onward and onward.peer is None else None
    if rest and rest.hops and plant.neighbour_in(rest.domains[0], prefer=()):
        return f"it is not reserved in {rest.domains[0]}"
    return None


def _identities(path: Path) -> list[object]:
    return [link.identity for link in path.links]


def _link(ted: Ted, link: Link) -> str:
    return f"the link from {_name(ted, link.source)} to {_name(ted, link.target)}"


def _name(ted: Ted, router: str) -> str:
    return (router in ted.nodes and ted.nodes[router].name) or router
