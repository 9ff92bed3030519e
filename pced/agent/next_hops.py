"""Finds the interface that leads to a next hop."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

from pced.agent.table import TableError

_PAIR = 30  # from this prefix length on, a subnet has one other end


class Attachment(NamedTuple):
    interface: int
    local: str
    reaches: IPv4Interface  # its subnet, or its stated peer
    is_tunnel: bool  # it needs no neighbour's address


def way_to(next_hop: str, attachments: Iterable[Attachment]) -> tuple[int, str | None]:
    """The interface and the neighbour. A PCE that lacks the latter names this router's own end."""
    address = IPv4Address(next_hop)
    for each in sorted(attachments, key=lambda each: -each.reaches.network.prefixlen):
        subnet = each.reaches.network
        if each.local == next_hop:
            ends = map(str, subnet.hosts()) if subnet.prefixlen >= _PAIR else ()
            if (other := next((end for end in ends if end != next_hop), None)) or each.is_tunnel:
                return each.interface, other
            raise TableError(f"the PCE does not know the neighbour's address on {subnet}")
        if address in subnet:
            return each.interface, next_hop
    raise TableError(f"no interface leads to {next_hop}")
