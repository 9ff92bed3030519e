"""The PCEs of a network, calling each other directly."""

from dataclasses import replace

from pced.interdomain import pce
from pced.interdomain.context import Context
from pced.interdomain.domain_map import DomainMap, Summary
from pced.interdomain.keys import PathKeys
from pced.interdomain.summary import reachable_neighbours
from pced.paths.budget import Budget
from pced.paths.path import NoPath, PathKey
from tests.support.domains import follow, prefixes_of


class Pces:
    def __init__(self, network, *, confidential=True):
        self.network = network
        self.now = 0
        self.asked = []  # (from, to, request)
        self.answered = []
        domains = list(dict.fromkeys(d for node in network.nodes.values() for d in node.domains))
        teds = {domain: network.ted(domain) for domain in domains}
        domain_map = DomainMap(
            Summary(d, prefixes_of(network, d), reachable_neighbours(ted, teds.keys() - {d}))
            for d, ted in teds.items()
        )
        self.contexts = {
            domain: Context(
                domain,
                ted,
                domain_map,
                PathKeys(f"127.0.1.{number}", 600, lambda: self.now),
                confidential,
                _Peers(self, domain),
                _run,
            )
            for number, (domain, ted) in enumerate(teds.items(), 1)
        }

    async def compute(self, request):
        home = self.network.nodes[request.source].domains[0]
        return await pce.compute(request, self.contexts[home])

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
        answer = await pce.compute_tree(request, self._own, self._pces.contexts[domain])
        self._pces.answered.append(answer)
        return answer if isinstance(answer, NoPath) else [replace(b, links=()) for b in answer]


async def _run(work):
    return work(Budget())
