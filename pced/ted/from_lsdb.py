"""The topology that an LSDB describes. A pure function, so the order of arrival cannot matter."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from socket import inet_aton

from ospfte import Lsdb
from ospfte.codes import LOSS_UNIT, RouterLinkType
from pced.ted.model import DEFAULT_IGP_METRIC, DEFAULT_SRGB, Domain, Link, Node, Topology
from pced.ted.ospf_adjacencies import Pair, adjacencies
from pced.ted.ospf_adverts import Advert, Adverts, sort_lsdb
from pced.ted.ospf_interfaces import Interface
from pced.ted.ospf_links import BITS_PER_BYTE, inter_as_links, lan_links, pair_links
from pced.ted.ospf_nodes import ospf_nodes

_FRR_DEFAULT_BANDWIDTH = 176258176.0 * BITS_PER_BYTE
_FRR_LARGEST_LOSS = 50.5 * LOSS_UNIT  # 50 whole percent, read in the standard's unit
_ROUTERS_NAMED = 5


def topology_from_lsdb(lsdb: Lsdb) -> Topology:
    warnings: list[str] = []
    adverts = sort_lsdb(lsdb, warnings)
    nodes = ospf_nodes(adverts, warnings)
    links: list[Link] = []
    all_pairs: list[Pair] = []
    ends: list[Interface] = []
    for area, routers in _by_area(adverts):
        pairs, lans = adjacencies(routers)
        all_pairs += pairs
        for pair in pairs:
            links += pair_links(pair, area, nodes)
            ends += pair.one, pair.other
        for lan in lans:
            links += lan_links(lan, area, nodes)
            ends += lan.members
            for member in lan.members:
                node = nodes[member.router]
                if lan.prefix not in node.prefixes:
                    nodes[node.id] = replace(node, prefixes=(*node.prefixes, lan.prefix))
        warnings += _missing_routers(area, routers)
    links += _border_links(adverts, nodes, warnings)
    notes = _notes(nodes.values(), links, all_pairs, ends)
    return Topology(tuple(nodes.values()), tuple(links), notes, tuple(warnings))


def _by_area(adverts: Adverts) -> list[tuple[str, dict[str, Advert]]]:
    by_area: defaultdict[str, dict[str, Advert]] = defaultdict(dict)
    for router, areas in adverts.items():
        for area, advert in areas.items():
            if area is not None:
                by_area[area][router] = advert
    return sorted(by_area.items())


def _border_links(adverts: Adverts, nodes: dict[str, Node], warnings: list[str]) -> Iterator[Link]:
    """Adds the routers at their far ends to `nodes`."""
    for router, areas in adverts.items():
        usable = []
        for area, advert in areas.items():
            for te in advert.inter_as_links:
                if not te.remote_as or te.remote_asbr in (None, router, "0.0.0.0"):
                    problem = "it lacks the far end's AS number or IPv4 router ID"
                elif te.remote_asbr in adverts:
                    problem = f"{te.remote_asbr} is a router of this AS"
                else:
                    far = Node(str(te.remote_asbr), domains=(Domain(te.remote_as),))
                    if nodes.setdefault(far.id, far) == far:
                        usable.append((area, te))
                        continue
                    problem = f"{far.id} is also said to be in {nodes[far.id].domains[0]}"
                warnings.append(f"skipped an inter-AS link of {router}: {problem}")
        if usable:
            yield from inter_as_links(router, usable)


def _missing_routers(area: str, routers: dict[str, Advert]) -> list[str]:
    present = {id: advert.router for id, advert in routers.items() if advert.router}
    named = set(routers)
    for id, router in present.items():
        named.update(
            [
                link.link_id
                for link in router.links
                if link.link_type == RouterLinkType.POINT_TO_POINT
            ]
        )
        named.update(*(network.routers for network in routers[id].networks.values()))
    missing = sorted(named - present.keys(), key=inet_aton)
    if not missing:
        return []
    listing = ", ".join(missing[:_ROUTERS_NAMED])
    if len(missing) > _ROUTERS_NAMED:
        listing += f" and {len(missing) - _ROUTERS_NAMED} more"
    return [f"area {area} has no Router-LSA of {listing}: their links are left out"]


def _notes(
    nodes: Iterable[Node], links: list[Link], pairs: list[Pair], ends: list[Interface]
) -> tuple[str, ...]:
    srgb = DEFAULT_SRGB[0]
    counts = {
        "interface(s) without a TE LSA: kept for the IGP, with no reservable bandwidth": sum(
            end.te is None for end in ends
        ),
        "link(s) without a TE metric: the IGP metric is used": sum(
            link.te_metric is None for link in links
        ),
        f"inter-AS link(s): OSPF gives them no IGP metric, so it is {DEFAULT_IGP_METRIC}": sum(
            link.igp_metric is None for link in links
        ),
        "link(s) with a TE LSA that states no bandwidth: taken as unlimited": sum(
            link.unreserved is link.reservable is link.bandwidth is None for link in links
        ),
        "link(s) without a delay: counted as 0": sum(link.delay is None for link in links),
        "link(s) with FRR's default of 1.41 Gbit/s unreserved: set max-rsv-bw and unrsv-bw": sum(
            _FRR_DEFAULT_BANDWIDTH in (link.unreserved or ()) for link in links
        ),
        "link(s) with a loss of 0.00015% or less: from FRR 8.4, that is whole percent misread": sum(
            0 < (link.loss or 0) < _FRR_LARGEST_LOSS for link in links
        ),
        "parallel link(s) whose ends cannot be matched: paired in the order listed": sum(
            pair.ordinal is not None for pair in pairs
        ),
        f"router(s) with a node SID and no SRGB: {srgb[0]}-{srgb[-1]} is assumed": sum(
            node.sid is not None and node.srgb is None for node in nodes
        ),
    }
    return tuple(f"{count} {note}" for note, count in counts.items() if count)
