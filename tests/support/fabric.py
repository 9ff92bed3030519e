"""Daemons with an agent on every router, whose tables are in memory and can walk a packet."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from ipaddress import IPv4Address
from itertools import pairwise

from pced.agent.agent import Agent
from pced.agent.memory import MemoryTable
from pced.agent.settings import Settings
from pced.agent.table import TableError
from pced.files.units import Address
from pced.lsp.instructions import IMPLICIT_NULL
from pced.lsp.spec import LspSpec
from tests.support.daemons import Daemons, merged, until
from tests.support.domains import AS1, AS2, AS3
from tests.support.networks import Builder, router

A1, A2, A3 = (router(n, 1) for n in (1, 2, 3))
B1, B2, B3 = (router(n, 2) for n in (1, 2, 3))
C1, C2 = (router(n, 3) for n in (1, 2))
PREFIX, HOST = "192.0.2.0/24", "192.0.2.7"
G = 10**9
_QUICK = {"lsp": {"drain": "10ms", "hold_down": 0}, "interdomain": {"strategy": "explore"}}


def ladder():
    """The cheap way is along the top.

    A1 --- A2 ---- B1 --- B2 ---- C1 --- C2
      \\   /          \\   /       /
       A3 ----------- B3 -------
    """
    network = Builder()
    for domain, ids in {AS1: [A1, A2, A3], AS2: [B1, B2, B3], AS3: [C1, C2]}.items():
        for id in ids:
            network.node(id, domains=(domain,), srgb=(range(16000, 24000),))
    costs = {
        10: [(A1, A2), (A2, B1), (B1, B2), (B2, C1), (C1, C2)],
        15: [(B1, B3), (B3, B2)],
        20: [(A1, A3), (A3, A2)],
        100: [(A3, B3), (B3, C1)],
    }
    for cost, links in costs.items():
        for ends in links:
            network.link(*ends, te_metric=cost, igp_metric=cost, delay=cost, bandwidth=10 * G)
    return network


def spec(name="x", source=A1, destination=C2, **terms):
    terms = {"name": name, "from": source, "to": destination, **terms}
    return LspSpec.model_validate(terms)


class Table(MemoryTable):
    def __init__(self, on_change):
        super().__init__()
        self.refuses = False
        self.open = asyncio.Event()  # an installation waits for it
        self.open.set()
        self.is_waiting = False
        self._on_change = on_change

    async def install(self, instruction):
        self.is_waiting = True
        await self.open.wait()
        self.is_waiting = False
        if self.refuses:
            raise TableError("the table is full")
        await super().install(instruction)
        self._on_change()

    async def remove(self, instruction):
        await super().remove(instruction)
        self._on_change()


class _Wire:
    def __init__(self, fabric, router):
        self._fabric, self._router, self._back = fabric, router, []

    def send(self, probe):
        if self._fabric.carry(self._router, list(probe))[-1] == self._router:
            self._back.append(probe)

    def receive(self):
        back, self._back = self._back, []
        return iter(back)


class Fabric(Daemons):
    def __init__(self, network, **settings):
        super().__init__(network, **merged(_QUICK, settings))
        self.watchers = []  # called after each change of any table
        self.tables = {id: Table(self._tell_watchers) for id in network.nodes}
        self.silently_broken = set()  # pairs of routers, between which the TED still has a link
        self._shared = {}  # the further table of a router in two areas
        self._agents = {}
        self._cleanup.push_async_callback(self._stop_agents)

    def agent_address(self, id):
        return f"127.0.4.{list(self.network.nodes).index(id) + 1}"

    def pcc_address(self, id):
        return f"127.0.5.{list(self.network.nodes).index(id) + 1}"

    def settings(self, domain, /, profile="auto", **overrides):
        pccs = [
            {"address": address, "router": id, "profile": profile}
            for id in self.teds[domain].local
            for address in (self.agent_address(id), self.pcc_address(id))
        ]
        own = {"pccs": pccs}
        if domain.area:
            own["lsp"] = {"labels": "{}-{}".format(*self._labels(domain)[::999])}
        return super().settings(domain, **merged(own, overrides))

    async def start(self, *domains, without=(), **overrides):
        await super().start(*domains, **overrides)
        for domain in domains or self.teds:
            for id in self.teds[domain].local - set(without):
                self.start_agent(id)
        await self.connected()
        return self

    def start_agent(self, id, announcer=None, **settings):
        async def run_one_for_each_domain():
            async with asyncio.TaskGroup() as tasks:
                for domain in self.network.nodes[id].domains:
                    table = self.tables[id]
                    if domain != self.domain_of(id):
                        table = self._shared.setdefault(id, MemoryTable())
                    pce, source = Address(*self.addresses[domain]), self.agent_address(id)
                    tasks.create_task(
                        Agent(
                            Settings(pce=pce, source=source, **settings),
                            table,
                            _Wire(self, id),
                            announcer,
                        ).run()
                    )

        if id not in self._agents:
            self._agents[id] = asyncio.create_task(run_one_for_each_domain())

    async def stop_agent(self, id):
        self._agents[id].cancel()
        with suppress(asyncio.CancelledError):
            await self._agents.pop(id)

    async def connected(self):
        def is_so():
            return all(
                self._agents.keys() & self.teds[domain].local
                == self.plant(domain).forwarding.agents.keys()
                and len(self.plant(domain).neighbours)
                == len(self.running.keys() & self.neighbours(domain))
                for domain in self.running
            )

        await until(is_so)

    def domain_of(self, id):
        return self.network.nodes[id].domains[0]

    def plant(self, domain):
        return self[domain].lsps.plant

    def intents(self, domain=AS1):
        return self[domain].lsps.intents

    async def add(self, name="x", source=A1, destination=C2, **terms):
        wanted = spec(name, source, destination, **{"prefixes": [PREFIX], **terms})
        return await self.intents(self.domain_of(source)).add(wanted)

    async def modify(self, lsp, **terms):
        wanted = LspSpec.model_validate({**lsp.spec.to_json(), **terms})
        return await self.intents(self.domain_of(lsp.spec.source)).modify(
            lsp.name, lambda _: wanted
        )

    def holding_back(self, lsp):
        """No path is sought for it meanwhile: half of a change could lead to another."""
        return self[self.domain_of(lsp.spec.source)].lsps._keeper.turn(lsp)

    def cut(self, *ends):
        """Returns the links, for `restore`."""
        gone = [x for x in self.network.links if {x.source, x.target} == set(ends)]
        self._relink([x for x in self.network.links if x not in gone])
        return gone

    def restore(self, links):
        self._relink([*self.network.links, *links])

    def change(self, *ends, **values):
        self._relink(
            [
                replace(x, **values) if {x.source, x.target} == set(ends) else x
                for x in self.network.links
            ]
        )

    def walk(self, start=A1, address=HOST, labels=None):
        """The routers that a packet passes. It ends with None if the packet is dropped."""
        if labels in (table := self._instructions(start)):
            return self.carry(start, [labels])
        for each in table.values():
            if not isinstance(each.match, int) and IPv4Address(address) in each.match:
                return self.carry(start, [each.inner] if each.inner else [], each)
        return [start, None]

    def carry(self, start, stack, first=None):
        """The same for a packet with these labels, after the `first` instruction."""
        route = [start]
        while (stack or first) and len(route) < 64:
            found, first = first or self._instructions(route[-1]).get(stack.pop(0)), None
            if found is None:
                return [*route, None]
            if found.next_hop is not None:
                ways = (x for x in self.network.links if x.source == route[-1])
                link = next((x for x in ways if x.target_address == found.next_hop), None)
                if link is None or frozenset((link.source, link.target)) in self.silently_broken:
                    return [*route, None]
                route.append(link.target)
                stack[:0] = [found.label] * (found.label != IMPLICIT_NULL)
        return [*route, None] if stack else route

    def booked(self):
        return {
            (usage.link.source, usage.link.target): sum(usage.booked)
            for domain in self.running
            for usage in self.plant(domain).ledger.usage()
        }

    def holders(self):
        """The routers with any instruction."""
        return set(filter(self._instructions, self.tables))

    async def is_left_clean(self):
        await until(lambda: not self.holders() and not self.booked())
        for daemon in self.running.values():
            await until(lambda lsps=daemon.lsps: not (lsps.transit.segments or lsps.plant.labels))
            assert not daemon.lsps.plant.leading_on
        return True

    async def settles_on(self, *route, bandwidth=0):
        """Until packets go this way, and nothing is left of any other."""
        booked = dict.fromkeys(pairwise(route), bandwidth) if bandwidth else {}

        def now():
            labels = {
                id: sum(isinstance(m, int) for m in t.instructions) for id, t in self.tables.items()
            }
            return self.walk(route[0]), self.booked(), {id: n for id, n in labels.items() if n}

        wanted = list(route), booked, dict.fromkeys(route, 1)
        with suppress(TimeoutError):
            await until(lambda: now() == wanted)
        assert now() == wanted

    def _instructions(self, id):
        return self.tables[id].instructions | self._shared.get(id, MemoryTable()).instructions

    def _labels(self, area):
        first = 100_000 + 1000 * list(self.teds).index(area)
        return range(first, first + 1000)

    def _relink(self, links):
        self.network.links = links
        self.teds = {domain: self.network.ted(domain) for domain in self.teds}
        for domain, daemon in self.running.items():
            daemon.speaker.take_ted(self.teds[domain])

    def _tell_watchers(self):
        for watcher in self.watchers:
            watcher()

    async def _stop_agents(self):
        for id in list(self._agents):
            await self.stop_agent(id)
