"""A seeded walk through all that operators, routers, the IGP and crashes do to three daemons.

PCED_TEST_SCALE=10 runs ten times as many walks.
"""

import asyncio
import os
import random
import signal
from itertools import count, pairwise

import pytest

from tests.model.invariants import ABSENT, Snapshot
from tests.model.network import G, Network, domain_of, id_of, is_on_lan
from tests.model.parties import DOMAINS, Parties, eventually
from tests.model.router import Tunnel

SEEDS = range(2 * int(os.environ.get("PCED_TEST_SCALE", "1")))
STEPS = 120
DECLARED = {"d1": ("a1", "c2"), "d2": ("a5", "c2"), "d3": ("a1", "a4"), "d4": ("a3", "a4")}
NAMES = b"-dynamic", b"-dynamic", b"cfg_tunnel\0", b"gold"


class Walk:
    def __init__(self, parties, rng):
        self.parties, self.network, self.rng = parties, parties.network, rng
        self.acknowledged = {}
        self._numbers = count(1)

    # The operator

    async def add(self):
        rng, number = self.rng, next(self._numbers)
        head, tail = self._ends()
        terms = {"name": f"x{number}", "from": head, "to": id_of(tail), "bandwidth": self._rate()}
        terms |= rng.choice(
            [
                {"setup": "booked"},
                {"setup": "rsvp-te"},
                {"color": number},
                {"color": number, "via": [rng.choice(self._others(head, tail))]},
                {"prefixes": [f"192.0.{number}.0/24"]},
            ]
        )
        terms |= rng.choice(
            [
                *[{}] * 3,
                {"max_delay": f"{rng.randint(4, 20)}ms"},
                {"exclude": [rng.choice(self._others(head, tail))]},
                {"class": "high", "max_bandwidth": 6 * G},
            ]
        )
        route = rng.choice(["lsps", "lsps?keep_trying"])
        await self._call(head, terms["name"], terms["bandwidth"], "POST", route, terms)

    async def modify(self):
        for head, name in self._some_added():
            change = {"bandwidth": self._rate()}
            await self._call(head, name, change["bandwidth"], "PATCH", f"lsps/{name}", change)

    async def delete(self):
        for head, name in self._some_added():
            await self._call(head, name, ABSENT, "DELETE", f"lsps/{name}")

    async def apply(self):
        wanted = {name: self._rate() for name in self.rng.sample(sorted(DECLARED), 3)}
        lsps = [
            {"name": name, "from": DECLARED[name][0], "to": id_of(DECLARED[name][1])}
            | {"setup": "booked", "bandwidth": bandwidth}
            for name, bandwidth in wanted.items()
        ]
        status, _ = await self.parties.call(1, "PUT", "lsps", {"lsps": lsps})
        for name, (head, _) in DECLARED.items():
            self._note(head, name, wanted.get(name, ABSENT), status)

    # The routers

    async def delegate(self):
        for router in self._some_router():
            router.create(self._tunnel(router))
            await router.is_heard()

    async def request(self):
        for router in self._some_router():
            await router.ask_and_create(self._tunnel(router))
            await router.is_heard()

    async def report(self):
        """An LSP that takes its bandwidth without asking."""
        for router in self._some_router():
            route = [router.name]
            for _ in range(self.rng.randint(1, 3)):
                unseen = [r for r in self.network.inner_neighbours(route[-1]) if r not in route]
                route += self.rng.sample(unseen, bool(unseen))
            links, is_sr = [self.network.links[p] for p in pairwise(route)], self.rng.random() < 0.5
            hops = tuple(link.adj_sid if is_sr else link.far for link in links)
            name = self.rng.choice(NAMES)
            if hops:
                router.create(Tunnel(name, route[-1], is_sr, self._rate(), hops, delegated=False))
            await router.is_heard()

    async def remove(self):
        for router, tunnel in self._some_tunnel():
            router.remove(tunnel)
            await router.is_heard()

    async def shut_down_or_enable(self):
        for router, tunnel in self._some_tunnel(lambda each: each.delegated):
            await router.set_enabled(tunnel, not tunnel.enabled)

    async def disconnect(self):
        for router in self._some_router():
            await router.disconnect()

    async def reconnect(self):
        for router in self.parties.routers.values():
            if not router.is_connected and domain_of(router.name) in self.parties.daemons:
                await self.parties.connect(router)

    async def reboot(self):
        """It forgets what the PCE has made."""
        for router in self._some_router():
            await router.disconnect()
            router.tunnels[:] = (each for each in router.tunnels if not each.initiated)
            await self.parties.connect(router)

    async def restart_agent(self):
        name = self.rng.choice(sorted(self.parties.tables))
        if domain_of(name) in self.parties.daemons:
            await self.parties.restart_agent(name)

    # The IGP

    async def change_network(self):
        network, rng = self.network, self.rng
        one, other = rng.choice([pair for pair in network.links if not is_on_lan(pair)])
        there, back = network.links[one, other], network.links[other, one]
        match rng.choice(["adj_sids"] * 3 + ["sids", "sids", "srgb", "igp", "igp", "cut"]):
            case "adj_sids":
                a, b = rng.sample([x for pair, x in network.links.items() if pair[0] == one], 2)
                a.adj_sid, b.adj_sid = b.adj_sid, a.adj_sid
            case "sids":
                other = rng.choice([r for r in network.routers if r[0] == one[0] and r != one])
                network.sids[one], network.sids[other] = network.sids[other], network.sids[one]
            case "srgb":
                network.srgbs[one] = rng.choice([16000, 16001, 17000])
            case "igp":
                there.igp = back.igp = rng.choice([5, 10, 20, 40])
            case "cut":
                for link in network.links.values():
                    link.is_up = link not in (there, back) or not link.is_up
        await self.parties.flood()

    # The daemons

    async def stop(self):
        """While another step is under way. It may stay away for the next ones."""
        domain = self.rng.choice(sorted(self.parties.daemons))
        how, delay = self.rng.choice([signal.SIGTERM, signal.SIGKILL]), self.rng.random() / 50
        step = asyncio.create_task(self.rng.choice([self.add, self.modify, self.apply])())
        await asyncio.wait([step], timeout=delay)
        await self.parties.stop(domain, how)
        await step
        for router in self.parties.routers.values():
            if domain_of(router.name) == domain:
                await router.disconnect()
        if self.rng.random() < 0.5:
            await self.start()

    async def start(self):
        """The routers come back at a later step."""
        await self.parties.start(*(d for d in DOMAINS if d not in self.parties.daemons))

    def next_step(self):
        steps = [self.add] * 6 + [self.modify, self.apply, self.delete] * 2 + [self.reconnect] * 5
        steps += [self.delegate, self.request, self.report] * 2 + [self.remove] * 4
        steps += [self.shut_down_or_enable, self.disconnect, self.reboot, self.restart_agent]
        if len(self.parties.daemons) == len(DOMAINS):
            return self.rng.choice(steps + [self.change_network] * 7 + [self.stop] * 3)
        return self.rng.choice(steps + [self.start] * 12)

    async def checked(self, overfull_before):
        """The links and ports that are overfull, once all holds twice in a row."""

        async def attempt():
            for _ in range(2):
                shown = {
                    d: {r: await self.parties.get(d, r) for r in ("lsps", "segments", "ledger")}
                    for d in self.parties.daemons
                }
                self.parties.read_tables()
                snapshot = Snapshot(self.network, self.parties.routers, shown)
                snapshot.check(self.acknowledged)
                overfull = snapshot.overfull()
                assert overfull_before is None or overfull <= overfull_before, "pced has overbooked"
            if snapshot.is_complete:
                return overfull
            return None if overfull_before is None else overfull_before | overfull

        return await eventually(attempt)

    async def _call(self, head, name, bandwidth, *request):
        status, _ = await self.parties.call(domain_of(head), *request)
        self._note(head, name, bandwidth, status)

    def _note(self, head, name, bandwidth, status):
        allowed = self.acknowledged.setdefault((head, name), {ABSENT})
        if status is None:
            allowed.add(bandwidth)
        elif status < 300:
            self.acknowledged[head, name] = {bandwidth}

    def _rate(self):
        return self.rng.choice([1, 1, 2, 3, 4, 6]) * G

    def _ends(self, head=None):
        head = head or self.rng.choice(sorted(self.parties.routers))
        return head, self.rng.choice([router for router in self.network.routers if router != head])

    def _others(self, head, tail):
        return [r for r in self.network.routers if r[0] == head[0] and r not in (head, tail)]

    def _tunnel(self, router):
        rng = self.rng
        tail, is_sr = self._ends(router.name)[1], rng.random() < 0.6
        bound = rng.choice([None, None, rng.randint(4, 20)])
        return Tunnel(rng.choice(NAMES), tail, is_sr, self._rate(), max_delay=bound)

    def _some_added(self):
        added = [k for k, v in self.acknowledged.items() if k[1] not in DECLARED and v != {ABSENT}]
        return self.rng.sample(added, bool(added))

    def _some_router(self):
        connected = [router for router in self.parties.routers.values() if router.is_connected]
        return self.rng.sample(connected, bool(connected))

    def _some_tunnel(self, is_fit=lambda each: not each.initiated):
        found = [(r, t) for r in self._some_router() for t in r.tunnels if is_fit(t)]
        return self.rng.sample(found, bool(found))


@pytest.mark.timeout(600)
@pytest.mark.parametrize("seed", SEEDS)
async def test_reservations_and_states_are_true_after_every_step(tmp_path, seed):
    rng = random.Random(seed)
    async with Parties(Network(rng), tmp_path, rng) as parties:
        walk, overfull = Walk(parties, rng), set()
        steps = (walk.next_step() for _ in range(STEPS))
        for step in (
            s for some in ([walk.start], steps, [walk.start, walk.reconnect]) for s in some
        ):
            print(step.__name__)
            await step()
            # Only routers and the IGP may overfill a link.
            is_excused = step in (walk.report, walk.change_network)
            overfull = await walk.checked(None if is_excused else overfull)
        assert not any("Traceback" in parties.log(domain) for domain in DOMAINS)
