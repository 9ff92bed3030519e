"""The daemon's configuration file."""

import os
from collections.abc import Iterator
from functools import partial
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainValidator, PrivateAttr, ValidationInfo, model_validator

from pced.files.document import Document, Fault
from pced.files.errors import InputError
from pced.files.schema import (
    Bandwidth,
    Conflicts,
    Delay,
    Duration,
    Flag,
    Ipv4,
    Many,
    Period,
    Prefix,
    Section,
    integer,
    parse_choice,
    parse_period,
    validate,
)
from pced.files.units import PCEP_PORT, parse_address, parse_duration, shown
from pced.files.units import Address as Address
from pced.files.yaml_file import read_yaml
from pced.interdomain.settings import MAX_TPWT, Granularity, Settings, Strategy
from pced.lsp.config import LspConfig, PccConfig
from pced.ted.model import Domain, Topology
from pced.ted.notation import parse_domain, parse_igp_metric, parse_te_metric
from pced.ted.ospf_config import OspfConfig
from pced.ted.overlay import Overlay
from pced.ted.sources import Adds, Source, combine, load_sources, read_beside_igp

METRICS_PORT = 9189
API_PORT = 8189
LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = "0.0.0.0"
MAX_TIMER = 255  # an Open has one byte for each timer

LogLevel = Literal["debug", "info", "warning", "error"]

_ABSENT_STRATEGIES = ("flood", "dpv", "source", "per-domain", "hierarchical", "hybrid")


def _parse_path(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"{shown(value)} is not a path; write one like topology.yaml")
    folder = info.context.absolute().parent if isinstance(info.context, Path) else Path()
    return folder / os.path.expanduser(str(value).strip())


def _parse_timer(value: object) -> float:
    seconds = parse_duration(value)
    if not seconds.is_integer() or not 1 <= seconds <= MAX_TIMER:
        raise ValueError(f"PCEP cannot carry {shown(value)}; write whole seconds from 1 to 255")
    return seconds


def _parse_tpwt(value: object) -> float:
    if (seconds := parse_period(value)) > MAX_TPWT:
        raise ValueError(f"{shown(value)} is too long; write at most {MAX_TPWT:g}s")
    return seconds


def _parse_granularity(value: object) -> Granularity:
    return Granularity(parse_choice(value, tuple(Granularity)))


def _parse_strategy(value: object) -> Strategy:
    if str(value).strip().lower().replace("_", "-") in _ABSENT_STRATEGIES:
        raise ValueError(
            f"this release does not have the strategy {shown(value)}; use {' or '.join(Strategy)}"
        )
    return Strategy(parse_choice(value, tuple(Strategy)))


def _address(default_port: int) -> PlainValidator:
    return PlainValidator(lambda value: parse_address(value, default_port))


_Domain = Annotated[Domain, PlainValidator(parse_domain)]
_Path = Annotated[Path, PlainValidator(_parse_path)]
_Timer = Annotated[float, PlainValidator(_parse_timer)]


class PcepConfig(Section):
    listen: Annotated[Address, _address(PCEP_PORT)] = Field(
        default=Address(LOOPBACK, PCEP_PORT),
        description="Where to accept sessions. Sessions to peers also start from this address.",
    )
    allow: Many[Prefix] = Field(
        default=(IPv4Network("127.0.0.0/8"),), description="Who may open a session as a PCC."
    )
    id: Ipv4 | None = Field(default=None, description="The PCE-ID in path keys.")
    keepalive: _Timer = Field(default=30.0, description="The period of keepalives.")
    dead: _Timer = Field(
        default_factory=lambda stated: float(min(4 * stated.get("keepalive", 0), MAX_TIMER)),
        description="The silence after which the other end may drop a session.",
    )
    max_labels: Annotated[int, integer(1, 255)] = Field(
        default=9, description="The deepest SR label stack ever sent. FRR cuts longer ones."
    )

    @model_validator(mode="after")
    def _check_timers(self) -> Self:
        if self.dead <= self.keepalive:
            key = "dead" if "dead" in self.model_fields_set else "keepalive"
            problem = f"dead ({self.dead:g}s) must be longer than keepalive ({self.keepalive:g}s)"
            raise Conflicts(Fault((key,), problem))
        return self


