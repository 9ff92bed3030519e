"""The routers of an LSDB, each put together from all its areas."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from socket import inet_aton

from ospfte import ExtendedPrefix, RouterInformationBody
from ospfte.codes import (
    BASE_MPLS_MSD,
    SPF_ALGORITHM,
    PrefixFlag,
    PrefixSidFlag,
    RouterFlag,
    RouterLinkType,
    RouteType,
)
from pced.ted.memo import Memo
from pced.ted.model import Node
from pced.ted.ospf_adverts import Router
from pced.ted.prefixes import HOST_LENGTH

_FRR_MSD_TYPE = 0  # reserved, so no other sender can mean anything else by it


def ospf_nodes(routers: Mapping[str, Router], memo: Memo, warnings: list[str]) -> dict[str, Node]:
    """Without the prefixes of LANs, which depend on the links."""
    hosts = {id: memo(_host_routes, router) for id, router in routers.items()}
    # A host route is another's address if it is anycast, or names the peer on a link.
    claims = Counter(address for addresses in hosts.values() for address in addresses)
    owners: dict[str, str] = {}
    for router in routers.values():
        owners |= memo(_address_owners, router)
    nodes = {}
    for id, router in routers.items():
        own = [host for host in hosts[id] if owners.get(host, id) == id and claims[host] == 1]
        nodes[id] = memo(_node, router, frozenset(own))
    return _without_sid_conflicts(nodes, warnings)


def _node(router: Router, own_hosts: frozenset[str]) -> Node:
    id, adverts = router.id, router.areas.values()
    bodies = [advert.router for advert in adverts if advert.router]
    information = [body for advert in adverts for body in advert.information]
    addresses = own_hosts.union(*(advert.te_addresses for advert in adverts)) - {id, "0.0.0.0"}
    prefixes = [prefix for advert in adverts for prefix in advert.prefixes]
    algorithms = next((b.sr_algorithms for b in information if b.sr_algorithms), [SPF_ALGORITHM])
    return Node(
        id,
        name=next((body.hostname for body in information if body.hostname), None),
        area_border=any(body.flags & RouterFlag.AREA_BORDER.value for body in bodies),
        addresses=tuple(sorted(addresses, key=inet_aton)),
        prefixes=tuple(dict.fromkeys(stub.prefix for body in bodies for stub in body.stubs)),
        sid=_node_sid(id, prefixes) if SPF_ALGORITHM in algorithms else None,
        srgb=router.srgb,
        msd=_msd(information),
    )


def _host_routes(router: Router) -> set[str]:
    return {
        str(stub.prefix.network_address)
        for advert in router.areas.values()
        if advert.router
        for stub in advert.router.stubs
        if stub.prefix.prefixlen == HOST_LENGTH
    }


def _address_owners(router: Router) -> dict[str, str]:
    owners = {router.id: router.id}
    for advert in router.areas.values():
        for link in advert.router.links if advert.router else ():
            owners[link.link_data] = router.id
            if link.link_type == RouterLinkType.POINT_TO_POINT:
                owners[link.link_id] = link.link_id
    return owners


def _node_sid(id: str, prefixes: list[ExtendedPrefix]) -> int | None:
    """The SID of the router ID, or else of the lowest other address that names this router."""
    candidates = []
    for prefix in prefixes:
        if prefix.prefix.prefixlen != HOST_LENGTH:
            continue
        address = prefix.prefix.network_address.packed
        is_id = address == inet_aton(id)
        if is_id or _names_its_advertiser(prefix):
            candidates += [
                (not is_id, address, sid.index)
                for sid in prefix.sids
                if sid.index is not None
                and (sid.algorithm, sid.mt_id) == (SPF_ALGORITHM, 0)
                and not sid.flags & PrefixSidFlag.MAPPING_SERVER.value
            ]
    # RFC 8665: of several SIDs for one prefix none counts. Each area may repeat the same one.
    claims = Counter(address for _, address, _ in set(candidates))
    return next((index for _, address, index in sorted(candidates) if claims[address] == 1), None)


def _names_its_advertiser(prefix: ExtendedPrefix) -> bool:
    # An area border router passes on other routers' prefixes with their N flag still set.
    local = prefix.route_type in (RouteType.UNSPECIFIED, RouteType.INTRA_AREA)
    return bool(prefix.flags & PrefixFlag.NODE and (local or prefix.flags & PrefixFlag.ATTACHED))


def _msd(information: list[RouterInformationBody]) -> int | None:
    msds = next((body.msds for body in information if body.msds), ())
    standard = [depth for kind, depth in msds if kind == BASE_MPLS_MSD]
    from_frr = [depth for kind, depth in msds if kind == _FRR_MSD_TYPE and depth]
    return next(iter(standard or from_frr), None)


def _without_sid_conflicts(nodes: dict[str, Node], warnings: list[str]) -> dict[str, Node]:
    """A label that two routers claim could lead to either."""
    claims = Counter(node.sid for node in nodes.values())
    for id, node in nodes.items():
        if node.sid is not None and claims[node.sid] > 1:
            warnings.append(f"ignored the node SID of {id}: index {node.sid} is not unique")
            nodes[id] = replace(node, sid=None)
    return nodes
