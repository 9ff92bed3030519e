"""Virtual cables and bridges between hosts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pced.lab.host import Host


class End(NamedTuple):
    host: Host
    interface: str
    address: str | None = None  # with its prefix length
    mtu: int | None = None


class Cabling:
    """Collects `ip` commands, to run them in a few batches."""

    def __init__(self) -> None:
        self._making: defaultdict[Host, list[str]] = defaultdict(list)
        self._setting: defaultdict[Host, list[str]] = defaultdict(list)

    def cable(self, one: End, other: End) -> None:
        far = f'peer name {other.interface} netns "{other.host.namespace}"'
        self._making[one.host].append(f"link add name {one.interface} type veth {far}")
        self.raise_interface(one)
        self.raise_interface(other)

    def lan(self, switch: Host, bridge: str, ends: Sequence[End]) -> None:
        self._making[switch].append(f"link add name {bridge} type bridge mcast_snooping 0")
        self.raise_interface(End(switch, bridge))
        for number, end in enumerate(ends):
            self.cable(End(switch, f"{bridge}p{number}", mtu=end.mtu), end)
            self._setting[switch].append(f"link set dev {bridge}p{number} master {bridge}")

    def raise_interface(self, end: End) -> None:
        if end.address:
            self._setting[end.host].append(f"address add {end.address} dev {end.interface}")
        mtu = f" mtu {end.mtu}" if end.mtu else ""
        self._setting[end.host].append(f"link set dev {end.interface}{mtu} up")

    def route(self, host: Host, destination: str, next_hop: str) -> None:
        self._setting[host].append(f"route add {destination} via {next_hop}")

    def apply(self) -> None:
        for batches in self._making, self._setting:
            for host, commands in batches.items():
                host.ip(commands)
            batches.clear()
