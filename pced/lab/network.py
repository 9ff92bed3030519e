"""A whole network in one topology file, seen domain by domain."""

from functools import cached_property
from ipaddress import IPv4Network, collapse_addresses
from pathlib import Path

from pced.files.errors import InputError
from pced.ted.model import Domain
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology

PACKAGED = Path(__file__).parent / "networks"
FOUR_DOMAINS = PACKAGED / "four-domains.yaml"


def find_network(name: str) -> Path:
    """A file, or else the packaged network of that name."""
    packaged = {path.stem: path for path in sorted(PACKAGED.glob("*.yaml"))}
    if name in packaged and not Path(name).is_file():
        return packaged[name]
    if not Path(name).exists():
        raise InputError(name, f"no such file; name one, or use {' or '.join(packaged)}")
    return Path(name)


class Network:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.topology = read_topology(path)
        for node in self.topology.nodes:
            if not node.domains:
                problem = (
                    f"{node.name or node.id} has no domain; in a network file every node has one"
                )
                raise InputError(path, problem)
        self.nodes = {node.id: node for node in self.topology.nodes}

    def label(self, id: str) -> str:
        return self.nodes[id].name or id

    @cached_property
    def views(self) -> dict[Domain, Ted]:
        domains = dict.fromkeys(domain for node in self.topology.nodes for domain in node.domains)
        return {domain: Ted(self.topology, domain) for domain in domains}

    def neighbours(self, domain: Domain) -> list[Domain]:
        ted = self.views[domain]
        return [other for other in self.views if other != domain and ted.entries_from(other)]

    def prefixes(self, domain: Domain) -> list[IPv4Network]:
        ted = self.views[domain]
        hosts = (IPv4Network(address) for address, id in ted.addresses().items() if id in ted.local)
        behind = (prefix for id in ted.local for prefix in ted.nodes[id].prefixes)
        return list(collapse_addresses([*hosts, *behind]))
