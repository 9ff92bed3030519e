"""Three domains in one process, whose sessions, agents, links and daemons die at random.

python -m benchmarks.soak [--seconds 180] [--seed 1]

The seed fixes the choices, though not how they interleave. It fails unless every acknowledged LSP
is there in the end, the ledgers equal the LSPs, nothing is left once those are deleted, and the
number of objects is flat.
"""

import argparse
import asyncio
import gc
import logging
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pcep
from pced.lsp.errors import Rejected, SetupError, UnknownLsp
from pced.lsp.model import Lsp, Origin, Segment
from pced.speaker.backlog import Load
from pced.speaker.conversation import Conversation
from pced.ted.model import Domain
from tests.support.fabric import Fabric, G, ladder
from tests.support.raw_speaker import RawSpeaker, request
from tests.support.stateful_pcc import StatefulPcc

SETTINGS = {
    "lsp": {"grace": "1s", "state_timeout": "0.5s", "pre_reservation": {"timeout": "0.2s"}},
    "interdomain": {"tpwt": "0.2s", "timeout": "1s"},
}
MOST_LSPS = 20
PATIENCE = 120.0  # longer than any retry's back-off
ROUNDS = 6
MOST_GROWTH = 1.05


class Sample(NamedTuple):
    objects: int
    megabytes: float


