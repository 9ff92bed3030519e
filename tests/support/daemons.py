"""The daemons of a network in this process, each on a loopback address of its own."""

import asyncio
import socket
from contextlib import AsyncExitStack
from itertools import count

from pced.config import Config
from pced.daemon import Daemon
from pced.paths.path import PathKey
from pced.speaker import pcc
from pced.speaker.advertising import bulletins
from pced.ted.model import Domain, Topology
from pced.ted.snapshot import Ted
from tests.support.domains import AS1, AS2, AS3, follow, prefixes_of
from tests.support.networks import Builder, router
from tests.support.raw_speaker import PATIENCE, RawSpeaker, offer

DEFAULTS = {"interdomain": {"strategy": "brpc", "hold": 0, "timeout": 2 * PATIENCE}}

A1, A2 = (router(n, 1) for n in (1, 2))
B1, B2, B3, B4 = (router(n, 2) for n in (1, 2, 3, 4))
C1, C2 = (router(n, 3) for n in (1, 2))
PARENT = Domain(64999)
LOOPBACKS = {B1: "127.0.3.1", B2: "127.0.3.2", A2: "127.0.3.3"}  # to connect as these routers


def three_domains():
    """A1 - A2 = B1 - B2 or B3 - B4 = C1 - C2, where B2 is cheap and B3 is quick."""
    network = Builder()
    for domain, ids in {AS1: [A1, A2], AS2: [B1, B2, B3, B4], AS3: [C1, C2]}.items():
        for id in ids:
            own = (LOOPBACKS[id],) if id in LOOPBACKS else ()
            network.node(id, domains=(domain,), addresses=own)
    for ends in (A1, A2), (A2, B1), (B4, C1), (C1, C2):
        network.link(*ends, te_metric=1, delay=1)
    for ends in (B1, B2), (B2, B4):
        network.link(*ends, te_metric=1, delay=50)
    for ends in (B1, B3), (B3, B4):
        network.link(*ends, te_metric=10, delay=1)
    return network


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not (value := condition()):  # noqa: ASYNC110 (any state may be waited for)
            await asyncio.sleep(0.005)
    return value


def merged(*layers):
    """Config settings. A later layer overrides single keys of a section."""
    result = {}
    for layer in layers:
        for key, value in layer.items():
            result[key] = {**result.get(key, {}), **value} if isinstance(value, dict) else value
    return result


