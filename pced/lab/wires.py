"""A network's directed links as the cables and LANs that carry them."""

from collections import defaultdict
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations

from pced.files.errors import InputError
from pced.lab.network import Network
from pced.ted.model import Link, Node
from pced.ted.snapshot import Ted

BACKBONE = "0.0.0.0"


@dataclass(frozen=True, slots=True)
class Wire:
    links: tuple[Link, ...]
    label: str  # for messages
    area: str | None  # None: it joins two autonomous systems
    subnet: IPv4Network | None = None

    @property
    def lan(self) -> str | None:
        return self.links[0].lan

    @property
    def ends(self) -> dict[str, Link]:
        """For each router, the first link that leaves it."""
        ends: dict[str, Link] = {}
        for link in self.links:
            ends.setdefault(link.source, link)
        return ends


def wires_of(network: Network) -> list[Wire]:
    for node in network.nodes.values():
        if len({domain.asn for domain in node.domains}) > 1:
            problem = f"{network.label(node.id)} is in two autonomous systems; choose one"
            raise InputError(network.path, problem)
    flat = Ted(network.topology)
    groups: defaultdict[str | int, list[Link]] = defaultdict(list)
    for index, (link, back) in enumerate(zip(flat.links, flat.reverse, strict=True)):
        groups[link.lan or min(index, index if back is None else back)].append(link)
    return [_wire(network, links) for links in groups.values()]


def _wire(network: Network, links: list[Link]) -> Wire:
    first = links[0]
    label = f"the link {network.label(first.source)} - {network.label(first.target)}"
    label = f"the LAN {first.lan}" if first.lan else label
    ids = dict.fromkeys(end for link in links for end in (link.source, link.target))
    nodes = [network.nodes[id] for id in ids]
    if sorted((link.source, link.target) for link in links) != sorted(permutations(ids, 2)):
        problem = f"{label} lacks a direction, and OSPF uses no such link; add the way back"
        raise InputError(network.path, problem)
    area = None
    if len({node.domains[0].asn for node in nodes}) == 1:
        if (area := _area(nodes, first.area)) is None:
            problem = f"the routers of {label} share no area that it could be in; mend 'domain'"
            raise InputError(network.path, problem)
    elif first.lan:
        problem = f"{label} joins autonomous systems, which FRR does only by point-to-point links"
        raise InputError(network.path, problem)
    return Wire(tuple(replace(link, area=area) for link in links), label, area)


def _area(nodes: list[Node], stated: str | None) -> str | None:
    each = [{domain.area for domain in node.domains} for node in nodes]
    named = {area for areas in each for area in areas if area}
    candidates = [stated] if stated else sorted(named, key=IPv4Address) or [BACKBONE]
    return next((c for c in candidates if all(areas & {c, None} for areas in each)), None)