class Soak:
    def __init__(self, fabric: Any, seed: int) -> None:
        self.fabric, self.rng, self.done = fabric, random.Random(seed), Counter[str]()
        self._nodes = sorted(fabric.network.nodes)
        self._acknowledged: dict[str, Domain] = {}
        self._calls: set[asyncio.Task[None]] = set()
        self._cut: list[Any] = []
        self._routers: dict[str, Any] = {}

    async def shake(self, seconds: float) -> None:
        work = [self.add] * 8 + [self.resize, self.delete, self.router] * 4
        harm = [self.link, self.agent, self.session] * 2 + [self.daemon]
        clock = asyncio.get_running_loop().time
        end = clock() + seconds
        while clock() < end:
            step = self.rng.choice(work + harm)
            self.done[step.__name__] += 1
            await step()
            await asyncio.sleep(self.rng.uniform(0, 0.04))

    async def add(self) -> None:
        rng, number = self.rng, self.done["add"]
        source, destination = rng.sample(self._nodes, 2)
        prefixes = {"prefixes": [f"10.200.{number // 256 % 256}.{number % 256}/32"]}
        terms = {"bandwidth": rng.randint(1, 3) * G, "priority": rng.choice([0, 3, 7, 7])}
        terms |= {"pre_reserve": rng.random() < 0.5}
        kind = rng.choice([prefixes, {**prefixes, "protect": "link"}, {"setup": "booked"}])
        domain = self.fabric.domain_of(source)

        async def call() -> None:
            name = f"x{number}"
            await self.fabric.add(name, source, destination, **{"prefixes": [], **terms, **kind})
            self._acknowledged[name] = domain
            self.done["acknowledged"] += 1

        if len(self._acknowledged) + len(self._calls) < MOST_LSPS:
            self._call(domain, call)

    async def resize(self) -> None:
        if lsp := self._any_lsp():
            bandwidth = self.rng.randint(1, 4) * G
            self._call(self._home(lsp), lambda: self.fabric.modify(lsp, bandwidth=bandwidth))

    async def delete(self) -> None:
        if lsp := self._any_lsp():
            self._delete(lsp)

    async def router(self) -> None:
        """A stateful one comes, reports and asks, or goes without a word."""
        id = self.rng.choice(self._nodes)
        if self.fabric.domain_of(id) not in self.fabric.running:
            return
        if (pcc := self._routers.pop(id, None)) is not None:
            pcc.speaker.writer.transport.abort()
            return
        self._routers[id] = pcc = await _connect(self.fabric, id)
        for number, to in enumerate(self.rng.sample([n for n in self._nodes if n != id], 3), 1):
            pcc.report(number, f"r{number}", to, sr=False, bandwidth=pcep.Bandwidth(G / 80))
            pcc.speaker.send(pcep.PCReq((request(id, to, number),)))

    async def link(self) -> None:
        if self._cut:
            self.fabric.restore(self._cut.pop())
        else:
            link = self.rng.choice(self.fabric.network.links)
            self._cut.append(self.fabric.cut(link.source, link.target))

    async def agent(self) -> None:
        """At times its router reboots, and so forgets its labels."""
        await self.fabric.stop_agent(id := self.rng.choice(self._nodes))
        if self.rng.random() < 0.3:
            self.fabric.tables[id].instructions.clear()
        self.fabric.start_agent(id)

    async def session(self) -> None:
        if sessions := [s for each in self.fabric.running.values() for s in each.speaker.roster]:
            self.rng.choice(sessions).abort()

    async def daemon(self) -> None:
        """As if killed: from one moment on it says nothing and writes nothing."""
        daemon = self.fabric[domain := self.rng.choice(sorted(self.fabric.running))]
        daemon.lsps.plant.store._write = lambda _: None
        for session in daemon.speaker.roster:
            session.abort()
        await self.fabric.stop(domain)
        await asyncio.sleep(self.rng.uniform(0, 0.2))
        await self.fabric.launch(domain)

    async def heal_and_check(self) -> None:
        fabric = self.fabric
        while self._cut:
            fabric.restore(self._cut.pop())
        while self._routers:
            self._routers.popitem()[1].speaker.writer.transport.abort()
        await _settle(lambda: self._calls, "calls that never end")
        await _settle(self._absent, "sessions that do not come back")
        lost = [n for n, domain in self._acknowledged.items() if n not in fabric.plant(domain).lsps]
        assert not lost, f"acknowledged and lost: {lost}"
        await _settle(self._misbooked, "the ledger differs from the LSPs")
        self.done["checked"] += len(self._acknowledged)
        for lsp in self._lsps():
            self._delete(lsp)
        await _settle(self._left_over, "left over")

    def _call(self, domain: Domain, call: Callable[[], Any]) -> None:
        """In the background and as the API would, so that a death can come in the middle."""

        async def run() -> None:
            with suppress(SetupError, Rejected, UnknownLsp):
                await call()

        self._calls.add(task := self.fabric.plant(domain).spawn(run()))
        task.add_done_callback(self._calls.discard)

    def _delete(self, lsp: Lsp) -> None:
        self._acknowledged.pop(lsp.name, None)
        self._call(home := self._home(lsp), lambda: self.fabric.intents(home).delete(lsp.name))

    def _home(self, lsp: Any) -> Any:
        return self.fabric.domain_of(lsp.spec.source)

    def _plants(self) -> list[Any]:
        return list(map(self.fabric.plant, self.fabric.running))

    def _lsps(self) -> list[Lsp]:
        every = (lsp for plant in self._plants() for lsp in plant.lsps.values())
        return [lsp for lsp in every if lsp.origin is Origin.API and not lsp.deleted]

    def _any_lsp(self) -> Lsp | None:
        known = [lsp for lsp in self._lsps() if lsp.name in self._acknowledged]
        return self.rng.choice(known) if known else None

    def _absent(self) -> list[Domain]:
        fabric = self.fabric
        return [
            domain
            for domain, plant in zip(fabric.running, self._plants(), strict=True)
            if plant.forwarding.agents.keys() != plant.ted.local
            or len(plant.neighbours) != len(fabric.neighbours(domain))
        ]

    def _misbooked(self) -> dict[Any, Any]:
        """Summed anew from the segments. Those of one LSP share a link."""
        shares: Counter[tuple[str, str, str]] = Counter()
        for daemon in self.fabric.running.values():
            own = (s for lsp in daemon.lsps.plant.lsps.values() for s in lsp.segments)
            for segment in {*own, *daemon.lsps.transit.segments.values()}:
                for link in segment.path.links * (not segment.preempted):
                    key = link.source, link.target, segment.lsp
                    shares[key] = max(shares[key], segment.request.bandwidth)
        wanted: Counter[tuple[str, str]] = Counter()
        for (source, target, _), bandwidth in shares.items():
            wanted[source, target] += bandwidth
        booked = Counter(self.fabric.booked())
        return {at: (booked[at], wanted[at]) for at in booked | wanted if booked[at] != wanted[at]}

    def _left_over(self) -> dict[str, Any]:
        left = {"instructions": self.fabric.holders(), "bookings": self.fabric.booked()}
        for domain, daemon in self.fabric.running.items():
            plant = daemon.lsps.plant
            left |= {
                f"{domain} LSPs": {n: (x.state, x.problem) for n, x in plant.lsps.items()},
                f"{domain} segments": len(daemon.lsps.transit.segments) + len(plant.leading_on),
                f"{domain} labels": len(plant.labels),
                f"{domain} holds": len(plant.holds),
                f"{domain} explorations": daemon.open_explorations,
                f"{domain} requests": daemon.speaker.load != Load(),
            }
        return {what: value for what, value in left.items() if value}


