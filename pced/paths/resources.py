"""Finds in a TED the routers and links that a request names."""

from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address, IPv4Network
from itertools import groupby, pairwise

from pced.paths.path import AddressHop, Hop, Interface
from pced.paths.request import Exclusion, Scope, Srlg
from pced.ted.model import Domain, Link
from pced.ted.prefixes import HOST_LENGTH
from pced.ted.snapshot import Ted


def nodes_at(ted: Ted, place: IPv4Network | Interface) -> set[str]:
    """The routers with an ID or an interface there."""
    if isinstance(place, Interface):
        return {place.router} & ted.nodes.keys()
    return {ted.addresses()[address] for address in _addresses_in(ted, place)}


def links_at(ted: Ted, place: IPv4Network | Interface) -> set[int]:
    """The links, in both directions, with an interface there."""
    nearby = links_touching(ted, nodes_at(ted, place))
    if isinstance(place, Interface):
        end = (place.router, place.number)
        return {
            index
            for index in nearby
            for link in [ted.links[index]]
            if end in ((link.source, link.source_interface), (link.target, link.target_interface))
        }
    addresses = _addresses_in(ted, place)
    return {
        index
        for index in nearby
        if {ted.links[index].source_address, ted.links[index].target_address} & addresses
    }


def links_touching(ted: Ted, nodes: Iterable[str]) -> set[int]:
    return {index for node in nodes for index in (*ted.outgoing[node], *ted.incoming[node])}


def risks(ted: Ted, index: int) -> frozenset[int]:
    """The SRLGs of a link. One that either end names cuts both directions."""
    back = ted.reverse[index]
    own = ted.links[index].srlgs or frozenset()
    return own if back is None else own.union(ted.links[back].srlgs or ())


def links_at_risk(ted: Ted, srlgs: Iterable[int]) -> set[int]:
    def by_srlg() -> dict[int, list[int]]:
        table: dict[int, list[int]] = {}
        for index in range(len(ted.links)):
            for srlg in risks(ted, index):
                table.setdefault(srlg, []).append(index)
        return table

    table = ted.derived("srlgs", by_srlg)
    return {index for srlg in srlgs for index in table.get(srlg, ())}


def excluded_links(ted: Ted, exclusion: Exclusion) -> set[int]:
    match exclusion.resource:
        case Srlg(id):
            return links_at_risk(ted, [id])
        case Domain() as domain:
            return _links_in(ted, domain)
        case Link() as link:
            leaving = ted.outgoing.get(link.source, ())
            same = [index for index in leaving if ted.links[index].identity == link.identity]
            return {i for index in same for i in (index, ted.reverse[index]) if i is not None}
        case IPv4Network() | Interface() as place:
            if exclusion.scope is Scope.NODE:
                return links_touching(ted, nodes_at(ted, place))
            # A router ID stands for all the interfaces of its router.
            links = links_at(ted, place)
            if isinstance(place, IPv4Network) and place.prefixlen == HOST_LENGTH and not links:
                links = links_touching(ted, nodes_at(ted, place))
            if exclusion.scope is Scope.SRLGS:
                links |= links_at_risk(ted, {srlg for i in links for srlg in risks(ted, i)})
            return links
    return set()  # another PCE's path key


def hop_owner(ted: Ted, hop: Hop) -> str | None:
    if isinstance(hop, AddressHop):
        return ted.owner(hop.address)
    return ted.owner(hop.router) if isinstance(hop, Interface) else None


def links_along(ted: Ted, source: str, route: Sequence[Hop]) -> set[int]:
    """The links of a recorded route, which may name either end of a link or only its routers."""
    owners = [ted.owner(source), *(hop_owner(ted, hop) for hop in route)]
    named: set[int] = set()
    for hop in route:
        if isinstance(hop, AddressHop):
            named |= links_at(ted, IPv4Network(hop.address))
        elif isinstance(hop, Interface):
            named |= links_at(ted, hop)
    nodes = [node for node, _ in groupby(filter(None, owners))]
    # A route of outgoing interfaces does not name the router at the end of its last link.
    leaving = named.intersection(ted.outgoing[nodes[-1]]) if nodes else set()
    last = {index for index in leaving if ted.links[index].target not in nodes}
    found = last if len(last) == 1 else set()
    for near, far in pairwise(nodes):
        parallel = {index for index in ted.outgoing[near] if ted.links[index].target == far}
        found |= parallel if len(parallel) == 1 else parallel & named
    return found


def _addresses_in(ted: Ted, prefix: IPv4Network) -> set[str]:
    if prefix.prefixlen == HOST_LENGTH:
        return {str(prefix.network_address)} & ted.addresses().keys()
    numbers = ted.derived("numbers", lambda: {a: int(IPv4Address(a)) for a in ted.addresses()})
    first, last = int(prefix.network_address), int(prefix.broadcast_address)
    return {address for address, number in numbers.items() if first <= number <= last}


def _links_in(ted: Ted, domain: Domain) -> set[int]:
    def is_wholly_in(node: str) -> bool:
        domains = ted.nodes[node].domains or ([ted.domain] if ted.domain else [])
        return bool(domains) and all(domain in (own, Domain(own.asn)) for own in domains)

    links = links_touching(ted, filter(is_wholly_in, ted.nodes))
    if domain.area is not None and ted.domain is not None and domain.asn == ted.domain.asn:
        links.update(index for index, link in enumerate(ted.links) if link.area == domain.area)
    return links
