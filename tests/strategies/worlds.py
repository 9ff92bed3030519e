"""Every strategy in each of its modes, in memory or on real daemons, behind one interface."""

import os
import random
from dataclasses import replace

from pced.config.interdomain import InterdomainConfig
from pced.paths.path import NoPath
from pced.speaker.pcc import Options
from pced.ted.model import Domain
from tests.support.daemons import Daemons
from tests.support.domains import (
    AREA1,
    AREA2,
    AS1,
    AS2,
    BACKBONE,
    members,
    random_chain,
    random_mesh,
)
from tests.support.in_memory import Pces
from tests.support.networks import Builder, add_random_link, router

SCALE = int(os.environ.get("PCED_TEST_SCALE", "1"))
G = 10**9

VARIANTS = {
    "explore": {"strategy": "explore"},
    "brpc": {"strategy": "brpc"},
    **{
        f"brpc-{mode}": {"strategy": "brpc", "brpc": {"mode": mode}}
        for mode in ("disjoint", "sequential", "random")
    },
    "per-domain": {"strategy": "per-domain", "per_domain": {"crankback": False}},
    "crankback": {"strategy": "per-domain"},
    "flood": {"strategy": "flood"},
    "pcf": {"strategy": "flood", "flood": {"prune": False}},
    **{
        name: {"strategy": "dpv", "dpv": {"algorithm": name}}
        for name in ("ddp", "mk-ddp", "a-star")
    },
    **{
        form: {"strategy": "source", "source": {"abstraction": form}}
        for form in ("node", "star", "mesh")
    },
    "common-cost": {"strategy": "source", "source": {"updates": "idtp-ccb"}},
    "hierarchical": {"strategy": "hierarchical", "parent": True},
    "hybrid": {"strategy": "hybrid", "parent": True},
}
STRATEGIES = [
    "explore",
    "brpc-disjoint",
    "crankback",
    "flood",
    "a-star",
    "mesh",
    "hierarchical",
    "hybrid",
]


def settings_of(variant, **more):
    section = {**VARIANTS[variant], "tpwt": 60, "timeout": 1000, **more}
    if section.get("parent"):
        section["parent"] = "127.0.1.100"
    return InterdomainConfig.model_validate(section).settings


class InMemory(Pces):
    def __init__(self, network, variant, *, confidential=True, seed=0, **more):
        settings = settings_of(variant, **more)
        super().__init__(network, confidential=confidential, settings=settings, seed=seed)
        self.steps = []

    async def ask(self, request):
        """The paths, or a NoPath."""
        self.steps = []
        return await self.compute_several(request, trace=self.steps)


class OnDaemons:
    def __init__(self, daemons):
        self.daemons, self.network, self.links = daemons, daemons.network, daemons.links
        self.steps = []
        self._pccs = {}

    @classmethod
    async def start(cls, make, network, variant, kind=Daemons, parent=None, **more):
        section = {**VARIANTS[variant], "tpwt": 60, **more}
        daemons = make(network, kind, interdomain=section)
        if section.get("parent"):
            await daemons.start_parent(**parent or {})
        return cls(await daemons.start())

    async def ask(self, request, strategy=None):
        home = self.network.nodes[request.source].domains[0]
        if home not in self._pccs:
            self._pccs[home] = await self.daemons.pcc(home)
        replies = await self._pccs[home].request_several(request, Options(strategy, explain=True))
        self.steps = list(replies[0].steps)
        first = replies[0].outcome
        return first if isinstance(first, NoPath) else [reply.outcome for reply in replies]


def areas_between_ases(rng):
    """A ring of AS1, three areas and AS2."""
    network = random_chain(rng, [AS1, AREA1, BACKBONE, AREA2, AS2], size=2, extra=1)
    add_random_link(network, rng, *(rng.choice(members(network, d)) for d in (AS1, AS2)))
    return network, [AS1, AREA1, BACKBONE, AREA2, AS2]


def random_networks(name, count):
    for seed in range(count):
        rng = random.Random(f"{name} {seed}")
        yield rng, *(areas_between_ases(rng) if seed % 4 == 1 else random_mesh(rng, 4 + seed % 3))


def ends_in(rng, network, domains):
    return [rng.choice(members(network, domain)) for domain in rng.sample(domains, 2)]


def domain(number):
    return Domain(64500 + number)


def at(number, place=1):
    """A router of `domain(number)`."""
    return router(place, number)


def drawn(*links, **defaults):
    """From links like ("1", "2.3", {...}): router 1 of domain 1 to router 3 of domain 2."""
    network = Builder()
    for *ends, attributes in ((*link, {})[:3] for link in links):
        places = [tuple(map(int, f"{end}.1".split(".")[:2])) for end in ends]
        for number, place in places:
            if at(number, place) not in network.nodes:
                network.node(at(number, place), domains=(domain(number),))
        stated = {"te_metric": 1, "delay": 1000, "bandwidth": 10 * G, **defaults, **attributes}
        network.link(*(at(*place) for place in places), **stated)
    return network


def change(network, *ends, **values):
    network.links = [
        replace(link, **values) if {link.source, link.target} == set(ends) else link
        for link in network.links
    ]


def numbers(path):
    return [each.asn - 64500 for each in path.domains]
