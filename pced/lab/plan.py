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
STATE = "state"  # a daemon's state_dir
HELLO, DEAD, RETRANSMIT = 1, 5, 2  # seconds
GUEST_DEAD = 30  # a guest stands still while the machine is busy or reads a file for it
LABELLED_MTU = 1600  # between routers: a full-size packet, and labels
OSPF_KEY, OSPF_KEY_ID = "pced-lab", 1  # a simple password has at most eight bytes


@dataclass(frozen=True, slots=True)
class Options:
    authentication: str | None = None  # simple or md5
    listen_on_lan: bool = False  # where the area has one
    ospf_only: bool = False  # no file beside OSPF
    confidential: bool = True
    mpls: bool = False  # labels are forwarded: agents, stores and end hosts
    pathd: tuple[str, ...] = ()  # the routers that run it
    dead: int = DEAD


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
    mtu: int | None = None


@dataclass(frozen=True, slots=True)
class Segment:
    """A LAN, a cable between two ports, or one port that leads nowhere."""

    ports: tuple[Port, ...]
    is_lan: bool = False


@dataclass(frozen=True, slots=True)
class Agent:
    job: str
    pce: str
    protocol: int | None = None  # None: the default


@dataclass(frozen=True, slots=True)
class Pathd:
    pce_address: str
    source: str  # not the router's ID: a PCE takes one session from an address, and that is taken


@dataclass(slots=True)
class Router:
    name: str
    node: Node  # as it floods itself
    area: str  # of its loopback
    pce: str
    ports: list[Port] = field(default_factory=list)  # the first is for management
    agents: list[Agent] = field(default_factory=list)
    pathd: Pathd | None = None

    @property
    def frr_daemons(self) -> tuple[str, ...]:
        """A policy carries nothing until a coloured route, which needs staticd, points at it."""
        return "zebra", "ospfd", *(("staticd", "pathd") if self.pathd else ())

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
    labels: str | None = None  # FIRST-LAST, unless it is the default

    @property
    def address(self) -> str:
        return str(self.ports[0].address.ip)


@dataclass(slots=True)
class EndHost:
    name: str
    pce: str
    gateway: str
    ports: list[Port] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Plan:
    network: "Network"
    options: Options
    topology: Topology  # the network's, with every link numbered and in its area
    routers: Mapping[str, Router]  # by name
    pces: Mapping[str, Pce]
    segments: tuple[Segment, ...]
    end_hosts: Mapping[str, EndHost] = field(default_factory=dict)

    def hosts(self) -> Iterator[Router | Pce | EndHost]:
        yield from self.routers.values()
        yield from self.pces.values()
        yield from self.end_hosts.values()
