"""The two-way check: which interfaces of an area face each other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from pced.ted.ospf_interfaces import Interface, Interfaces


class Pair(NamedTuple):
    one: Interface
    other: Interface
    # Set where parallel links could not be told apart, so that the pairing is arbitrary.
    ordinal: int | None = None


class Lan(NamedTuple):
    prefix: IPv4Network
    designated: str  # the designated router's address
    members: tuple[Interface, ...]


Ends = tuple[Interface, ...]


def neighbours(area: Mapping[str, Interfaces]) -> Iterator[tuple[Ends, Ends]]:
    """For each two routers that list each other, their interfaces towards each other."""
    for router, own in area.items():
        for neighbour, ours in own.by_neighbour.items():
            far = area.get(neighbour) if router < neighbour else None
            if far and router in far.by_neighbour:
                yield ours, far.by_neighbour[router]


def lans(area: Mapping[str, Interfaces]) -> Iterator[Lan]:
    by_designated: defaultdict[str, list[Interface]] = defaultdict(list)
    for own in area.values():
        for end in own.on_lans:
            by_designated[end.entry.link_id].append(end)
    for designated, ends in by_designated.items():
        # Another router may have left a Network-LSA behind under the same address.
        networks = (end.advert.networks for end in ends if end.address == designated)
        if network := next((found[designated] for found in networks if designated in found), None):
            listed = set(network.routers)
            members = tuple(end for end in ends if end.router.id in listed)
            yield Lan(network.prefix, designated, members)


def pair_up(near: Ends, far: Ends) -> Iterator[Pair]:
    """Sorts the interfaces between two routers into links."""
    ours, theirs = list(near), list(far)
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
