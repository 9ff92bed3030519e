"""The PCEs of a network, calling each other directly."""

import asyncio
import random
from collections import deque
from dataclasses import replace
from functools import partial

from pced.interdomain import pce
from pced.interdomain.context import Context
from pced.interdomain.domain_map import DomainMap, Summary
from pced.interdomain.explore.messages import Lost
from pced.interdomain.explore.registry import Explorations
from pced.interdomain.keys import PathKeys
from pced.interdomain.settings import Settings, Strategy
from pced.interdomain.summary import reachable_neighbours
from pced.paths.budget import Budget
from pced.paths.path import NoPath, PathKey, Reason
from tests.support.domains import follow, prefixes_of

BRPC = Settings(Strategy.BRPC)
# So long that a request which waited for a timer would fail its test.
EXPLORE = Settings(Strategy.EXPLORE, tpwt=1000, timeout=1000)


class Pces:
    """Messages of exploration keep their order on each link, and `seed` shuffles the links."""

    def __init__(self, network, *, confidential=True, settings=BRPC, seed=0):
        self.network = network
        self.now = 0
        self.asked = []  # (from, to, request)
        self.answered = []
        self.trees = []  # (from, to, tree)
        self.findings = []  # (from, to, tree, findings)
        self.notices = []
        self.expired = 0
        self.plain = set()  # the domains that do not explore
        self.frozen = set()  # those that take and send nothing, for now
        self.routes = {}  # (from, to): another PCE of the latter domain
        self._rng = random.Random(seed)
        self._queues = {}
        self._channels = {}
        self._postman = None
        domains = list(dict.fromkeys(d for node in network.nodes.values() for d in node.domains))
        teds = {domain: network.ted(domain) for domain in domains}
        self._ids = {f"127.0.1.{number}": domain for number, domain in enumerate(domains, 1)}
        domain_map = DomainMap(
            (
                Summary(d, prefixes_of(network, d), reachable_neighbours(ted, teds.keys() - {d}))
                for d, ted in teds.items()
            ),
            self._ids,
        )
        self.contexts = {
            domain: Context(
                domain,
                teds[domain],
                domain_map,
                PathKeys(id, 600, lambda: self.now),
                confidential,
                _Peers(self, domain),
                _run,
                Explorations(self._count_expiry),
                settings,
            )
            for id, domain in self._ids.items()
        }

    def add_second_pce(self, domain, *, asked_by):
        name, id = f"second of {domain}", f"127.0.2.{len(self._ids)}"
        self._ids[id] = domain
        self.routes[asked_by, domain] = name
        self.contexts[name] = replace(
            self.contexts[domain],
            keys=PathKeys(id, 600, lambda: self.now),
            peers=_Peers(self, name),
            explorations=Explorations(self._count_expiry),
        )

    async def compute(self, request, **changes):
        found = await self.compute_several(request, **changes)
        return found if isinstance(found, NoPath) else found[0]

    async def compute_several(self, request, **changes):
        home = self.network.nodes[request.source].domains[0]
        return await pce.compute_several(request, replace(self.contexts[home], **changes))

    async def drain(self):
        """Delivers all that is under way."""
        for _ in range(10):
            await asyncio.sleep(0)
            await self._post_soon()

    @property
    def open_explorations(self):
        return sum(len(context.explorations) for context in self.contexts.values())

    def kill(self, domain):
        self.frozen.add(domain)
        for (one, other), channel in self._channels.items():
            if one == domain:
                self.contexts[other].explorations.session_lost(channel)
            elif other == domain:
                channel.lose()
        self.contexts[domain].explorations.close()

    def channel(self, one, other):
        other = self.routes.get((one, other), other)
        return self._channels.setdefault((one, other), _Channel(self, one, other))

    def post(self, one, other, deliver):
        self._queues.setdefault((one, other), deque()).append(deliver)
        self._post_soon()

    def _post_soon(self):
        if self._postman is None or self._postman.done():
            self._postman = asyncio.create_task(self._deliver())
        return self._postman

    async def _deliver(self):
        while ready := [q for k, q in self._queues.items() if q and self.frozen.isdisjoint(k)]:
            self._rng.choice(ready).popleft()()
            for _ in range(self._rng.choice([0, 1, 6])):
                await asyncio.sleep(0)

    def _count_expiry(self):
        self.expired += 1

    def links(self, path):
        """The whole path, with every key opened by its own PCE."""
        addresses = []
        for hop in path.hops:
            if isinstance(hop, PathKey):
                (keys,) = (c.keys for c in self.contexts.values() if c.keys.pce_id == hop.pce_id)
                addresses += [link.target_address for link in keys.links(hop)]
            else:
                addresses.append(hop.address)
        return follow(self.network, path.start, addresses)


class _Peers:
    def __init__(self, pces, own):
        self._pces, self._own = pces, own

    async def tree(self, domain, request):
        self._pces.asked.append((self._own, domain, request))
        if domain in self._pces.frozen:
            await asyncio.sleep(self._pces.contexts[self._own].settings.timeout)
            return NoPath.because(Reason.CHAIN_BROKEN, domain=domain)
        answer = await pce.compute_tree(
            request, self._pces.contexts[self._own].domain, self._pces.contexts[domain]
        )
        self._pces.answered.append(answer)
        return answer if isinstance(answer, NoPath) else [_as_sent(b, request) for b in answer]

    def channel(self, domain, prefer):
        return None if domain in self._pces.plain else self._pces.channel(self._own, domain)


class _Channel:
    def __init__(self, pces, one, other):
        self._pces, self._ends = pces, (one, other)
        self._waiting = []
        self._is_lost = False

    async def ask(self, tree):
        self._pces.trees.append((*self._ends, tree))
        self._waiting.append(answer := asyncio.get_running_loop().create_future())
        if self._is_lost:
            self.lose()
        self._pces.post(*self._ends, partial(self._arrive, tree, answer))
        return await answer

    def tell(self, notice):
        self._pces.notices.append((*self._ends, notice))
        explorations = self._pces.contexts[self._ends[1]].explorations
        self._pces.post(*self._ends, partial(explorations.notice, notice, self))

    def lose(self):
        self._is_lost = True
        for answer in self._waiting:
            answer.done() or answer.set_exception(Lost("the session is down"))

    def _arrive(self, tree, answer):
        def reply(done):
            findings = done.result()
            findings.ways = [
                way._replace(path=_as_sent(way.path, tree.request)) for way in findings.ways
            ]
            self._pces.findings.append((*self._ends, tree, findings))
            self._pces.post(*self._ends[::-1], lambda: answer.done() or answer.set_result(findings))

        sender, context = (self._pces.contexts[end] for end in self._ends)
        context.explorations.receive(tree, sender.domain, self, context).add_done_callback(reply)


def _as_sent(path, request):
    """With no more than PCEP would carry."""
    asked = {request.objective, *request.bounds, *request.report}
    return replace(path, links=(), metrics={m: v for m, v in path.metrics.items() if m in asked})


async def _run(work):
    return work(Budget())
