"""A router's end of each link: its Router-LSA entry joined with its TE and Extended Link LSAs."""

from collections import Counter
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from ospfte import AdjSid, RouterLink, TeLink
from ospfte.codes import RouterLinkType
from pced.ted.ospf_adverts import Advert, Router
from pced.ted.prefixes import HOST_LENGTH


@dataclass(slots=True, eq=False)
class Interface:
    router: Router
    entry: RouterLink
    advert: Advert
    te: TeLink | None
    adj_sids: tuple[AdjSid, ...]
    address: str | None
    identifier: int | None  # in place of an address, when unnumbered

    def subnet(self) -> IPv4Network | None:
        return _subnet(self.advert, self.address) if self.address else None


class Interfaces(NamedTuple):
    by_neighbour: dict[str, tuple[Interface, ...]]
    on_lans: list[Interface]


def interfaces(router: Router, advert: Advert) -> Interfaces:
    found = Interfaces({}, [])
    for interface in _interfaces(router, advert):
        far = interface.entry.link_id
        if interface.entry.link_type == RouterLinkType.TRANSIT:
            found.on_lans.append(interface)
        else:
            found.by_neighbour[far] = (*found.by_neighbour.get(far, ()), interface)
    return found


def _interfaces(router: Router, advert: Advert) -> list[Interface]:
    if advert.router is None:
        return []
    entries = advert.router.links
    te_links = _te_links_by_end(advert)
    sids = {(link.link_id, link.link_data): link.sids for link in reversed(advert.extended_links)}
    ends = [(entry.link_id, entry.link_data) for entry in entries]
    # Parallel links that borrow one address: nothing says which opaque LSA is about which.
    ambiguous = () if len(set(ends)) == len(ends) else Counter(ends) - Counter(set(ends))

    found = []
    for entry, end in zip(entries, ends, strict=True):
        te, adj_sids = te_links.get(end), sids.get(end, ())
        address: str | None = entry.link_data
        identifier = None
        if entry.link_type == RouterLinkType.TRANSIT:
            # After an election the TE LSA may still name the old designated router.
            te = te or next((te for te in advert.te_links if address in te.local_addresses), None)
        elif entry.link_type != RouterLinkType.POINT_TO_POINT:
            continue
        elif _is_index(entry.link_data) or (te and not te.local_addresses):
            address, identifier = None, int(IPv4Address(entry.link_data))
            if borrowed := _borrowed_address(advert, entry, ends):
                te = te or te_links.get((entry.link_id, borrowed))
                adj_sids = adj_sids or sids.get((entry.link_id, borrowed), ())
        if end in ambiguous:
            te, adj_sids = None, ()
        found.append(Interface(router, entry, advert, te, adj_sids, address, identifier))
    return found


def _te_links_by_end(advert: Advert) -> dict[tuple[str | None, str], TeLink]:
    """Keyed by what the Router-LSA would list as Link ID and Link Data."""
    by_end = {}
    for te in reversed(advert.te_links):
        for address in te.local_addresses:
            by_end[te.link_id, address] = te
        if te.local_identifier is not None:
            by_end[te.link_id, str(IPv4Address(te.local_identifier))] = te
    return by_end


def _is_index(link_data: str) -> bool:
    return link_data.startswith("0.")


def _borrowed_address(advert: Advert, entry: RouterLink, ends: list[tuple[str, str]]) -> str | None:
    """The address by which FRR's opaque LSAs know an unnumbered link, if only one link fits."""
    neighbour = entry.link_id
    if sum(link_id == neighbour and _is_index(data) for link_id, data in ends) != 1:
        return None
    named = {link.link_data for link in advert.extended_links if link.link_id == neighbour}
    named.update(*(te.local_addresses for te in advert.te_links if te.link_id == neighbour))
    spare = [one for one in named if (neighbour, one) not in ends and not _subnet(advert, one)]
    return spare[0] if len(spare) == 1 else None


def _subnet(advert: Advert, address: str) -> IPv4Network | None:
    """The narrowest of the router's stub networks around an address, host routes aside."""
    parsed = IPv4Address(address)
    around = (
        stub.prefix
        for stub in (advert.router.stubs if advert.router else ())
        if parsed in stub.prefix and stub.prefix.prefixlen < HOST_LENGTH
    )
    return max(around, key=lambda prefix: prefix.prefixlen, default=None)