class LinkDefaults(Section):
    bandwidth: Bandwidth | None = Field(default=None, description="For links with no bandwidth.")
    delay: Delay | None = Field(default=None, description="For links with no delay.")
    te_metric: Annotated[int, PlainValidator(parse_te_metric)] | None = Field(
        default=None, description="For links with no TE metric."
    )
    igp_metric: Annotated[int, PlainValidator(parse_igp_metric)] | None = Field(
        default=None, description="For links with no IGP metric."
    )


class SourceConfig(Section):
    file: _Path | None = Field(
        default=None, description="A topology file, or GraphML, GML or node-link JSON."
    )
    capture: _Path | None = Field(default=None, description="A pcap or pcapng file of OSPF.")
    ospf: OspfConfig | None = Field(default=None, description="An interface to hear OSPF on.")
    adds: Annotated[Adds, PlainValidator(partial(parse_choice, choices=get_args(Adds)))] = Field(
        default="border-links", description="Which of its links count although OSPF lacks them."
    )
    defaults: LinkDefaults | None = Field(
        default=None, description="Values for the links of this file that no source gives one."
    )

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if [self.file, self.capture, self.ospf].count(None) != 2:
            raise ValueError(
                "give each source its own '-', with one of 'file', 'capture' and 'ospf'"
            )
        if self.ospf and "adds" in self.model_fields_set:
            raise Conflicts(Fault(("adds",), "this is for the files beside OSPF; remove it"))
        if self.defaults and not self.file:
            raise Conflicts(Fault(("defaults",), "only a 'file' source has defaults; remove them"))
        return self

    def to_source(self) -> Source:
        path = self.file or self.capture
        assert path is not None
        stated = {key: value for key, value in self.defaults or () if value is not None}
        return Source(path, is_capture=self.capture is not None, defaults=stated, adds=self.adds)


class PeerConfig(Section):
    domain: _Domain = Field(description="The domain that the peer serves.")
    address: Annotated[Address, _address(PCEP_PORT)] = Field(
        description="Where the peer listens. It must connect from the same IP address."
    )
    prefixes: Many[Prefix] = Field(
        default=(), description="What lies in its domain, if the peer does not flood that."
    )
    explore: Flag = Field(default=True, description="False: ask it for BRPC trees, never explore.")


class InterdomainConfig(Section):
    strategy: Annotated[Strategy, PlainValidator(_parse_strategy)] = Field(
        default=Settings().strategy, description="How paths across domains are computed."
    )
    confidential: Flag = Field(
        default=True, description="Whether hops leave the domain only as path keys."
    )
    timeout: Period = Field(default=5.0, description="The wait for a peer's answer.")
    hold: Duration = Field(
        default=5.0, description="How long after the start requests wait for peers to come up."
    )
    key_lifetime: Period = Field(default=600.0, description="How long a path key can be expanded.")
    refresh: Period = Field(default=60.0, description="The period of reachability floods.")
    tpwt: Annotated[float, PlainValidator(_parse_tpwt)] = Field(
        default=Settings().tpwt,
        description="How long the target of an exploration waits for trees.",
    )
    ttl: Annotated[int, integer(1, 255)] = Field(
        default=Settings().ttl, description="How many borders an exploration's routes may cross."
    )
    granularity: Annotated[Granularity, PlainValidator(_parse_granularity)] = Field(
        default=Settings().granularity, description="What counts as one domain in a loop."
    )

    @property
    def settings(self) -> Settings:
        return Settings(self.strategy, self.granularity, self.tpwt, self.ttl, self.timeout)


class SearchConfig(Section):
    budget: Annotated[int, integer(1, 10**12)] = Field(
        default=2_000_000, description="The steps of work that one request may take."
    )


class MetricsConfig(Section):
    listen: Annotated[Address, _address(METRICS_PORT)] = Field(
        default=Address(LOOPBACK, METRICS_PORT),
        description="Where to serve /metrics, /healthz and /readyz.",
    )


