"""The topology that an LSDB describes. A pure function, so the order of arrival cannot matter."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from ipaddress import IPv4Network
from socket import inet_aton
from typing import NamedTuple

from ospfte import Lsdb
from ospfte.codes import RouterLinkType
from pced.ted import ospf_notes
from pced.ted.memo import Memo
from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.ospf_adjacencies import Ends, Lan, lans, neighbours, pair_up
from pced.ted.ospf_adverts import Advert, Router, read_router
from pced.ted.ospf_interfaces import interfaces
from pced.ted.ospf_links import inter_as_links, lan_links, pair_links
from pced.ted.ospf_nodes import ospf_nodes

_ROUTERS_NAMED = 5


def topology_from_lsdb(lsdb: Lsdb) -> Topology:
    return TopologyBuilder(lsdb).build()


class _Part(NamedTuple):
    links: list[Link]
    notes: list[str]
    routers: tuple[str, ...] = ()  # of this AS
    prefix: IPv4Network | None = None  # of a LAN


class TopologyBuilder:
    """For an LSDB that keeps changing: works out again only what a change touches."""

    def __init__(self, lsdb: Lsdb, *, is_complete: bool = False) -> None:
        """In a complete LSDB, a router without a Router-LSA is a listener or has just gone."""
        self._lsdb = lsdb
        self._is_complete = is_complete
        self._memo = Memo()

    def build(self, lsdb: Lsdb | None = None, roots: Set[str] | None = None) -> Topology:
        """`lsdb` takes the place of the last one, of which it must be a later copy.

        With `roots`, only the routers that those reach count. The LSAs of one that is cut off
        linger for up to an hour, and must not contest the SID or address of its successor.
        """
        self._lsdb = lsdb or self._lsdb
        warnings: list[str] = []
        routers = self._routers(warnings)
        areas = _by_area(routers.values())
        parts = [part for area, members in areas for part in self._area_parts(area, members)]
        if roots is not None:
            reached = _reached(parts, roots & routers.keys())
            if len(reached) < len(routers):
                routers = {id: router for id, router in routers.items() if id in reached}
                parts = [part for part in parts if reached.issuperset(part.routers)]
        nodes = ospf_nodes(routers, self._memo, warnings)
        for part in parts:
            if part.prefix is not None:
                nodes |= {id: _with_prefix(nodes[id], part.prefix) for id in part.routers}
        if not self._is_complete:
            for area, members in areas:
                warnings += self._missing_routers(area, members)
        parts += _border_parts(routers, nodes, warnings)
        self._memo.end_round()

        notes = Counter(note for part in parts for note in part.notes)
        notes.update(ospf_notes.about_nodes(nodes.values()))
        return Topology(
            nodes=tuple(nodes.values()),
            links=tuple([link for part in parts for link in part.links]),
            notes=tuple(f"{count} {note}" for note, count in sorted(notes.items())),
            warnings=tuple(warnings),
        )

    def _routers(self, warnings: list[str]) -> dict[str, Router]:
        generations = self._lsdb.routers()
        routers = {}
        for id in sorted(generations, key=inet_aton):
            router = self._memo(self._router_at, id, generations[id])
            warnings += router.problems
            # A router heard only AS-wide is in an area that this LSDB does not cover.
            if any(router.areas):
                routers[id] = router
        return routers

    def _router_at(self, id: str, _generation: int) -> Router:
        """The generation makes this a pure function of its arguments."""
        return read_router(self._lsdb, id)

    def _area_parts(self, area: str, members: list[Router]) -> list[_Part]:
        memo = self._memo
        ends = {router.id: memo(interfaces, router, router.areas[area]) for router in members}
        parts = [memo(_neighbour_part, area, near, far) for near, far in neighbours(ends)]
        return parts + [memo(_lan_part, area, lan) for lan in lans(ends)]

    def _missing_routers(self, area: str, members: list[Router]) -> list[str]:
        named = {router.id for router in members}
        named.update(*(self._memo(_routers_named, router.areas[area]) for router in members))
        present = {router.id for router in members if router.areas[area].router}
        missing = sorted(named - present, key=inet_aton)
        if not missing:
            return []
        listing = ", ".join(missing[:_ROUTERS_NAMED])
        if len(missing) > _ROUTERS_NAMED:
            listing += f" and {len(missing) - _ROUTERS_NAMED} more"
        return [f"area {area} has no Router-LSA of {listing}: their links are left out"]


def _by_area(routers: Iterable[Router]) -> list[tuple[str, list[Router]]]:
    by_area: defaultdict[str, list[Router]] = defaultdict(list)
    for router in routers:
        for area in filter(None, router.areas):
            by_area[area].append(router)
    return sorted(by_area.items())


def _reached(parts: Iterable[_Part], roots: Set[str]) -> set[str]:
    joined: defaultdict[str, list[str]] = defaultdict(list)
    for part in parts:
        if part.links:
            for id in part.routers:
                joined[id] += part.routers
    reached, queue = set(roots), list(roots)
    for id in queue:
        for other in joined[id]:
            if other not in reached:
                reached.add(other)
                queue.append(other)
    return reached


def _routers_named(advert: Advert) -> set[str]:
    links = advert.router.links if advert.router else ()
    named = {link.link_id for link in links if link.link_type == RouterLinkType.POINT_TO_POINT}
    return named.union(*(network.routers for network in advert.networks.values()))


def _with_prefix(node: Node, prefix: IPv4Network) -> Node:
    return node if prefix in node.prefixes else replace(node, prefixes=(*node.prefixes, prefix))


def _neighbour_part(area: str, near: Ends, far: Ends) -> _Part:
    pairs = list(pair_up(near, far))
    links = [link for pair in pairs for link in pair_links(pair, area)]
    notes = [*ospf_notes.about_pairs(pairs), *ospf_notes.about_links(links)]
    return _Part(links, notes, (near[0].router.id, far[0].router.id))


def _lan_part(area: str, lan: Lan) -> _Part:
    links = list(lan_links(lan, area))
    notes = [*ospf_notes.about_interfaces(lan.members), *ospf_notes.about_links(links)]
    return _Part(links, notes, tuple(member.router.id for member in lan.members), lan.prefix)


def _border_parts(
    routers: Mapping[str, Router], nodes: dict[str, Node], warnings: list[str]
) -> Iterator[_Part]:
    """Adds the routers at the far ends to `nodes`."""
    for id, router in routers.items():
        usable = []
        for area, advert in router.areas.items():
            for te in advert.inter_as_links:
                if not te.remote_as or te.remote_asbr is None or te.remote_asbr == "0.0.0.0":
                    problem = "it lacks the far end's AS number or IPv4 router ID"
                elif te.remote_asbr in routers:
                    problem = f"{te.remote_asbr} is a router of this AS"
                else:
                    far = Node(te.remote_asbr, domains=(Domain(te.remote_as),))
                    if nodes.setdefault(far.id, far) == far:
                        usable.append((area, te))
                        continue
                    problem = f"{far.id} is also said to be in {nodes[far.id].domains[0]}"
                warnings.append(f"skipped an inter-AS link of {id}: {problem}")
        if usable:
            links = list(inter_as_links(id, usable))
            yield _Part(links, list(ospf_notes.about_links(links)))
