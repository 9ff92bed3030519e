"""Small networks, written by hand or drawn from a seeded generator."""

from dataclasses import replace
from ipaddress import IPv4Address
from itertools import count

from pced.paths.metrics import Metric
from pced.paths.request import Affinity, PathRequest
from pced.ted.model import Link, Node, Topology
from pced.ted.snapshot import Ted


def router(number, group=0):
    return str(IPv4Address("10.0.0.0") + (group << 16) + number)


class Builder:
    """Numbers every link, and gives each direction an adjacency SID."""

    def __init__(self):
        self.nodes = {}
        self.links = []
        self._subnets = count()

    def node(self, id, **attributes):
        self.nodes[id] = Node(id, **{"sid": len(self.nodes) + 1, **attributes})
        return id

    def link(self, a, b, back=None, oneway=False, **attributes):
        for end in (a, b):
            if end not in self.nodes:
                self.node(end)
        subnet = IPv4Address("172.16.0.0") + 2 * next(self._subnets)
        near, far = str(subnet), str(subnet + 1)
        self._add(Link(a, b, near, far), attributes)
        if not oneway:
            self._add(Link(b, a, far, near), {**attributes, **(back or {})})
        return far

    def _add(self, link, attributes):
        self.links.append(replace(link, **{"adj_sid": 30000 + len(self.links), **attributes}))

    def topology(self):
        return Topology(tuple(self.nodes.values()), tuple(self.links))

    def ted(self, domain=None):
        return Ted(self.topology(), domain)


def random_attributes(rng):
    return {
        "te_metric": rng.randint(0, 9),
        "igp_metric": rng.randint(1, 3),
        "delay": rng.randint(1, 40),
        "jitter": rng.randint(0, 9),
        "loss": rng.choice([0, 0.11, 0.53, 2.07]),
        "unreserved": (100.0,) * 4 + (rng.choice([10.0, 50.0, 100.0, 100.0]),) * 4,
        "admin_groups": rng.choice([1, 1, 3, 5, 7, 2]),
    }


def add_random_link(builder, rng, a, b, **fixed):
    srlgs = frozenset(rng.sample(range(8), rng.choice([0, 0, 1, 2])))
    back = random_attributes(rng) if rng.random() < 0.4 else None
    attributes = {**random_attributes(rng), "srlgs": srlgs, **fixed}
    builder.link(a, b, back=back, oneway=rng.random() < 0.05, **attributes)


def add_random_mesh(builder, rng, nodes, extra, **fixed):
    """A random tree and `extra` more links, some of them parallel."""
    for position, node in enumerate(nodes[1:], 1):
        add_random_link(builder, rng, rng.choice(nodes[:position]), node, **fixed)
    for _ in range(extra):
        add_random_link(builder, rng, *rng.sample(nodes, 2), **fixed)


def random_network(rng, size, extra):
    builder = Builder()
    add_random_mesh(builder, rng, [builder.node(router(n + 1)) for n in range(size)], extra)
    return builder


_PER_HOP = {
    Metric.TE: 5,
    Metric.IGP: 2,
    Metric.HOPS: 1,
    Metric.DELAY: 20,
    Metric.JITTER: 5,
    Metric.LOSS: 0.7013,
}


def random_request(rng, source, destination, hops=3):
    """With bounds near what a path of `hops` links costs, so that they often bite."""
    bounded = rng.sample(list(_PER_HOP), rng.choice([0, 1, 1, 2, 3]))
    return PathRequest(
        source=source,
        destination=destination,
        objective=rng.choice([Metric.TE, Metric.IGP, Metric.HOPS, Metric.DELAY]),
        bounds={m: _PER_HOP[m] * rng.randint(max(hops - 1, 1), hops + 2) for m in bounded},
        bandwidth=rng.choice([0, 0, 50]),
        setup_priority=rng.choice([0, 7]),
        affinity=rng.choice(
            [Affinity()] * 5 + [Affinity(4), Affinity(include_any=5), Affinity(include_all=1)]
        ),
        bidirectional=rng.random() < 0.2,
    )
