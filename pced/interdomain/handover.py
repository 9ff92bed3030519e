"""Shares a request's waypoints between this domain and those after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from ipaddress import IPv4Network
from itertools import islice

from pced.paths.itinerary import Stop
from pced.paths.request import PathRequest, Waypoint
from pced.ted.snapshot import Ted

MAX_WAYS = 8


@dataclass(frozen=True, slots=True)
class Handover:
    here: PathRequest
    onward: PathRequest
    exits: frozenset[str]  # where the next domain may take over


def handovers(
    ted: Ted,
    request: PathRequest,
    starts: frozenset[str],
    exits: frozenset[str],
    *,
    every: bool = False,
) -> list[Handover]:
    """The ways to share them. Nearly always one: a waypoint goes to the first domain that has it.

    A router that is in both domains can be visited in either, so each choice is a way.
    With `every`, the path may come back here, so any waypoint can be left for later.
    """
    reached = [starts]
    fewest = 0
    for waypoint in request.waypoints:
        stop = Stop.at(ted, waypoint)
        # A strict hop just across the border says which border link to take.
        next_door = not waypoint.loose and stop.nodes & exits and not reached[-1] & exits
        if not (stop.nodes & ted.local or next_door):
            break
        reached.append(stop.nodes)
        if not every and (next_door or stop.links or not stop.nodes & exits):
            fewest = len(reached) - 1
    ways = (
        way
        for own in reversed(range(fewest, len(reached)))
        for way in _split(request, own, reached[own], exits)
    )
    return list(islice(ways, None if every else MAX_WAYS))


def _split(
    request: PathRequest, own: int, last: frozenset[str], exits: frozenset[str]
) -> Iterator[Handover]:
    rest = request.waypoints[own:]
    here = replace(request, waypoints=request.waypoints[:own])
    if rest:
        here = replace(here, last_leg_exclusions=rest[0].exclusions)
    if not rest or rest[0].loose:
        yield Handover(here, replace(request, waypoints=rest), exits)
        return
    # The next domain has to know what its first strict hop must be adjacent to.
    for node in sorted(exits & last):
        onward = replace(request, waypoints=(Waypoint(IPv4Network(node)), *rest))
        yield Handover(here, onward, frozenset([node]))
