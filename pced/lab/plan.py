"""A lab as data: its hosts, their interfaces and the cables between them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Interface
from typing import TYPE_CHECKING

from pced.ted.model import Domain, Link, Node, Topology

if TYPE_CHECKING:  # `pced lab exec` should not wait for the file readers
    from pced.lab.network import Network

FRR_CONFIG, PCED_CONFIG, SUPPLEMENT = "frr.conf", "pced.yaml", "beside-ospf.yaml"
SWITCH = "switch"  # the host that has the bridge of every LAN
HELLO, DEAD, RETRANSMIT = 1, 5, 2  # seconds
OSPF_KEY, OSPF_KEY_ID = "pced-lab", 1  # a simple password has at most eight bytes


@dataclass(frozen=True, slots=True)
class Options:
    authentication: str | None = None  # simple or md5
    listen_on_lan: bool = False  # where the area has one
    ospf_only: bool = False  # no file beside OSPF
    confidential: bool = True


@dataclass(frozen=True, slots=True)
class Port:
    host: str
    name: str
    address: IPv4Interface
    leads_to: str  # a host or a LAN
    area: str | None = None  # None: outside OSPF
    is_lan: bool = False
    is_passive: bool = False
    link: Link | None = None  # the values that the router floods for it
    far_as: int | None = None  # of a border link


@dataclass(frozen=True, slots=True)
class Segment:
    """A LAN, a cable between two ports, or one port that leads nowhere."""

    ports: tuple[Port, ...]
    is_lan: bool = False


@dataclass(slots=True)
class Router:
    name: str
    node: Node  # as it floods itself
    area: str  # of its loopback
    pce: str
    ports: list[Port] = field(default_factory=list)  # the first is for management

    @property
    def loopbacks(self) -> list[str]:
        hosts = (str(prefix[0]) for prefix in self.node.prefixes if prefix.num_addresses == 1)
        return list(dict.fromkeys((self.node.id, *self.node.addresses, *hosts)))


@dataclass(slots=True)
class Pce:
    name: str
    domain: Domain
    ports: list[Port] = field(default_factory=list)  # the first is for management
    routes: dict[str, str] = field(default_factory=dict)  # the next hop to each router's ID
    flooded: Topology = field(default_factory=Topology)  # what OSPF should tell it
    supplement: Topology = field(default_factory=Topology)  # what OSPF cannot

    @property
    def address(self) -> str:
        return str(self.ports[0].address.ip)


@dataclass(frozen=True, slots=True)
class Plan:
    network: "Network"
    options: Options
    topology: Topology  # the network's, with every link numbered and in its area
    routers: Mapping[str, Router]  # by name
    pces: Mapping[str, Pce]
    segments: tuple[Segment, ...]

    def hosts(self) -> Iterator[Router | Pce]:
        yield from self.routers.values()
        yield from self.pces.values()
