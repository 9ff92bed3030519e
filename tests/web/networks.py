"""Networks to look at, and their daemons."""

import math
import random
from contextlib import asynccontextmanager

from pced.lab.network import FOUR_DOMAINS
from pced.ted.sources import read_topology
from tests.support.daemons import Daemons
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import Fabric, G
from tests.support.networks import Builder, router

A1, A2, A3, B1, B3, C1, D3 = (f"198.51.100.{n}" for n in (1, 2, 3, 17, 19, 33, 51))


def four_domains():
    network, topology = Builder(), read_topology(FOUR_DOMAINS)
    network.nodes = {node.id: node for node in topology.nodes}
    network.links = list(topology.links)
    return network


def national(size):
    """Routers scattered over a country, each linked to its nearest, and two neighbours."""
    rng, network, spots = random.Random(1), Builder(), {}
    for number in range(1, size + 1):
        spot = rng.uniform(0, 1.6), rng.uniform(0, 1)
        spots[network.node(router(number, 1), name=f"pe-{number}", domains=(AS1,))] = spot
    pairs = set()
    for id, spot in spots.items():
        nearest = sorted(spots, key=lambda other, spot=spot: math.dist(spot, spots[other]))
        pairs |= {tuple(sorted((id, other))) for other in nearest[1:5]}
    for ends in sorted(pairs):
        free = rng.choice([10] * 40 + [7, 7, 4, 2, 0.5]) * G
        network.link(*ends, te_metric=10, delay=500, bandwidth=10 * G, unreserved=(free,) * 8)
    by_longitude = sorted(spots, key=spots.get)
    for group, (domain, ours) in enumerate({AS2: by_longitude[:2], AS3: by_longitude[-2:]}.items()):
        far = [network.node(router(n, group + 2), domains=(domain,)) for n in (1, 2)]
        for ends in far, *zip(ours, far, strict=True):
            network.link(*ends, te_metric=10, bandwidth=100 * G)
    return network


def hubs_and_spokes(sites, spokes):
    """Each site has two core routers, and edge routers that are linked to both."""
    network, size = Builder(), 2 * sites
    core = [network.node(router(n + 1, 1), name=f"p{n}", domains=(AS1,)) for n in range(size)]
    for at, id in enumerate(core):
        for step in (1,) if at % 2 else (1, 7):
            network.link(id, core[(at + step) % size])
    for number in range(sites * spokes):
        site = number % sites
        edge = network.node(router(size + number + 1, 1), name=f"pe{number}.{site}", domains=(AS1,))
        for hub in core[2 * site : 2 * site + 2]:
            network.link(edge, hub)
    return network


@asynccontextmanager
async def serving(network, domain=AS1, *, agents=False, **api):
    """All of a network's daemons. That of `domain` has the page, at `api`."""
    kind = Fabric if agents else Daemons
    async with kind(network, interdomain={"strategy": "explore"}) as daemons:
        daemons.api = "{}:{}".format(*daemons.hold_port())
        await daemons.start(domain, api={"listen": daemons.api, **api})
        if others := daemons.teds.keys() - {domain}:
            await daemons.start(*others)
        yield daemons
