"""The whole of an exported lab, as text. Nothing here touches the machine."""

from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import Any

import yaml

from pced.config import LOOPBACK
from pced.files.errors import InputError
from pced.lab.clab.links import cables
from pced.lab.clab.management import Management, move_management
from pced.lab.clab.monitoring import monitoring_nodes
from pced.lab.clab.nodes import Node, network_nodes
from pced.lab.network import Network
from pced.lab.plan import Options
from pced.lab.planner import make_plan

_RESERVED = "host", "macvlan", "mgmt-net"  # in a link, containerlab takes them for its own


@dataclass(frozen=True, slots=True)
class Export:
    topology: str  # the name of the file to deploy
    files: dict[str, str]  # by relative path
    pages: dict[str, str]  # the URL of each node that has one


def export_lab(
    network: Network, options: Options, name: str, subnet: IPv4Network, monitoring: bool
) -> Export:
    plan, management = move_management(make_plan(network, options), subnet), Management(subnet)
    links = list(cables(plan))
    nodes = list(network_nodes(plan, links))
    nodes += monitoring_nodes(plan, management) if monitoring else ()
    _check_names(network, nodes)
    content = {
        "name": name,
        "mgmt": {
            "network": f"pced-{name}",
            "ipv4-subnet": str(subnet),
            "ipv4-gw": management.gateway,
            "ipv4-range": str(management.free),
        },
        "topology": {
            "defaults": {"kind": "linux"},
            "nodes": {node.name: _entry(node) for node in nodes},
            "links": [
                {"endpoints": [f"{end.node}:{end.interface}" for end in link.ends], "mtu": link.mtu}
                for link in links
            ],
        },
    }
    head = "# Written by `pced lab export`.\n"
    if options.mpls:
        head += "# Before deploying it: modprobe -a mpls_router mpls_iptunnel\n"
    topology = f"{name}.clab.yml"
    files = {topology: head + yaml.safe_dump(content, default_flow_style=None, sort_keys=False)}
    files |= {f"nodes/{n.name}/{path}": text for n in nodes for path, text in n.files.items()}
    pages = {node.name: f"http://{LOOPBACK}:{node.page[0]}/" for node in nodes if node.page}
    return Export(topology, files, pages)


def _entry(node: Node) -> dict[str, Any]:
    # A folder, since a file that an editor replaces would stay the old one in the container.
    entry = {**node.settings, "binds": [f"nodes/{node.name}:{node.mount}:ro"]}
    if node.page:
        entry["ports"] = [f"{LOOPBACK}:{node.page[0]}:{node.page[1]}"]
    return entry


def _check_names(network: Network, nodes: list[Node]) -> None:
    taken = set(_RESERVED)
    for node in nodes:
        if node.name in taken:
            problem = f"in containerlab the name {node.name} is taken; rename that router"
            raise InputError(network.path, problem)
        taken.add(node.name)
