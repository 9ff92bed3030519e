"""What has to hold of the daemons' answers, by the network alone. It imports nothing of pced."""

import math
from collections import Counter
from itertools import pairwise, takewhile

from tests.model.network import Dropped, domain_of, resources

ABSENT = None  # among the bandwidths that an LSP may have
_SLACK = 1 + 1e-6  # PCEP carries a bandwidth as a 32-bit float


class Snapshot:
    """`shown` has the LSPs, segments and ledger of each daemon that runs."""

    def __init__(self, network, routers, shown):
        self.network, self.routers, self.shown = network, routers, shown
        self.lsps = [lsp for each in shown.values() for lsp in each["lsps"]]
        self.reserved = Counter()
        for row in (row for each in shown.values() for row in each["ledger"]):
            self.reserved[network.names[row["source"]], network.names[row["target"]]] += row[
                "booked"
            ]
        self.is_complete = len(shown) == 3 and all(r.is_connected for r in routers.values())

    def check(self, acknowledged):
        """`acknowledged` has, by head end and name, the bandwidths that an LSP may have."""
        self._check_nothing_is_lost(acknowledged)
        self._check_states()
        placed, unmanaged = self._up_lsps(), self._undelegated_lsps()
        limits = {r: limit for pair in self.network.links for r, limit in resources(pair).items()}
        of_routers = _per_resource(unmanaged)
        for resource, load in _per_resource(placed).items():
            total = load + of_routers[resource]
            assert not load or total <= limits[resource] * _SLACK, f"{resource} carries {total}"
        needed = Counter()
        for links, bandwidth in (*placed, *unmanaged):
            needed.update(dict.fromkeys(links, bandwidth))
        is_at_rest = all(
            lsp["state"] == "up" or (lsp["state"] == "down" and not lsp["path"])
            for lsp in self.lsps
            if lsp["state"] != "reported"
        )
        for link in self.network.links:
            words = f"{link} has {self.reserved[link]} reserved for {needed[link]}"
            assert needed[link] <= self.reserved[link] * _SLACK, words
            if is_at_rest and self.is_complete and not self._has_broken_routes:
                assert self.reserved[link] <= needed[link] * _SLACK, words

    def overfull(self):
        """The links and ports on which more is reserved than they can carry, at the least."""
        found = set()
        for pair, reserved in self.reserved.items():
            for resource, limit in resources(pair).items():
                sharing = [p for p in self.reserved if resource in resources(p)]
                # Branches of one SR LSP may share a port, and count once there.
                once = sum(self.reserved[p] for p in sharing) - self._counted_twice(sharing)
                if max(once, reserved) > limit * _SLACK:
                    found.add(resource)
        return found

    def _counted_twice(self, pairs):
        parts = [*self.lsps, *(s for each in self.shown.values() for s in each["segments"])]
        return sum(
            part["bandwidth"] * max(0, len(set(self._links_in(part)) & set(pairs)) - 1)
            for part in parts
            if part["path"]
        )

    def _check_nothing_is_lost(self, acknowledged):
        standing = {x["name"]: x["bandwidth"] for x in self.lsps if x["state"] != "deleting"}
        for (head, name), allowed in acknowledged.items():
            if domain_of(head) in self.shown:
                assert standing.get(name, ABSENT) in allowed, f"{name} should have {allowed}"
        for router in self.routers.values():
            assert router.faults == []
            for tunnel in router.tunnels if domain_of(router.name) in self.shown else ():
                is_known = any(self._tunnel_of(lsp) is tunnel for lsp in self.lsps)
                assert is_known or (tunnel.initiated and not router.is_connected), tunnel

    def _check_states(self):
        for lsp in self.lsps:
            assert lsp["problem"] or lsp["state"] in ("up", "reported"), lsp
            assert not (self.is_complete and lsp["state"] in ("pending", "deleting")), lsp
            if (tunnel := self._tunnel_of(lsp)) and not tunnel.enabled:
                assert (lsp["state"] in ("down", "deleting"), lsp["path"]) == (True, None), lsp

    def _up_lsps(self):
        """The links and the bandwidth of each."""
        found = []
        for lsp in self.lsps:
            head, tail = (self.network.names.get(lsp[end]) for end in ("from", "to"))
            if lsp["state"] != "up" or lsp["origin"] == "request":
                continue
            if not {*range(domain_of(head), domain_of(tail) + 1), domain_of(tail)} <= {*self.shown}:
                continue  # checked when the absent daemon is back
            try:
                routes = self._routes(lsp, head)
            except Dropped as error:
                raise AssertionError(f"{error}, and it is up: {lsp}") from None
            for route in routes:
                assert route[-1] == tail, (route, lsp)
                self._check_constraints(lsp, route)
            links = {pair for route in routes for pair in pairwise(route)}
            found.append((links, lsp["bandwidth"]))
        return found

    def _check_constraints(self, lsp, route):
        spec, tunnel = lsp["spec"] or {}, self._tunnel_of(lsp)
        bound = spec.get("max_delay") or (tunnel and tunnel.max_delay and 1000 * tunnel.max_delay)
        delay = sum(1000 * self.network.links[pair].delay for pair in pairwise(route))
        assert delay <= (bound or math.inf), (route, lsp)
        assert all(self.network.names[id] in route for id in spec.get("via", ())), (route, lsp)
        assert not any(self.network.names[id] in route for id in spec.get("exclude", ())), lsp
        if tunnel and not tunnel.is_sr:
            assert math.isclose(tunnel.bandwidth, lsp["bandwidth"], rel_tol=1e-6), (tunnel, lsp)

    def _routes(self, lsp, head):
        """As packets go, wherever a router has been told."""
        if lsp["setup"] == "labels":
            return self.network.by_agent([head], lsp["spec"]["prefixes"][0], [])
        if lsp["setup"] == "booked":
            hops = takewhile(lambda hop: "address" in hop, lsp["path"]["hops"])
            return [self.network.along(head, [hop["address"] for hop in hops])]
        tunnel = self._tunnel_of(lsp)
        assert tunnel, f"no router has it: {lsp}"
        return self._routes_of(head, tunnel)

    def _routes_of(self, head, tunnel):
        if tunnel.is_sr:
            return self.network.carry([head], list(tunnel.hops))
        return [self.network.along(head, tunnel.hops)]

    def _undelegated_lsps(self):
        found, self._has_broken_routes = [], False
        for name, router in self.routers.items():
            for tunnel in router.tunnels if domain_of(name) in self.shown else ():
                try:
                    routes = [] if tunnel.delegated else self._routes_of(name, tunnel)
                except Dropped:
                    self._has_broken_routes = True
                    continue
                pairs = (pair for route in routes for pair in pairwise(route))
                own = {pair for pair in pairs if pair[0][0] == name[0]}
                found.append((own, tunnel.bandwidth))
        return found

    def _tunnel_of(self, lsp):
        told = lsp["router"] or {}
        for router in self.routers.values():
            if router.address == told.get("address"):
                return next((t for t in router.tunnels if t.plsp_id == told["plsp_id"]), None)
        return None

    def _links_in(self, part):
        return [tuple(map(self.network.names.get, link)) for link in part["path"]["links"]]


def _per_resource(lsps):
    loads = Counter()
    for links, bandwidth in lsps:
        loads.update({resource: bandwidth for pair in links for resource in resources(pair)})
    return loads
