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
from pced.interdomain.hierarchy import child, parent
from pced.interdomain.hierarchy.tickets import Tickets
from pced.interdomain.keys import PathKeys
from pced.interdomain.relay.errand import Report
from pced.interdomain.relay.floods import Floods
from pced.interdomain.settings import Settings, Strategy
from pced.interdomain.summaries.bulletins import AbstractionBulletin, DpvBulletin
from pced.interdomain.summaries.survey import survey
from pced.interdomain.summary import reachable_neighbours
from pced.paths.budget import Budget
from pced.paths.path import NoPath, PathKey, Reason
from pced.study.wires import as_sent
from pced.ted.model import Domain, Topology
from pced.ted.snapshot import Ted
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
        self.errands = []  # (from, to, errand)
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
        domain_map = DomainMap((_summary(network, d, teds, settings) for d in teds), self._ids)
        self.parent = _Family(self, domain_map)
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
                parent=_Parent(self.parent, domain),
                rng=self._rng,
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
            floods=Floods(),
        )

    async def compute(self, request, **changes):
        found = await self.compute_several(request, **changes)
        return found if isinstance(found, NoPath) else found[0]

    async def compute_several(self, request, **changes):
        home = self.network.nodes[request.source].domains[0]
        return await pce.compute_several(request, replace(self.contexts[home], **changes))

    def take_network(self):
        """The TEDs follow a change of the network, and the summaries do not."""
        for name, context in self.contexts.items():
            self.contexts[name] = replace(context, ted=self.network.ted(context.domain))

    async def travel(self, one, other):
        arrived = asyncio.get_running_loop().create_future()
        self.post(one, other, lambda: arrived.done() or arrived.set_result(None))
        await arrived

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
        return answer if isinstance(answer, NoPath) else [as_sent(b, request) for b in answer]

    async def send(self, domain, errand):
        if domain in self._pces.plain:
            return None
        self._pces.errands.append((self._own, domain, errand))
        if domain in self._pces.frozen:
            return Report(NoPath.because(Reason.CHAIN_BROKEN, domain=domain))
        await self._pces.travel(self._own, domain)
        report = await pce.run_errand(errand, self._pces.contexts[domain])
        if not isinstance(report.found, NoPath):
            report.found = [as_sent(path, errand.request) for path in report.found]
        return report

    def channel(self, domain, prefer):
        return None if domain in self._pces.plain else self._pces.channel(self._own, domain)


class _Family:
    """The parent, and its children as it sees them."""

    def __init__(self, pces, domain_map):
        self.is_up = True
        self.k = None
        self.referrals = []
        self.inquiries = []  # (to, inquiry, statement)
        self.domains = list(domain_map.neighbours)
        self._pces, self._map = pces, domain_map

    async def compute(self, referral, home):
        self.referrals.append(referral)
        context = replace(self._pces.contexts[home], ted=Ted(Topology()), map=self._map)
        return await parent.compute(referral, home, self, context)

    async def inquire(self, domain, inquiry):
        stated = NoPath.because(Reason.CHAIN_BROKEN, domain=domain)
        if domain not in self._pces.frozen:
            stated = await child.state(inquiry, self._pces.contexts[domain])
        if isinstance(stated, list):
            stated = [each._replace(path=as_sent(each.path, inquiry.request)) for each in stated]
        self.inquiries.append((domain, inquiry, stated))
        return stated


class _Parent:
    inquires = True

    def __init__(self, family, own):
        self.tickets = Tickets()
        self._family, self._own = family, own

    @property
    def summary(self):
        return Summary(Domain(64999), neighbours=frozenset(self._family.domains), k=self._family.k)

    async def is_reachable(self):
        return self._family.is_up

    async def ask(self, referral):
        return await self._family.compute(referral, self._own)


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
                way._replace(path=as_sent(way.path, tree.request)) for way in findings.ways
            ]
            self._pces.findings.append((*self._ends, tree, findings))
            self._pces.post(*self._ends[::-1], lambda: answer.done() or answer.set_result(findings))

        sender, context = (self._pces.contexts[end] for end in self._ends)
        context.explorations.receive(tree, sender.domain, self, context).add_done_callback(reply)


def _summary(network, domain, teds, settings):
    ted, others = teds[domain], [other for other in teds if other != domain]
    plain = Summary(domain, prefixes_of(network, domain), reachable_neighbours(ted, others))
    if settings.strategy is Strategy.DPV:
        key, bulletin = "dpv", DpvBulletin(settings.dpv)
    elif settings.strategy is Strategy.SOURCE:
        key, bulletin = "abstraction", AbstractionBulletin(settings.source)
    else:
        return plain
    bulletin.review(survey(ted, others, Budget()), 0)
    return replace(plain, **{key: bulletin.current})


async def _run(work):
    return work(Budget())
