"""The ports between PCEs, as calls that take a link's delay. They carry only what PCEP would."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from pced.interdomain import pce
from pced.interdomain.explore.messages import Channel, Findings, Notice, Tree
from pced.interdomain.relay.errand import Errand, Report
from pced.lsp.errors import SetupError
from pced.lsp.model import Load, Stitch
from pced.lsp.ports import Order
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.study.measures import Counts
from pced.study.pce import Pce
from pced.ted.model import Domain

T = TypeVar("T")

_APART = 1e-7  # between two arrivals, since timers that are due at once fire in any order


class Wire:
    """One direction of a session."""

    def __init__(self, delay: float, counts: Counts) -> None:
        self._delay, self._counts = delay, counts
        self._loop = asyncio.get_running_loop()
        self._last = 0.0

    def post(self, kind: str, deliver: Callable[[], object]) -> None:
        self._counts[kind] += 1
        self._last = max(self._loop.time() + self._delay, self._last + _APART)
        self._loop.call_at(self._last, deliver)

    async def cross(self, kind: str) -> None:
        self.post(kind, partial(_resolve, arrival := self._loop.create_future(), None))
        await arrival


async def round_trip(there: Wire, back: Wire, kind: str, serve: Callable[[], Awaitable[T]]) -> T:
    await there.cross(kind)
    try:
        answer = await serve()
    except SetupError:
        await back.cross(kind)
        raise
    await back.cross(kind)
    return answer


def as_sent(path: Path, request: PathRequest) -> Path:
    asked = {request.objective, *request.bounds, *request.report}
    return replace(path, links=(), metrics={m: v for m, v in path.metrics.items() if m in asked})


def all_as_sent(
    found: list[Path] | NoPath, request: PathRequest, at: Domain
) -> list[Path] | NoPath:
    if isinstance(found, NoPath):
        return replace(found, domain=found.domain or at)
    return [as_sent(path, request) for path in found]


class Peer:
    """Another PCE as `own` sees it: a channel for trees, and a neighbour for segments."""

    def __init__(self, own: Pce, other: Pce, wire: Wire) -> None:
        self.address, self.domain = other.address, other.domain
        self.mirror: Peer  # `own`, as the other sees it
        self._own, self._other, self._wire = own, other, wire
        self._awaited: dict[str, asyncio.Future[Stitch]] = {}

    async def tree(self, request: PathRequest) -> list[Path] | NoPath:
        def serve() -> Awaitable[list[Path] | NoPath]:
            context = self._other.context(request.purpose)
            return pce.compute_tree(request, self._own.domain, context)

        return all_as_sent(await self._call("messages", serve), request, self.domain)

    async def send(self, errand: Errand) -> Report:
        def serve() -> Awaitable[Report]:
            return pce.run_errand(errand, self._other.context(errand.request.purpose))

        report = await self._call("messages", serve)
        report.found = all_as_sent(report.found, errand.request, self.domain)
        return report

    async def ask(self, tree: Tree) -> Findings:
        answer: asyncio.Future[Findings] = asyncio.get_running_loop().create_future()

        def reply(done: asyncio.Future[Findings]) -> None:
            if not done.cancelled():
                found = done.result()
                ways = [way._replace(path=as_sent(way.path, tree.request)) for way in found.ways]
                self.mirror._wire.post(
                    "messages", partial(_resolve, answer, replace(found, ways=ways))
                )

        def arrive() -> None:
            context = self._other.context(tree.request.purpose)
            receiving = context.explorations.receive(tree, self._own.domain, self.mirror, context)
            receiving.add_done_callback(reply)

        self._wire.post("messages", arrive)
        return await answer

    def tell(self, notice: Notice) -> None:
        self._wire.post("messages", partial(self._other.explorations.notice, notice, self.mirror))

    async def set_up(self, order: Order) -> Stitch:
        """Its answer is the segment's first report."""
        order = replace(order, request=replace(order.request, purpose=None))
        answer = self._awaited[order.id] = asyncio.Future[Stitch]()
        await self._wire.cross("signalling")
        try:
            await self._other.lsps.transit.set_up(order, self.mirror)
        except SetupError:
            del self._awaited[order.id]
            await self.mirror._wire.cross("signalling")
            raise
        return await answer

    async def amend(self, id: str, load: Load, doomed: Sequence[str]) -> None:
        transit = self._other.lsps.transit
        await self._call("signalling", partial(transit.amend, id, self._own.address, load, doomed))

    async def release(self, id: str) -> None:
        transit = self._other.lsps.transit
        await self._call("signalling", partial(transit.release, id, self._own.address))

    def release_holds(self, lsp: str) -> None:
        holds = self._other.lsps.plant.holds
        self._wire.post("signalling", partial(holds.release, lsp, self._own.address))

    def report(self, id: str, stitch: Stitch) -> None:
        self._wire.post("signalling", partial(self.mirror._take_report, id, stitch))

    def _take_report(self, id: str, stitch: Stitch) -> None:
        if id in self._awaited:
            _resolve(self._awaited.pop(id), stitch)
        else:
            self._own.lsps.stitch_changed(self, id, stitch)

    async def _call(self, kind: str, serve: Callable[[], Awaitable[T]]) -> T:
        return await round_trip(self._wire, self.mirror._wire, kind, serve)


class Peers:
    def __init__(self) -> None:
        self.all: list[Peer] = []

    async def tree(self, domain: Domain, request: PathRequest) -> list[Path] | NoPath:
        peer = self._of(domain)
        return await peer.tree(request) if peer else _broken(domain)

    def channel(self, domain: Domain, prefer: Collection[str]) -> Channel | None:
        return self._of(domain)

    async def send(self, domain: Domain, errand: Errand) -> Report | None:
        peer = self._of(domain)
        return await peer.send(errand) if peer else Report(_broken(domain))

    def _of(self, domain: Domain) -> Peer | None:
        return next((peer for peer in self.all if peer.domain.overlaps(domain)), None)


def _broken(domain: Domain) -> NoPath:
    return NoPath.because(Reason.CHAIN_BROKEN, domain=domain)


def _resolve(future: asyncio.Future[Any], value: object) -> None:
    if not future.done():
        future.set_result(value)
