"""The daemon's configuration file."""

from collections.abc import Iterator
from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PlainValidator, PrivateAttr, model_validator

from pced.config.addresses import EVERY_ADDRESS, LOOPBACK
from pced.config.interdomain import InterdomainConfig, SearchConfig
from pced.config.operations import (
    API_PORT,
    METRICS_PORT,
    ApiConfig,
    LogConfig,
    MetricsConfig,
    token_fault,
)
from pced.config.security import Party, md5_fault
from pced.config.sessions import ChildConfig, ParentConfig, PccConfig, PcepConfig, PeerConfig
from pced.config.sources import SourceConfig
from pced.files.document import Document, Fault, Place, spell
from pced.files.errors import InputError
from pced.files.schema import (
    Conflicts,
    Many,
    Prefix,
    Section,
    validate,
)
from pced.files.secrets import FilePath
from pced.files.unit_warnings import unit_warnings
from pced.files.units import Address
from pced.files.yaml_file import read_yaml
from pced.lsp.config import LspConfig
from pced.ted.model import Domain, Topology
from pced.ted.notation import parse_domain
from pced.ted.ospf_config import OspfConfig
from pced.ted.overlay import Overlay
from pced.ted.sources import combine, load_sources, read_beside_igp

__all__ = [
    "API_PORT",
    "EVERY_ADDRESS",
    "LOOPBACK",
    "METRICS_PORT",
    "Address",
    "ApiConfig",
    "Config",
    "PcepConfig",
    "PeerConfig",
    "load_config",
]

_AnyParty = PeerConfig | PccConfig | ParentConfig | ChildConfig


