"""Files laid over a live IGP. They may not keep alive what the IGP has seen fail."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pced.ted.merge import match_links
from pced.ted.model import Domain, Link, Topology
from pced.ted.sources import Part, combine


@dataclass(frozen=True)
class Overlay:
    domain: Domain
    parts: Sequence[Part] = ()
    position: int = 0  # how many of them come before the IGP

    def over(self, learned: Topology) -> Topology:
        if not self.parts:
            return learned
        foreign = {
            node.id
            for topology in (learned, *(part.topology for part in self.parts))
            for node in topology.nodes
            if node.domains and not any(map(self.domain.overlaps, node.domains))
        }
        parts = [_confirmed(part, learned, foreign) for part in self.parts]
        parts.insert(self.position, Part(None, learned))
        return combine(parts)


def _confirmed(part: Part, learned: Topology, foreign: set[str]) -> Part:
    source, topology = part
    if source is None or source.adds == "everything":
        return part
    known = foreign.union(node.id for node in learned.nodes)
    # An IGP floods only the direction of a border link that leaves.
    ways_back = [_way_back(link) for link in learned.links if link.target in foreign]
    matches = match_links([*learned.links, *ways_back], topology.links)

    def is_added(link: Link) -> bool:
        is_border = (link.source in foreign) != (link.target in foreign)
        return is_border and source.adds != "nothing" and {link.source, link.target} <= known

    links = tuple(
        link
        for link, match in zip(topology.links, matches, strict=True)
        if match is not None or is_added(link)
    )
    nodes = tuple(node for node in topology.nodes if node.id in known)
    ours = sum(not {link.source, link.target} <= foreign for link in topology.links)
    warnings = topology.warnings
    if ours > len(links) and learned.nodes:
        warnings += (
            f"{ours - len(links)} directed link(s) are left out while OSPF lacks them; "
            "'adds: everything' would keep them",
        )
    return Part(source, replace(topology, nodes=nodes, links=links, warnings=warnings))


def _way_back(link: Link) -> Link:
    addresses = link.target_address, link.source_address
    interfaces = link.target_interface, link.source_interface
    return Link(link.target, link.source, *addresses, *interfaces, link.ordinal)
