r"""A network as its routers forward through it. It imports nothing of pced.

AS 1                       AS 2                AS 3
a5 --- a1 --+-- a2 ------- b1 --- b2 --------- c1 --- c2
 |          |   |           \    /              \    /
 +----------|---+            \  /                 c3
      a4 ---+-- a3 ---------- b3
           LAN
"""

from dataclasses import dataclass
from itertools import count, permutations

G = 10**9
LAN = {"a1": 10 * G, "a2": 10 * G, "a3": 10 * G, "a4": 4 * G}  # the speed of each port
WIRES = "a5-a1 a5-a2 a2-b1 a3-b3 b1-b2 b1-b3 b3-b2 b2-c1 c1-c2 c1-c3 c3-c2"
IMPLICIT_NULL = 3


class Dropped(Exception):
    """A packet does not get any further."""


@dataclass
class Link:
    near: str  # addresses
    far: str
    adj_sid: int
    delay: int
    igp: int = 10
    is_up: bool = True


def domain_of(router):
    return "abc".index(router[0]) + 1


def id_of(router):
    return f"10.{domain_of(router)}.0.{router[1]}"


def is_on_lan(pair):
    return set(pair) <= LAN.keys()


def resources(pair):
    """What traffic from one router to the next takes up, each with its limit."""
    if is_on_lan(pair):
        return {(pair[0], "LAN"): LAN[pair[0]], ("LAN", pair[1]): LAN[pair[1]]}
    return {pair: 10 * G}


class Network:
    def __init__(self, rng):
        labels, self.links = count(15001), {}
        for number, wire in enumerate(WIRES.split()):
            ends = [(end, f"172.16.{number}.{at}") for at, end in enumerate(wire.split("-"), 1)]
            delay = rng.randint(1, 5)
            for (a, near), (b, far) in permutations(ends):
                self.links[a, b] = Link(near, far, next(labels), delay)
        for a, b in permutations(LAN, 2):
            self.links[a, b] = Link(f"172.17.0.{a[1]}", f"172.17.0.{b[1]}", next(labels), 1)
        self.routers = sorted({router for router, _ in self.links})
        self.names = {id_of(router): router for router in self.routers}
        self.sids = {router: index for index, router in enumerate(self.routers, 1)}
        self.srgbs = dict.fromkeys(self.routers, 16000)
        self.tables = {}  # by router, what its agent holds: match -> (label, next hop)

    def neighbours(self, router):
        return [b for (a, b), link in self.links.items() if a == router and link.is_up]

    def inner_neighbours(self, router):
        return [other for other in self.neighbours(router) if other[0] == router[0]]

    def as_file(self):
        def wire(a, b):
            there, back = self.links[a, b], self.links[b, a]
            return {
                "from": a,
                "to": b,
                "from_address": there.near,
                "to_address": there.far,
                "bandwidth": "10G",
                "igp_metric": there.igp,
                "delay": f"{there.delay}ms",
                "adj_sid": there.adj_sid,
                "reverse": {"adj_sid": back.adj_sid},
            }

        def member(a):
            labels = [{"to": b, "label": self.links[a, b].adj_sid} for b in LAN if b != a]
            return {"node": a, "address": f"172.17.0.{a[1]}", "adj_sids": labels}

        def node(name):
            srgb = f"{self.srgbs[name]}-{self.srgbs[name] + 999}"
            own = {"id": id_of(name), "name": name, "domain": 64500 + domain_of(name)}
            return {**own, "sid": self.sids[name], "srgb": srgb}

        wires = (tuple(each.split("-")) for each in WIRES.split())
        members = [{**member(a), "bandwidth": speed} for a, speed in LAN.items()]
        return {
            "nodes": list(map(node, self.routers)),
            "links": [wire(*pair) for pair in wires if self.links[pair].is_up],
            "lans": [{"name": "office", "igp_metric": 10, "delay": "1ms", "members": members}],
        }

    def along(self, start, addresses):
        """The routers of a strict route."""
        route = [start]
        for address in addresses:
            route.append(self._neighbour_at(route[-1], address))
        return route

    def carry(self, route, stack):
        """Every route that a packet with these labels may take from the end of `route`."""
        if not stack:
            return [route]
        if len(route) > 30:
            raise Dropped(f"it loops: {route}")
        here, (label, *rest) = route[-1], stack
        if label in self.tables.get(here, {}):
            return self.by_agent(route, label, rest)
        for other in self.neighbours(here):
            if self.links[here, other].adj_sid == label:
                return self.carry([*route, other], rest)
        index = label - self.srgbs[here]
        target = next((r for r, sid in self.sids.items() if sid == index and r[0] == here[0]), None)
        if target == here:
            return self.carry(route, rest)
        if target is None or not (hops := self._next_hops(here, target)):
            raise Dropped(f"{here} has no label {label}")
        return [r for to in hops for r in self.carry([*route, to], [self.srgbs[to] + index, *rest])]

    def by_agent(self, route, match, rest):
        if match not in self.tables.get(route[-1], {}):
            raise Dropped(f"the agent of {route[-1]} lacks {match}")
        label, next_hop = self.tables[route[-1]][match]
        if next_hop is None:
            return self.carry(route, rest)
        pushed = [] if label == IMPLICIT_NULL else [label]
        return self.carry([*route, self._neighbour_at(route[-1], next_hop)], pushed + rest)

    def _neighbour_at(self, router, address):
        for other in self.neighbours(router):
            if address in (self.links[router, other].far, id_of(other)):
                return other
        raise Dropped(f"{router} has no link to {address}")

    def _next_hops(self, router, target):
        distance = {target: 0}
        for _ in self.routers:
            for far, known in list(distance.items()):
                for near in self.inner_neighbours(far):
                    through = known + self.links[near, far].igp
                    distance[near] = min(through, distance.get(near, through))
        return [
            other
            for other in self.inner_neighbours(router)
            if other in distance
            and distance[other] + self.links[router, other].igp == distance[router]
        ]
