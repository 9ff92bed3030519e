"""Subnets for the wires. A network file has no prefix lengths, and may have no addresses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

from pced.files.errors import InputError
from pced.lab.network import Network
from pced.lab.wires import Wire

# Shared address space (RFC 6598) and the range for benchmarks (RFC 2544).
_POOLS = IPv4Network("100.64.0.0/10"), IPv4Network("198.18.0.0/15")
_SHORTEST_PREFIX = 8


class Pool:
    """Hands out subnets that nothing in the network uses."""

    def __init__(self, path: Path, taken: Sequence[IPv4Network]) -> None:
        self._path = path
        self._taken = [subnet for subnet in taken if any(map(subnet.overlaps, _POOLS))]
        self._untried: dict[int, Iterator[IPv4Network]] = {}

    def take(self, hosts: int) -> IPv4Network:
        length = 32 - (hosts + 1).bit_length()
        pools = [pool for pool in _POOLS if not any(map(pool.subnet_of, self._taken))]
        subnets = (subnet for pool in pools for subnet in pool.subnets(new_prefix=length))
        for subnet in self._untried.setdefault(length, subnets):
            if not any(map(subnet.overlaps, self._taken)):
                self._taken.append(subnet)
                return subnet
        pools_text = " or ".join(map(str, _POOLS))
        raise InputError(
            self._path, f"the lab needs addresses of its own; free some of {pools_text}"
        )


def numbered(network: Network, wires: Sequence[Wire], spare: int) -> tuple[list[Wire], Pool]:
    """Each wire with a subnet and every address. A LAN keeps `spare` addresses free."""
    own = {a: node.id for node in network.nodes.values() for a in (node.id, *node.addresses)}
    stated = [_stated(wire, own) for wire in wires]
    sizes = [len(wire.ends) + spare * bool(wire.lan) for wire in wires]
    subnets = [_around(list(known.values()), n) for known, n in zip(stated, sizes, strict=True)]
    users = [(IPv4Network(address), network.label(id)) for address, id in own.items()]
    for wire, known, subnet in zip(wires, stated, subnets, strict=True):
        if known and not subnet:
            problem = f"the addresses of {wire.label} are not in one subnet; change or remove them"
            raise InputError(network.path, problem)
        if subnet:
            if other := next((user for used, user in users if used.overlaps(subnet)), None):
                problem = f"{wire.label} needs the subnet {subnet}, where {other} has an address"
                raise InputError(network.path, f"{problem}; change or remove its addresses")
            users.append((subnet, wire.label))
    behind = [prefix for node in network.nodes.values() for prefix in node.prefixes]
    pool = Pool(network.path, [used for used, _ in users] + [p for p in behind if p.prefixlen])
    return [
        _with_addresses(wire, known, subnet or pool.take(size))
        for wire, known, subnet, size in zip(wires, stated, subnets, sizes, strict=True)
    ], pool


def _stated(wire: Wire, own: dict[str, str]) -> dict[str, str]:
    """Without the addresses that a link borrows from its router."""
    return {
        id: address
        for link in wire.links
        for id, address in ((link.source, link.source_address), (link.target, link.target_address))
        if address and address not in own
    }


def _around(addresses: list[str], hosts: int) -> IPv4Network | None:
    """The smallest subnet with these hosts and room for the rest; a /31 only where no /30 does."""
    for length in (30, 31, *range(29, _SHORTEST_PREFIX - 1, -1)) if addresses else ():
        subnet = IPv4Network((addresses[0], length), strict=False)
        reserved = () if length == 31 else (subnet[0], subnet[-1])
        fits = all(a in subnet and a not in reserved for a in map(IPv4Address, addresses))
        if fits and subnet.num_addresses - len(reserved) >= hosts:
            return subnet
    return None


def _with_addresses(wire: Wire, known: dict[str, str], subnet: IPv4Network) -> Wire:
    free = (host for host in map(str, subnet.hosts()) if host not in known.values())
    addresses = {id: known.get(id) or next(free) for id in wire.ends}
    links = (
        replace(
            link,
            source_address=addresses[link.source],
            target_address=addresses[link.target],
            source_interface=None,
            target_interface=None,
            ordinal=0,
        )
        for link in wire.links
    )
    return replace(wire, links=tuple(links), subnet=subnet)
