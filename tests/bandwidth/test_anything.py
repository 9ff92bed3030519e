"""Random set-ups, changes, holds, failures and restarts, on real daemons with their stores."""

import asyncio
import os
import random
from collections import Counter
from contextlib import suppress

import pytest

from pced.lsp.errors import Rejected, SetupError
from pced.lsp.flow_spec import FlowSpec
from pced.lsp.ledger import Ledger
from pced.paths.path import Path
from pced.paths.request import PathRequest, Purpose
from tests.support.daemons import until
from tests.support.fabric import G

SEEDS = range(4 * int(os.environ.get("PCED_TEST_SCALE", "1")))
SETTINGS = {
    "lsp": {"limits": {"high": "90%"}, "pre_reservation": {"timeout": "50ms"}},
    "interdomain": {"tpwt": "0.2s", "timeout": "2s"},
}


def check(ledger):
    """From the bookings themselves, and not from the ledger's sums."""
    used, maxima = Counter(), Counter()
    for booking in ledger._bookings.values():
        for link in booking.links:
            key = link.identity, booking.owner
            used[key] = max(used[key], booking.bandwidth)
            maxima[key] = max(maxima[key], booking.maximum or 0)
    for amounts, limit in (used, 10 * G), (maxima, 9 * G):
        totals = Counter()
        for (link, _), amount in amounts.items():
            totals[link] += amount
        assert max(totals.values(), default=0) <= limit


class Walk:
    def __init__(self, fabric, seed):
        self.fabric, self.rng, self.cut, self.count = fabric, random.Random(seed), [], 0

    def lsps(self):
        return [x for d in self.fabric.running for x in self.fabric.plant(d).lsps.values()]

    async def add(self):
        rng, self.count = self.rng, self.count + 1
        source, destination = rng.sample(sorted(self.fabric.network.nodes), 2)
        terms = {"bandwidth": rng.randint(1, 5) * G, "pre_reserve": rng.random() < 0.5}
        if rng.random() < 0.4:
            terms |= {"class": "high", "max_bandwidth": terms["bandwidth"] + 3 * G}
        else:
            terms["priority"] = rng.choice([0, 3, 7, 7, 7])
        kinds = {"prefixes": [f"192.0.{self.count}.0/24"]}, {"setup": "booked"}, {"tunnel": True}
        terms |= {"prefixes": [], **rng.choice([*kinds, {"protect": "link"}])}
        with suppress(SetupError):
            await self.fabric.add(f"x{self.count}", source, destination, **terms)

    async def resize(self):
        if not (lsps := [lsp for lsp in self.lsps() if not lsp.deleted]):
            return
        lsp = self.rng.choice(lsps)
        wanted = self.rng.randint(1, int((lsp.spec.max_bandwidth or 6 * G) / G)) * G
        # An increase within the maximum is never refused.
        with suppress(*(() if lsp.spec.is_high else (SetupError, Rejected))):
            await self.fabric.modify(lsp, bandwidth=wanted)
        if lsp.spec.is_high and lsp.state == "up":
            ledger = self.fabric.plant(self.fabric.domain_of(lsp.spec.source)).ledger
            assert ledger._bookings[lsp.active].bandwidth == max(wanted, lsp.admitted)

    async def admit(self):
        self.count += 1
        for lsp in [each for each in self.lsps() if each.spec.tunnel][-1:]:
            own = {key: lsp.spec.to_json().get(key) for key in ("from", "to", "class")}
            own |= {"name": f"f{self.count}", "prefixes": [f"192.0.{self.count}.0/24"], "rate": G}
            with suppress(SetupError):
                await self._service(lsp).flows.add(FlowSpec.model_validate(own))

    async def delete(self, every=False):
        for lsp in self.lsps() if every else self.rng.sample(self.lsps(), bool(self.lsps())):
            for name in list(lsp.flows):
                await self._service(lsp).flows.delete(name)
            await self._service(lsp).intents.delete(lsp.name)

    async def hold(self):
        """For a computation whose source is never heard of again."""
        plant = self.fabric.plant(self.rng.choice(sorted(self.fabric.running)))
        plant.holds.join(id := self.rng.randbytes(12).hex())
        asked = PathRequest(
            source="",
            destination="",
            bandwidth=3 * G,
            holding_priority=7,
            purpose=Purpose(id, False, True),
        )
        plant.holds.take(asked, Path("", links=tuple(self.rng.sample(plant.ted.links, 2))))

    async def fail(self):
        if self.cut:
            self.fabric.restore(self.cut.pop())
        else:
            link = self.rng.choice(self.fabric.network.links)
            self.cut.append(self.fabric.cut(link.source, link.target))

    async def restart(self):
        domain = self.rng.choice(sorted(self.fabric.running))
        await self.fabric.stop(domain)
        await self.fabric.start(domain)

    def _service(self, lsp):
        return self.fabric[self.fabric.domain_of(lsp.spec.source)].lsps


@pytest.mark.parametrize("seed", SEEDS)
async def test_nothing_is_overbooked_refused_or_leaked(start, monkeypatch, seed):
    book, faults = Ledger.book, []

    def checked(ledger, *arguments, **options):
        victims = book(ledger, *arguments, **options)
        try:
            check(ledger)
        except AssertionError as error:
            faults.append(error)
        return victims

    monkeypatch.setattr(Ledger, "book", checked)
    walk = Walk(fabric := await start(**SETTINGS), seed)
    steps = [walk.add] * 8 + [walk.resize] * 8 + [walk.admit, walk.hold, walk.fail, walk.delete] * 2
    for number in range(1, 61):
        await (walk.restart if number % 20 == 0 else walk.rng.choice(steps))()
        await asyncio.sleep(0)
        assert faults == []
    await walk.delete(every=True)
    assert await fabric.is_left_clean()
    await until(
        lambda: not any(len(fabric.plant(d).holds) or fabric.plant(d).lsps for d in fabric.running)
    )
    for domain in fabric.running:
        assert fabric.plant(domain).ledger._accounts == {}