class ApiConfig(Section):
    listen: Annotated[Address, _address(API_PORT)] = Field(
        default=Address(LOOPBACK, API_PORT), description="Where to serve the JSON API."
    )

    @model_validator(mode="after")
    def _check_loopback(self) -> Self:
        if not IPv4Address(self.listen.host).is_loopback:
            mend = f"use a loopback address such as {LOOPBACK}:{self.listen.port}"
            raise Conflicts(Fault(("listen",), f"the API has no authentication; {mend}"))
        return self


class LogConfig(Section):
    level: Annotated[
        LogLevel, PlainValidator(partial(parse_choice, choices=get_args(LogLevel)))
    ] = Field(default="info", description="The least severe messages that are logged.")


class Config(Section):
    domain: _Domain = Field(description="The AS, or the area of one, that the daemon serves.")
    prefixes: Many[Prefix] = Field(
        default=(),
        description="What the domain advertises to peers. Empty: the addresses that it may show.",
    )
    pcep: PcepConfig = Field(default_factory=PcepConfig, description="PCEP sessions.")
    ted: Many[SourceConfig] = Field(description="The sources of the TED. Later ones win.")
    peers: Many[PeerConfig] = Field(default=(), description="The PCEs of neighbouring domains.")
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
    state_dir: _Path | None = Field(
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
        if self.ospf:
            return combine(self.load_overlay().parts)
        topology = load_sources([source.to_source() for source in self.ted])
        for node in topology.nodes:
            if not node.domains or any(map(self.domain.overlaps, node.domains)):
                return topology
        others = sorted({str(domain) for node in topology.nodes for domain in node.domains})
        problem = f"no router of the TED is in {self.domain}; " + (
            f"use one of its domains: {', '.join(others[:10])}" if others else "it is empty"
        )
        if self._document is None:
            raise InputError("the configuration", f"domain: {problem}")
        raise self._document.error([Fault(("domain",), problem)])

    def warnings(self) -> Iterator[str]:
        """Likely mistakes that need no TED to be seen."""
        if self.peers and self.interdomain.confidential and not self.prefixes:
            yield (
                "without 'prefixes', a confidential domain advertises only its border routers; "
                "list there what other domains should reach"
            )
        listen = self.pcep.listen
        if not IPv4Address(listen.host).is_loopback and "allow" not in self.pcep.model_fields_set:
            yield (
                f"pcep.listen is {listen}, but by default pcep.allow admits only loopback; "
                "list your routers' addresses there"
            )

    @model_validator(mode="after")
    def _check_sections_agree(self) -> Self:
        faults = [*self._peer_faults(), *self._port_faults(), *self._ospf_faults()]
        addresses = [pcc.address for pcc in self.pccs]
        faults += (
            Fault(("pccs", index, "address"), "an earlier entry has this address; remove one")
            for index, address in enumerate(addresses)
            if address in addresses[:index]
        )
        if not self.ted:
            faults.append(Fault(("ted",), "name a source, as in '- file: topology.yaml'"))
        if faults:
            raise Conflicts(*faults)
        return self

    def _peer_faults(self) -> Iterator[Fault]:
        users = {self.pcep.listen.host: "pcep.listen"}
        for index, peer in enumerate(self.peers):
            if peer.domain.overlaps(self.domain):
                yield Fault(
                    ("peers", index, "domain"),
                    f"{peer.domain} overlaps this daemon's own domain, {self.domain}; "
                    "a peer serves another AS or another area",
                )
            host, place = peer.address.host, ("peers", index, "address")
            if host == EVERY_ADDRESS or peer.address.port == 0:
                yield Fault(place, f"nobody can connect to {peer.address}; give the peer's address")
            elif host in users:
                yield Fault(
                    place,
                    f"{users[host]} has the address {host} too; "
                    "PCEs know each other by IP address, so give each its own",
                )
            users.setdefault(host, f"peers[{index}]")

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


def load_config(path: Path | str) -> Config:
    return Config.from_document(read_yaml(Path(path)))
