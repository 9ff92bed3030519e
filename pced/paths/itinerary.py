"""Waypoints as a small automaton that follows a path backwards.

The waypoints cut a path into legs: leg 0 ends at the first waypoint, and the last leg at the
destination. A search that has got back to leg 0 has visited them all, in order.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Network

from pced.paths.budget import Budget
from pced.paths.constraints import without
from pced.paths.request import PathRequest, Waypoint
from pced.paths.resources import links_at, links_touching, nodes_at
from pced.ted.prefixes import HOST_LENGTH
from pced.ted.snapshot import Ted


@dataclass(frozen=True, slots=True)
class Stop:
    """A waypoint in one TED: any of its links or, where it names none, any of its routers."""

    nodes: frozenset[str]
    links: frozenset[int] = frozenset()

    @classmethod
    def at(cls, ted: Ted, waypoint: Waypoint) -> "Stop":
        place = waypoint.place
        if isinstance(place, IPv4Network) and (
            place.prefixlen < HOST_LENGTH or str(place.network_address) in ted.nodes
        ):
            return cls(frozenset(nodes_at(ted, place)))
        links = frozenset(links_at(ted, place))
        ends = frozenset(end for i in links for end in (ted.links[i].source, ted.links[i].target))
        if links or not isinstance(place, IPv4Network):
            return cls(ends, links)
        return cls(frozenset(nodes_at(ted, place)))


class Itinerary:
    def __init__(
        self,
        ted: Ted,
        request: PathRequest,
        usable: Sequence[bool],
        starts: Collection[str],
        budget: Budget,
    ) -> None:
        self._ted = ted
        self.stops: list[Stop] = []
        self.usable: list[Sequence[bool]] = []  # for each leg
        previous = frozenset(starts)
        for waypoint in request.waypoints:
            budget.spend(len(usable))
            stop = Stop.at(ted, waypoint)
            leg = without(ted, usable, waypoint.exclusions, budget)
            self.usable.append(leg if waypoint.loose else self._within(leg, previous | stop.nodes))
            self.stops.append(stop)
            previous = stop.nodes
        self.usable.append(without(ted, usable, request.last_leg_exclusions, budget))

    def leg_at_end(self, node: str) -> int:
        return self._at_node(len(self.stops), node)

    def leg_before(self, leg: int, link: int) -> int | None:
        """The leg at a link's source, given that at its target; None if the link is barred."""
        if not self.usable[leg][link]:
            return None
        while leg and link in self.stops[leg - 1].links:
            leg -= 1
        return leg and self._at_node(leg, self._ted.links[link].source)

    def _at_node(self, leg: int, node: str) -> int:
        while leg and not (stop := self.stops[leg - 1]).links and node in stop.nodes:
            leg -= 1
        return leg

    def _within(self, usable: Sequence[bool], nodes: frozenset[str]) -> list[bool]:
        """A strict leg holds only the routers of its two waypoints (RFC 3209, 4.3.3.1)."""
        inside = [False] * len(usable)
        for index in links_touching(self._ted, nodes):
            link = self._ted.links[index]
            inside[index] = usable[index] and link.source in nodes and link.target in nodes
        return inside
