"""The PCEs of a whole network, and the sessions between them."""

import asyncio
import random
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network, collapse_addresses

import networkx

from pced.config import Config
from pced.config.interdomain import InterdomainConfig
from pced.config.sessions import ParentConfig
from pced.interdomain.summaries.advertiser import GAP
from pced.interdomain.summary import neighbours_in
from pced.lsp.model import Lsp
from pced.lsp.spec import LspSpec
from pced.study.board import Board
from pced.study.measures import Counts
from pced.study.parent import ParentPce
from pced.study.pce import Pce
from pced.study.spec import Contender
from pced.study.wires import Peer, Peers, Wire
from pced.ted.model import Domain, Topology
from pced.ted.snapshot import Ted

_FIRST_PCE, _PARENTS_ADDRESS = IPv4Address("127.1.0.1"), "127.0.0.1"


class Layout:
    """What does not change from run to run. A session takes the quickest link of its border."""

    def __init__(self, topology: Topology, processing: float) -> None:
        self.topology = topology
        self.homes = {node.id: node.domains[0] for node in topology.nodes}
        domains = dict.fromkeys(domain for node in topology.nodes for domain in node.domains)
        self.teds = {domain: Ted(topology, domain) for domain in domains}
        self.addresses = {d: str(_FIRST_PCE + number) for number, d in enumerate(domains)}
        self.processing = processing
        self.sessions: networkx.Graph[Domain] = networkx.Graph()
        self.sessions.add_nodes_from(domains)
        for domain, ted in self.teds.items():
            for other in neighbours_in(ted):
                links = (x for x in ted.border_links if ted.belongs_to(x.target, other))
                delay = min((link.delay or 0 for link in links), default=0) / 1e6
                if ted.exits_to(other):
                    self.sessions.add_edge(domain, other, delay=delay + processing)

    @classmethod
    def flat(cls, topology: Topology) -> "Layout":
        """One PCE knows everything."""
        nodes = (replace(node, domains=(Domain(1),), area_border=False) for node in topology.nodes)
        links = (replace(link, area=None) for link in topology.links)
        return cls(Topology(tuple(nodes), tuple(links)), 0)

    @cached_property
    def delays(self) -> Mapping[Domain, Mapping[Domain, float]]:
        return dict(networkx.all_pairs_dijkstra_path_length(self.sessions, weight="delay"))

    @cached_property
    def delays_to_parent(self) -> Mapping[Domain, float]:
        """It is in the most central domain."""
        centre = min(self.delays.values(), key=lambda own: (-len(own), max(own.values())))
        return {domain: centre.get(domain, 0) + self.processing for domain in self.teds}

    @cached_property
    def prefixes(self) -> Mapping[Domain, list[str]]:
        routers = defaultdict(list)
        for node in self.topology.nodes:
            for domain in node.domains:
                routers[domain].append(IPv4Network(node.id))
        return {domain: list(map(str, collapse_addresses(own))) for domain, own in routers.items()}

    def config(self, domain: Domain, contender: Contender) -> Config:
        peers = [{"domain": str(d), "address": self.addresses[d]} for d in self.sessions[domain]]
        config = Config.model_validate(
            {
                "domain": str(domain),
                "prefixes": self.prefixes[domain],
                "pcep": {"listen": self.addresses[domain]},
                "ted": [{"file": "unread"}],
                "peers": peers,
                "lsp": {"reoptimise": 0, "drain": 0, "grace": 0, "limits": contender.limits},
            }
        )
        section = {key: getattr(contender, key) for key in InterdomainConfig.model_fields}
        if contender.strategy.needs_parent:
            section["parent"] = ParentConfig.model_validate(_PARENTS_ADDRESS)
        return config.model_copy(
            update={"interdomain": InterdomainConfig.model_construct(**section)}
        )


class Federation:
    def __init__(self, layout: Layout, contender: Contender, counts: Counts, seed: str) -> None:
        self._layout, sessions, rng = layout, layout.sessions, random.Random(seed)
        parts = networkx.number_connected_components(sessions)
        # Each PCE passes an advertisement to all its peers but the one that it came from.
        flooded = 2 * sessions.number_of_edges() - (len(sessions) - parts)
        ids = {address: domain for domain, address in layout.addresses.items()}
        board = Board(layout.delays, ids, flooded, counts)
        self.pces = {
            domain: Pce(layout.config(domain, contender), ted, board, counts, rng)
            for domain, ted in layout.teds.items()
        }
        self._peers = {domain: Peers() for domain in self.pces}
        for one, other in sessions.edges:
            delay = sessions[one][other]["delay"]
            there = Peer(self.pces[one], self.pces[other], Wire(delay, counts))
            back = Peer(self.pces[other], self.pces[one], Wire(delay, counts))
            there.mirror, back.mirror = back, there
            self._peers[one].all.append(there)
            self._peers[other].all.append(back)
        if contender.strategy.needs_parent:
            ParentPce(list(self.pces.values()), layout.delays_to_parent, counts)

    async def start(self) -> None:
        """Returns once every PCE has heard of every other."""
        for domain, pce in self.pces.items():
            pce.peers = self._peers[domain]
            pce.start()
            for peer in self._peers[domain].all:
                pce.lsps.neighbour_up(peer, ())
        longest = max(max(own.values()) for own in self._layout.delays.values())
        await asyncio.sleep(2 * (GAP + longest + self._layout.processing))

    async def add(self, spec: LspSpec) -> Lsp:
        """Raises SetupError."""
        return await self._head(spec).lsps.intents.add(spec)

    async def use(self, spec: LspSpec, bandwidth: float) -> None:
        changed = spec.model_copy(update={"bandwidth": bandwidth})
        await self._head(spec).lsps.intents.modify(spec.name, lambda _: changed)

    async def delete(self, spec: LspSpec) -> None:
        await self._head(spec).lsps.intents.delete(spec.name)

    def _head(self, spec: LspSpec) -> Pce:
        return self.pces[self._layout.homes[spec.source]]
