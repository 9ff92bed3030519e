"""Likely mistakes in a configuration or a topology that is valid."""

from collections.abc import Iterable, Iterator

import networkx as nx

from pced.config import Config
from pced.ted.model import Domain
from pced.ted.prefixes import PrefixTable
from pced.ted.snapshot import Ted

_NAMES_SHOWN = 5


def config_warnings(config: Config, ted: Ted) -> Iterator[str]:
    if not config.ospf:
        yield from connectivity_warnings(ted)
        yield from _peer_warnings(config, ted)
    if config.prefixes:
        table = PrefixTable((prefix, True) for prefix in config.prefixes)
        # An area border router may have its ID from its other area.
        own = (id for id in ted.local if not ted.is_shared(id))
        if outside := [id for id in own if not table.longest_match(id)[1]]:
            yield (
                f"'prefixes' leaves out {_some(ted, outside)}, so other domains cannot reach "
                "them; add their IDs"
            )
    yield from config.warnings()


def connectivity_warnings(ted: Ted) -> Iterator[str]:
    """Whether each local router reaches each other one without leaving the domain."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(sorted(ted.local))
    graph.add_edges_from(
        (link.source, link.target) for link in ted.links if {link.source, link.target} <= ted.local
    )
    parts = list(nx.strongly_connected_components(graph))
    if len(parts) > 1:
        yield (
            f"{ted.domain or 'the network'} is not connected: it has {len(parts)} parts, and "
            f"{_some(ted, ted.local - max(parts, key=len))} cannot reach the largest or be "
            "reached from it; look for missing or oneway links"
        )


def neighbours(ted: Ted) -> set[Domain]:
    """The other domains that border links lead to, or that local routers are in too."""
    return {
        domain
        for node in ted.nodes.values()
        for domain in node.domains
        if ted.domain is not None and not domain.overlaps(ted.domain)
    }


def _peer_warnings(config: Config, ted: Ted) -> Iterator[str]:
    for peer in config.peers:
        if not ted.entries_from(peer.domain):
            yield (
                f"no border link leads to {peer.domain}, the domain of the peer {peer.address}; "
                f"add a link to a node with 'domain: {peer.domain}'"
            )
    for domain in sorted(neighbours(ted), key=str):
        if not any(peer.domain.overlaps(domain) for peer in config.peers):
            yield f"{domain} is a neighbour with no peer; add its PCE under 'peers'"


def _some(ted: Ted, ids: Iterable[str]) -> str:
    names = sorted(ted.nodes[id].name or id for id in ids)
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
