"""The two-way check: which interfaces of an area face each other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from ospfte.codes import RouterLinkType
from pced.ted.ospf_adverts import Advert
from pced.ted.ospf_interfaces import Interface, interfaces


class Pair(NamedTuple):
    one: Interface
    other: Interface
    # Set where parallel links could not be told apart, so that the pairing is arbitrary.
    ordinal: int | None = None


class Lan(NamedTuple):
    prefix: IPv4Network
    designated: str  # the designated router's address
    members: list[Interface]


def adjacencies(area: Mapping[str, Advert]) -> tuple[list[Pair], list[Lan]]:
    towards: defaultdict[tuple[str, str], list[Interface]] = defaultdict(list)
    on_lan: defaultdict[str, list[Interface]] = defaultdict(list)
    for router, advert in area.items():
        for end in interfaces(router, advert):
            if end.entry.link_type == RouterLinkType.TRANSIT:
                on_lan[end.entry.link_id].append(end)
            else:
                towards[router, end.entry.link_id].append(end)
    pairs = [
        pair
        for (router, neighbour), ends in towards.items()
        if router < neighbour and (neighbour, router) in towards
        for pair in _pair_up(ends, towards[neighbour, router])
    ]
    return pairs, list(_lans(area, on_lan))


def _pair_up(ours: list[Interface], theirs: list[Interface]) -> Iterator[Pair]:
    ours, theirs = list(ours), list(theirs)
    for evidence in _name_each_other, _share_subnet:
        for one in list(ours):
            matches = [other for other in theirs if evidence(one, other)]
            if len(matches) == 1 and sum(evidence(rival, matches[0]) for rival in ours) == 1:
                ours.remove(one)
                theirs.remove(matches[0])
                yield Pair(one, matches[0])
    possible = [(one, other) for one in ours for other in theirs if not _differ(one, other)]
    ordinal = 0
    for one, other in possible:
        if one in ours and other in theirs:
            ours.remove(one)
            theirs.remove(other)
            yield Pair(one, other, ordinal if len(possible) > 1 else None)
            ordinal += 1


def _name_each_other(one: Interface, other: Interface) -> bool:
    return _names(one, other) or _names(other, one) or False


def _names(one: Interface, other: Interface) -> bool | None:
    """Whether the TE LSA of `one` has `other` as its far end; None if it does not say."""
    if one.te is None:
        return None
    if other.address is None:
        far = one.te.remote_identifier
        return None if far is None else far == other.identifier
    if other.address in one.te.remote_addresses:
        return True
    # Until it meets its neighbour, FRR gives its own address as the remote one.
    return False if set(one.te.remote_addresses) - {"0.0.0.0", *one.te.local_addresses} else None


def _share_subnet(one: Interface, other: Interface) -> bool:
    return _covers(one, other) or _covers(other, one) or False


def _covers(one: Interface, other: Interface) -> bool | None:
    subnet = one.subnet()
    return IPv4Address(other.address) in subnet if subnet and other.address else None


def _differ(one: Interface, other: Interface) -> bool:
    """Whether two interfaces are known to be on different links, each up at one end only."""
    if _names(one, other) is False or _names(other, one) is False:
        return True
    return _covers(one, other) is False and _covers(other, one) is False


def _lans(area: Mapping[str, Advert], on_lan: Mapping[str, list[Interface]]) -> Iterator[Lan]:
    for designated, ends in on_lan.items():
        # Another router may have left a Network-LSA behind under the same address.
        networks = (area[end.router].networks for end in ends if end.address == designated)
        network = next((found[designated] for found in networks if designated in found), None)
        if network:
            listed = set(network.routers)
            yield Lan(network.prefix, designated, [end for end in ends if end.router in listed])