class Daemons:
    """Inside `async with`, starts the daemons that it is told to, and cleans up after them.

    Keyword arguments, here and to `start`, are sections of the config file.
    """

    def __init__(self, network, **settings):
        self.network = network
        self.running = {}
        self.parent = None
        self._settings = settings
        self._cleanup = AsyncExitStack()
        self._routers = (f"127.0.2.{number}" for number in count(1))
        domains = dict.fromkeys(d for node in network.nodes.values() for d in node.domains)
        self.teds = {domain: network.ted(domain) for domain in domains}
        self.addresses = {d: self.hold_port(f"127.0.1.{n}") for n, d in enumerate(domains, 1)}
        self.addresses[PARENT] = self.hold_port("127.0.1.100")

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        await self._cleanup.aclose()
        await asyncio.gather(self.stop_parent(), *map(self.stop, list(self.running)))

    def __getitem__(self, domain):
        return self.running[domain]

    def hold_port(self, host="127.0.0.1"):
        """An address that stays ours, and refuses connections until a listener binds beside it."""
        place = self._cleanup.enter_context(socket.socket())
        place.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        place.bind((host, 0))
        return place.getsockname()

    def neighbours(self, domain):
        return [
            other
            for other, ted in self.teds.items()
            if other != domain and (self.teds[domain].exits_to(other) or ted.exits_to(domain))
        ]

    def peer_entry(self, domain, **more):
        return {"domain": str(domain), "address": "{}:{}".format(*self.addresses[domain]), **more}

    def settings(self, domain, /, **overrides):
        own = {
            "domain": str(domain),
            "prefixes": list(map(str, prefixes_of(self.network, domain))),
            "pcep": {"listen": self.peer_entry(domain)["address"]},
            "ted": [{"file": "network.yaml"}],
            "peers": list(map(self.peer_entry, self.neighbours(domain))),
        }
        settings = merged(DEFAULTS, own, self._settings, overrides)
        if settings["interdomain"].get("parent") is True:
            settings["interdomain"]["parent"] = self.peer_entry(PARENT)["address"]
        return settings

    async def start(self, *domains, **overrides):
        """Starts these, or all, and waits until the running daemons know each other."""
        for domain in domains or self.teds:
            await self.launch(domain, **overrides)
        await until(self._have_converged)
        return self

    async def start_parent(self, **overrides):
        """For the daemons whose `interdomain` has `parent: True`."""
        own = {
            "domain": str(PARENT),
            "pcep": {"listen": self.peer_entry(PARENT)["address"]},
            "children": [{"domain": str(d), "address": self.addresses[d][0]} for d in self.teds],
        }
        config = Config.model_validate(merged(DEFAULTS, own, overrides))
        self.parent = await Daemon(config, Ted(Topology(), PARENT)).__aenter__()
        return self.parent

    async def stop_parent(self):
        parent, self.parent = self.parent, None
        if parent is not None:
            await parent.__aexit__()

    async def launch(self, domain, **overrides):
        config = Config.model_validate(self.settings(domain, **overrides))
        self.running[domain] = await Daemon(config, self.teds[domain]).__aenter__()
        return self[domain]

    async def stop(self, domain):
        await self.running.pop(domain).__aexit__()

    async def pcc(self, domain, source=None, **options):
        source = source or next(self._routers)
        session = pcc.connect(*self.addresses[domain], source=source, **options)
        return await self._cleanup.enter_async_context(session)

    async def dial(self, domain, source=None):
        """A connection on which nothing has been said."""
        local = (source or next(self._routers), 0)
        return self._own(*await asyncio.open_connection(*self.addresses[domain], local_addr=local))

    async def router(self, domain, *tlvs, source=None, **timers):
        return await (await self.dial(domain, source)).open(*tlvs, **timers)

    async def stand_in(self, absent, towards, *, extensions=True, **timers):
        """A scripted PCE in the place of a daemon that is not running."""
        tlvs = [offer(absent)] if extensions else []
        speaker = await self.router(towards, *tlvs, source=self.addresses[absent][0], **timers)
        await until(lambda: self.peer(towards, absent)["state"] == "up")
        return speaker

    async def listen(self, absent):
        """A queue of the connections that are made to a daemon that is not running."""
        accepted = asyncio.Queue()
        server = await asyncio.start_server(
            lambda *streams: accepted.put_nowait(self._own(*streams)), *self.addresses[absent]
        )
        self._cleanup.callback(server.close)
        return accepted

    def peer(self, domain, other):
        return next(peer for peer in self[domain].peers() if peer["domain"] == str(other))

    def advert(self, domain, of):
        return next((row for row in self[domain].domains() if row["domain"] == str(of)), None)

    def metric(self, domain, name, /, **labels):
        daemon = self.parent if domain == PARENT else self[domain]
        daemon.metrics.read(daemon)
        return daemon.metrics.registry.get_sample_value(f"pced_{name}", labels) or 0

    def links(self, path):
        """The whole path, with every key opened by its own PCE."""
        keys = {d.speaker.keys.pce_id: d.speaker.keys for d in self.running.values()}
        hops = []
        for hop in path.hops:
            if isinstance(hop, PathKey):
                hops += [link.target_address for link in keys[hop.pce_id].links(hop)]
            else:
                hops.append(hop.address)
        return follow(self.network, path.start, hops)

    def _own(self, reader, writer):
        speaker = RawSpeaker(reader, writer)
        self._cleanup.callback(speaker.close)
        return speaker

    def _have_converged(self):
        for domain in self.running:
            if not self._has_told_all(domain):
                return False
            for other in self.running.keys() & self.neighbours(domain):
                if self.peer(domain, other)["state"] != "up" or self._map(domain) != self._map(
                    other
                ):
                    return False
        return True

    def _has_told_all(self, domain):
        config = self[domain].config
        own, kinds = self.advert(domain, of=domain) or {}, bulletins(config)
        if any(own.get(kind) is None for kind in kinds.keys() - {"borders"}):
            return False
        if not (self.parent and config.interdomain.parent):
            return True
        told = {row["domain"]: row["abstraction"] for row in self.parent.domains()}
        return bool(told.get(str(domain)) and self[domain].speaker.parent.summary)

    def _map(self, domain):
        return [{**row, "expires_in": None} for row in self[domain].domains()]