class Config(Section):
    domain: Annotated[Domain, PlainValidator(parse_domain)] = Field(
        description="The AS, or the area of one, that the daemon serves."
    )
    prefixes: Many[Prefix] = Field(
        default=(),
        description="What the domain advertises to peers. Empty: the addresses that it may show.",
    )
    pcep: PcepConfig = Field(default_factory=PcepConfig, description="PCEP sessions.")
    ted: Many[SourceConfig] = Field(
        default=(), description="The sources of the TED. Later ones win. Only a parent has none."
    )
    peers: Many[PeerConfig] = Field(default=(), description="The PCEs of neighbouring domains.")
    children: Many[ChildConfig] = Field(
        default=(), description="With these, the daemon is a parent PCE and nothing else."
    )
    interdomain: InterdomainConfig = Field(
        default_factory=InterdomainConfig, description="Work with the peers."
    )
    lsp: LspConfig = Field(default_factory=LspConfig, description="LSPs and their labels.")
    pccs: Many[PccConfig] = Field(default=(), description="What is special about some routers.")
    search: SearchConfig = Field(default_factory=SearchConfig, description="The path search.")
    metrics: MetricsConfig | None = Field(
        default=None, description="Prometheus metrics and health checks. Absent: off."
    )
    api: ApiConfig | None = Field(default=None, description="The JSON API. Absent: off.")
    state_dir: FilePath | None = Field(
        default=None, description="The folder of the store. Absent: a restart forgets every LSP."
    )
    log: LogConfig = Field(default_factory=LogConfig, description="Logging.")

    _document: Document | None = PrivateAttr(default=None)

    @classmethod
    def from_document(cls, document: Document) -> Self:
        config = validate(cls, document)
        config._document = document
        return config

    @property
    def store_path(self) -> Path | None:
        """By domain, so that the daemons of one machine can share a folder."""
        name = str(self.domain).lower().replace("/", "-area-")
        return self.state_dir / f"{name}.sqlite" if self.state_dir else None

    @property
    def ospf(self) -> list[OspfConfig]:
        return [source.ospf for source in self.ted if source.ospf]

    def load_overlay(self) -> Overlay:
        """Reads the sources that stand beside OSPF."""
        parts = [read_beside_igp(source.to_source()) for source in self.ted if not source.ospf]
        position = next(place for place, source in enumerate(self.ted) if source.ospf)
        return Overlay(self.domain, parts, position)

    def load_topology(self) -> Topology:
        """Reads and merges the files of the TED."""
        if self.children:
            return Topology()
        if self.ospf:
            return combine(self.load_overlay().parts, is_whole=False)
        topology = load_sources([source.to_source() for source in self.ted])
        for node in topology.nodes:
            if not node.domains or any(map(self.domain.overlaps, node.domains)):
                return topology
        others = sorted({str(domain) for node in topology.nodes for domain in node.domains})
        problem = f"no router of the TED is in {self.domain}; " + (
            f"use one of its domains: {', '.join(others[:10])}" if others else "it is empty"
        )
        raise self._error(Fault(("domain",), problem))

    @property
    def pces(self) -> set[str]:
        """The addresses of its peers, its parent and its children."""
        return {host for host, party in self.parties() if not isinstance(party, PccConfig)}

    def parties(self) -> Iterator[tuple[str, Party]]:
        """By address."""
        return ((_host_of(party), party) for _, party in self._placed_parties())

    def check_secrets(self) -> None:
        """Raises InputError for one that cannot be read or used."""
        for source in self.ospf:
            for key in source.authentication:
                key.secret.reveal()
        if self.api and self.api.secret and (problem := token_fault(self.api.secret.reveal())):
            raise self._error(Fault(("api", "token" if self.api.token else "token_file"), problem))
        for place, party in self._placed_parties():
            if party.md5_key and (problem := md5_fault(party.md5_key.reveal())):
                raise self._error(Fault((*place, "md5" if party.md5 else "md5_file"), problem))

    def _placed_parties(self) -> Iterator[tuple[Place, _AnyParty]]:
        yield from ((("peers", index), peer) for index, peer in enumerate(self.peers))
        yield from ((("children", index), child) for index, child in enumerate(self.children))
        if self.interdomain.parent is not None:
            yield ("interdomain", "parent"), self.interdomain.parent
        yield from ((("pccs", index), pcc) for index, pcc in enumerate(self.pccs))

    def _error(self, fault: Fault) -> InputError:
        if self._document is None:
            return InputError("the configuration", f"{spell(fault.place)}: {fault.problem}")
        return self._document.error([fault])

    def warnings(self) -> Iterator[str]:
        """Likely mistakes that need no TED to be seen."""
        if document := self._document:
            yield from (f"{document.path.name}: {w}" for w in unit_warnings(Config, document))
        if self.peers and self.interdomain.confidential and not self.prefixes:
            yield (
                "without 'prefixes', a confidential domain advertises only its border routers; "
                "list there what other domains should reach"
            )
        tls = self.pcep.tls
        if tls and (plain := [str(p) for p in tls.plain if not p.network_address.is_loopback]):
            yield f"pcep.tls.plain lets {', '.join(plain)} in without a certificate or encryption"
        listen = self.pcep.listen
        if not IPv4Address(listen.host).is_loopback and "allow" not in self.pcep.model_fields_set:
            yield (
                f"pcep.listen is {listen}, but by default pcep.allow admits only loopback; "
                "list your routers' addresses there"
            )

    @model_validator(mode="after")
    def _check_sections_agree(self) -> Self:
        faults = [*self._peer_faults(), *self._port_faults(), *self._ospf_faults()]
        faults += [*self._party_faults(), *self._parent_faults()]
        if not self.ted and not self.children:
            faults.append(Fault(("ted",), "name a source, as in '- file: topology.yaml'"))
        if faults:
            raise Conflicts(*faults)
        return self

    def _peer_faults(self) -> Iterator[Fault]:
        for index, peer in enumerate(self.peers):
            if peer.domain.overlaps(self.domain):
                yield Fault(
                    ("peers", index, "domain"),
                    f"{peer.domain} overlaps this daemon's own domain, {self.domain}; "
                    "a peer serves another AS or another area",
                )
        users = {self.pcep.listen.host: "pcep.listen"}
        for place, party in self._placed_parties():
            if isinstance(party, PccConfig):
                continue
            host, is_dialled = _host_of(party), isinstance(party.address, Address)
            if host == EVERY_ADDRESS or (is_dialled and party.address[1] == 0):
                problem = f"nobody can connect to {party.address}; give that PCE's address"
                yield Fault((*place, "address"), problem)
            elif host in users:
                yield Fault(
                    (*place, "address"),
                    f"{users[host]} has the address {host} too; "
                    "PCEs know each other by IP address, so give each its own",
                )
            users.setdefault(host, spell(place))

    def _parent_faults(self) -> Iterator[Fault]:
        others = {("ted",): self.ted, ("peers",): self.peers, ("prefixes",): self.prefixes}
        for place, value in [*others.items(), (("interdomain", "parent"), self.interdomain.parent)]:
            if self.children and value:
                yield Fault(
                    place, "a daemon with 'children' is only a parent; run another for this"
                )
        for index, child in enumerate(self.children):
            earlier = (other.domain for other in self.children[:index])
            if other := next(
                (d for d in earlier if d != child.domain and d.overlaps(child.domain)), None
            ):
                problem = f"{child.domain} overlaps {other}; name the area of each"
                yield Fault(("children", index, "domain"), problem)

    def _party_faults(self) -> Iterator[Fault]:
        seen, tls = set(), self.pcep.tls
        for place, party in self._placed_parties():
            host = _host_of(party)
            if host in seen and isinstance(party, PccConfig):
                yield Fault((*place, "address"), "a peer or an earlier entry has it; remove one")
            seen.add(host)
            if party.proofs and not (tls and tls.covers(host)):
                problem = "this needs pcep.tls, and an address outside its 'plain'"
                yield Fault((*place, party.proofs[0]), problem)

    def _ospf_faults(self) -> Iterator[Fault]:
        taken = set()
        for index, source in enumerate(self.ted):
            if (ospf := source.ospf) is None:
                continue
            if ospf.interface in taken:
                problem = f"another source listens on {ospf.interface}; remove one"
                yield Fault(("ted", index, "ospf", "interface"), problem)
            taken.add(ospf.interface)
            if self.domain.area and ospf.area not in (None, self.domain.area):
                problem = f"this daemon serves area {self.domain.area} alone; listen there"
                yield Fault(("ted", index, "ospf", "area"), problem)

    def _port_faults(self) -> Iterator[Fault]:
        taken: dict[str, Address] = {}
        for key, section in ("pcep", self.pcep), ("metrics", self.metrics), ("api", self.api):
            if section is None or section.listen.port == 0:
                continue
            ours = section.listen
            for other, theirs in taken.items():
                shared = other == "metrics" and ours == theirs
                hosts = {ours.host, theirs.host}
                overlap = len(hosts) == 1 or EVERY_ADDRESS in hosts
                if ours.port == theirs.port and overlap and not shared:
                    yield Fault((key, "listen"), f"{other}.listen takes {theirs}; use another port")
            taken[key] = ours


def _host_of(party: _AnyParty) -> str:
    return party.address if isinstance(party.address, str) else party.address.host


def load_config(path: Path | str) -> Config:
    return Config.from_document(read_yaml(Path(path)))
