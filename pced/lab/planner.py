"""From a network to the plan of its lab. Nothing here touches the machine."""

import re
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from itertools import count, islice
from typing import Any

from pced.lab.addresses import numbered
from pced.lab.clients import add_agents, add_pathd
from pced.lab.daemon_config import file_stem
from pced.lab.floodable import flooded_link, flooded_node, rest_of_link, rest_of_node
from pced.lab.network import Network
from pced.lab.plan import LABELLED_MTU, SWITCH, EndHost, Options, Pce, Plan, Port, Router, Segment
from pced.lab.wires import BACKBONE, Wire, wires_of
from pced.ted.model import Node, Topology
from pced.ted.snapshot import Ted

PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,62}")  # safe as a file name and in a config


def make_plan(network: Network, options: Options) -> Plan:
    return _Planner(network, options).plan()


class _Planner:
    def __init__(self, network: Network, options: Options) -> None:
        self._network, self._options = network, options
        self._wires, self._pool = numbered(network, wires_of(network), int(options.listen_on_lan))
        links = tuple(link for wire in self._wires for link in wire.links)
        self._topology = Topology(network.topology.nodes, links)
        self._mtu = LABELLED_MTU if options.mpls else None
        self._pces = [Pce(file_stem(domain), domain) for domain in network.views]
        self._areas: dict[str, set[str]] = {
            id: {domain.area for domain in node.domains if domain.area}
            for id, node in network.nodes.items()
        }
        for link in links:
            self._areas[link.source].update(filter(None, [link.area]))
        self._routers = {id: self._router(node) for id, node in network.nodes.items()}
        self._segments: list[Segment] = []
        self._end_hosts: dict[str, EndHost] = {}

    def plan(self) -> Plan:
        self._add_management()
        places = {wire: self._add_wire(wire) for wire in self._wires}
        for router in self._routers.values():
            self._add_prefixes(router)
        for pce in self._pces:
            view = Ted(self._topology, pce.domain)
            for area in self._areas_of(pce, view):
                self._add_listener(pce, area, view, places)
            self._divide_knowledge(pce, view)
        routers = {router.name: router for router in self._routers.values()}
        pces = {pce.name: pce for pce in self._pces}
        parts = routers, pces, tuple(self._segments), self._end_hosts
        plan = Plan(self._network, self._options, self._topology, *parts)
        if self._options.mpls:
            add_agents(plan)
        add_pathd(plan)
        return plan

    def _router(self, node: Node) -> Router:
        taken = {SWITCH, *(pce.name for pce in self._pces), *self._network.nodes}
        name = node.name or ""
        name = name if PLAIN_NAME.fullmatch(name) and name not in taken else node.id
        self._areas[node.id] = self._areas[node.id] or {BACKBONE}
        home = min(self._areas[node.id], key=IPv4Address)
        return Router(name, flooded_node(node), home, file_stem(node.domains[0]))

    def _add_management(self) -> None:
        """One LAN outside OSPF, over which PCEP runs."""
        hosts: list[Router | Pce] = [*self._pces, *self._routers.values()]
        addresses = _addresses(self._pool.take(len(hosts)))
        ports = (_add_port(host, next(addresses), "management", is_lan=True) for host in hosts)
        self._segments.append(Segment(tuple(ports), is_lan=True))
        # A router should connect from its ID, since pathd names that address as a path's source.
        for pce in self._pces:
            for id, router in self._routers.items():
                if id in self._network.views[pce.domain].local:
                    pce.routes[id] = str(router.ports[0].address.ip)

    def _add_wire(self, wire: Wire) -> int:
        assert wire.subnet
        ports = []
        for id, link in wire.ends.items():
            router, far = self._routers[id], self._network.nodes[link.target]
            port = _add_port(
                router,
                IPv4Interface((link.source_address, wire.subnet.prefixlen)),
                wire.lan or self._routers[far.id].name,
                area=wire.area or router.area,  # FRR floods no border link that is outside OSPF
                is_lan=bool(wire.lan),
                is_passive=wire.area is None,
                link=flooded_link(link, link),
                far_as=None if wire.area else far.domains[0].asn,
                mtu=self._mtu,
            )
            ports.append(port)
        self._segments.append(Segment(tuple(ports), is_lan=bool(wire.lan)))
        return len(self._segments) - 1

    def _add_prefixes(self, router: Router) -> None:
        attached = {port.address.network for port in router.ports}
        for prefix in router.node.prefixes:
            if prefix not in attached and 0 < prefix.prefixlen < prefix.max_prefixlen:
                near, far = islice(_addresses(prefix), 2)
                host = self._end_host(router, near) if self._options.mpls else None
                leads_to = host.name if host else str(prefix)
                port = _add_port(router, near, leads_to, area=router.area, is_passive=True)
                ends = (port, _add_port(host, far, router.name)) if host else (port,)
                self._segments.append(Segment(ends))

    def _end_host(self, router: Router, gateway: IPv4Interface) -> EndHost:
        taken = {*self._end_hosts, *(each.name for each in self._routers.values())}
        names = (f"{router.name}-host{number if number > 1 else ''}" for number in count(1))
        name = next(name for name in names if name not in taken)
        return self._end_hosts.setdefault(name, EndHost(name, router.pce, str(gateway.ip)))

    def _areas_of(self, pce: Pce, view: Ted) -> list[str]:
        if pce.domain.area:
            return [pce.domain.area]
        return sorted({area for id in view.local for area in self._areas[id]}, key=IPv4Address)

    def _add_listener(self, pce: Pce, area: str, view: Ted, places: dict[Wire, int]) -> None:
        for wire, place in places.items() if self._options.listen_on_lan else ():
            if wire.lan and wire.subnet and wire.area == area and wire.ends.keys() <= view.local:
                ports = self._segments[place].ports
                used = {port.address for port in ports}
                if address := next((a for a in _addresses(wire.subnet) if a not in used), None):
                    port = _add_port(pce, address, wire.lan, area=area, is_lan=True, mtu=self._mtu)
                    self._segments[place] = Segment((*ports, port), is_lan=True)
                    return
        inside = [id for id in self._routers if id in view.local and area in self._areas[id]]
        router = self._routers[min(inside, key=lambda id: len(self._areas[id]))]
        near, far = _addresses(self._pool.take(2))
        ends = (
            _add_port(router, near, pce.name, area=area),
            _add_port(pce, far, router.name, area=area),
        )
        self._segments.append(Segment(ends))

    def _divide_knowledge(self, pce: Pce, view: Ted) -> None:
        """Into what OSPF tells, and the rest. That names every router, so that requests can."""
        nodes, other_nodes = [], []
        for id, node in self._network.nodes.items():
            heard = self._routers[id].node if id in view.local else Node(id)
            if pce.domain.area not in (None, self._routers[id].area):
                heard = replace(heard, sid=None)  # it stays in the area of the loopback
            if id in view.nodes:
                nodes.append(heard if id in view.local else Node(id, domains=node.domains))
            other_nodes.append(rest_of_node(node, heard if id in view.nodes else node))
        links, other_links = [], []
        seen = set(view.links)
        for wire in self._wires:
            interfaces = wire.ends
            for link in filter(seen.__contains__, wire.links):
                if link.source not in view.local:
                    other_links.append(link)
                    continue
                links.append(flooded_link(link, interfaces[link.source]))
                other_links += filter(None, [rest_of_link(link, links[-1])])
        pce.flooded = Topology(tuple(nodes), tuple(links))
        if not self._options.ospf_only:
            pce.supplement = Topology(tuple(other_nodes), tuple(other_links))


def _add_port(
    host: Router | Pce | EndHost, address: IPv4Interface, leads_to: str, **rest: Any
) -> Port:
    host.ports.append(Port(host.name, f"eth{len(host.ports)}", address, leads_to, **rest))
    return host.ports[-1]


def _addresses(subnet: IPv4Network) -> Iterator[IPv4Interface]:
    return (IPv4Interface((host, subnet.prefixlen)) for host in subnet.hosts())