async def _connect(fabric: Any, id: str) -> Any:
    """Not through the fabric, which keeps every connection until it ends."""
    domain, source = fabric.domain_of(id), fabric.pcc_address(id)
    await _settle(lambda: fabric[domain].speaker.roster.up(source), "a dead session stays")
    streams = await asyncio.open_connection(*fabric.addresses[domain], local_addr=(source, 0))
    speaker = await RawSpeaker(*streams).open(pcep.StatefulCapability(update=True))
    await (pcc := StatefulPcc(fabric, id, speaker)).end_sync()
    return pcc


async def _settle(amiss: Callable[[], object], what: str) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(PATIENCE):
            while amiss():  # noqa: ASYNC110 (any state may be waited for)
                await asyncio.sleep(0.02)
    assert not amiss(), f"{what}: {amiss()}"


def _census() -> Counter[type]:
    gc.collect()
    return Counter(map(type, gc.get_objects()))


def _megabytes() -> float:
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6


async def soak(
    seconds: float, seed: int, rounds: int = ROUNDS
) -> tuple[Counter[str], list[Sample]]:
    """Raises AssertionError. The samples are taken at rest after each round."""
    samples, outside = [], asyncio.all_tasks()
    with TemporaryDirectory() as folder:
        async with Fabric(ladder(), state_dir=folder, **SETTINGS) as fabric:
            run = Soak(await fabric.start(), seed)
            await run.heal_and_check()
            tasks = len(asyncio.all_tasks())
            for _ in range(rounds):
                await run.shake(seconds / rounds)
                await run.heal_and_check()
                await _settle(lambda: max(0, len(asyncio.all_tasks()) - tasks), "leaked tasks")
                census = _census()
                samples.append(Sample(census.total(), _megabytes()))
                for kind in Lsp, Segment, Conversation:
                    run.done[f"{kind.__name__} objects at rest"] = census[kind]
    await _settle(lambda: asyncio.all_tasks() - outside, "tasks that outlive the daemons")
    return run.done, samples


class _Tracebacks(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info:
            self.count += 1
            print(self.format(record))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=180, help="of harm, beside the checks")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.getLogger().addHandler(tracebacks := _Tracebacks())
    done, samples = asyncio.run(soak(options.seconds, options.seed))
    print(", ".join(f"{what}: {count}" for what, count in sorted(done.items())))
    for number, (objects, megabytes) in enumerate(samples, 1):
        print(f"after round {number}: {objects:,} objects, {megabytes:.1f} MB")
    assert not tracebacks.count, "an unforeseen error was logged"
    assert samples[-1].objects <= MOST_GROWTH * samples[1].objects, "memory grows"


if __name__ == "__main__":
    main()
