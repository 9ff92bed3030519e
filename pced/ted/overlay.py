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
    matches = zip(topology.links, match_links(learned.links, topology.links), strict=True)
    seen = {_end(link) for link, index in matches if index is not None}

    def counts(link: Link) -> bool:
        if _end(link) in seen:
            return True
        if (link.source in foreign) == (link.target in foreign):
            return False
        # An IGP floods only the direction of a border link that leaves.
        is_way_back = link.source in foreign and _end(link, far=True) in seen
        return is_way_back or (source.adds != "nothing" and {link.source, link.target} <= known)

    links = tuple(filter(counts, topology.links))
    nodes = tuple(node for node in topology.nodes if node.id in known)
    ours = sum(not {link.source, link.target} <= foreign for link in topology.links)
    warnings = topology.warnings
    if ours > len(links) and learned.nodes:
        warnings += (
            f"{ours - len(links)} directed link(s) are left out while OSPF lacks them; "
            "'adds: everything' would keep them",
        )
    return Part(source, replace(topology, nodes=nodes, links=links, warnings=warnings))


def _end(link: Link, *, far: bool = False) -> tuple[object, ...]:
    if far:
        return link.target, link.source, link.target_address, link.target_interface, link.ordinal
    return link.identity
