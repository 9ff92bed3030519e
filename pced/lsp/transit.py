"""The segments that this domain keeps for the PCEs before it."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from pced import logs
from pced.interdomain import disclosure
from pced.interdomain.keys import KeysExhausted
from pced.lsp import chains, segments
from pced.lsp.amending import amend
from pced.lsp.checking import check, shortfall
from pced.lsp.errors import Outdated, SetupError
from pced.lsp.model import Load, Segment, Stitch
from pced.lsp.plant import Plant
from pced.lsp.ports import Neighbour, Order
from pced.lsp.spec import Setup
from pced.lsp.walking import end_of, measure, own_part
from pced.paths.find import find_wanted
from pced.paths.path import NoPath, Path
from pced.paths.problem import Problem
from pced.paths.request import Purpose
from pced.paths.resources import hop_owner
from pced.ted.room import LOWEST_PRIORITY

MAX_PER_PEER = 65_536

log = logging.getLogger(__name__)


class Transit:
    def __init__(self, plant: Plant) -> None:
        self.segments: dict[str, Segment] = {}
        self.on_transit: Callable[[], None] = lambda: None  # an LSP has been set up right across
        self._plant = plant
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._told: dict[str, Stitch] = {}
        self._per_peer: defaultdict[str | None, set[str]] = defaultdict(set)

    def keep(self, segment: Segment) -> None:
        self.segments[segment.id] = segment
        self._per_peer[segment.upstream].add(segment.id)

    def stitches(self, peer: str) -> Iterator[tuple[str, Stitch]]:
        for id in self._per_peer[peer]:
            self._told[id] = self._stitch(self.segments[id])
            yield id, self._told[id]

    async def set_up(self, order: Order, peer: Neighbour) -> None:
        """The peer gets a report when it is done. Raises SetupError."""
        plant = self._plant
        if order.id in self._turns or order.id in self.segments:
            raise SetupError("a segment of this name exists")
        try:
            async with self._turns[order.id]:
                segment, rest = self._lay_out(order, peer)
                await segments.build(plant, segment, rest, order.request.bounds, order.way_back)
                try:
                    plant.store.put_segment(segment)
                    await plant.store.flush()
                except SetupError:
                    plant.store.drop_segment(segment)
                    await segments.release(plant, segment)
                    raise
                log.info("set up a segment for %s to %s", peer.domain, order.request.destination)
                self.keep(segment)
                self.tell(segment)
                if segment.preempted:
                    plant.spawn(self.review_soon(segment))
                if rest is not None:
                    self.on_transit()
        except SetupError as error:
            log.warning(
                "no segment for %s to %s: %s", peer.domain, order.request.destination, error
            )
            raise self._for_peer(error) from None
        finally:
            if order.id not in self.segments:
                self._turns.pop(order.id, None)

    async def amend(self, id: str, peer: str, load: Load, doomed: Sequence[str]) -> None:
        """Raises SetupError."""
        async with self._turns[id] if id in self._per_peer[peer] else asyncio.Lock():
            if id not in self._per_peer[peer]:
                raise Outdated("there is no such segment")
            segment = self.segments[id]
            try:
                with logs.about(segment.lsp):
                    await amend(self._plant, segment, load, doomed)
            except SetupError as error:
                log.warning("cannot change a segment to %s: %s", segment.request.destination, error)
                raise self._for_peer(error) from None
            finally:
                self._plant.store.put_segment(segment)
                self._plant.spawn(self.review_soon(segment))
            await self._plant.store.flush()
            self.tell(segment)

    async def release(self, id: str, peer: str | None) -> None:
        async with self._turns.get(id, asyncio.Lock()):
            if id in self._per_peer[peer]:
                segment = self.segments.pop(id)
                self._per_peer[peer].remove(id)
                self._turns.pop(id, None)
                self._told.pop(id, None)
                self._plant.store.drop_segment(segment)
                with logs.about(segment.lsp):
                    await segments.release(self._plant, segment)
                    log.info("released a segment to %s", segment.request.destination)

    def release_all_but(self, peers: Collection[str]) -> None:
        for segment in self.segments.values():
            if segment.upstream not in peers:
                self._plant.spawn(self.release(segment.id, segment.upstream))

    def review(self, segment: Segment) -> None:
        """Repair it here if it needs that and that is possible, or else tell the peer."""
        if self.segments.get(segment.id) is not segment:
            return
        if check(self._plant, segment) and segment.label and not segment.fixed:
            if not self._turns[segment.id].locked():
                with logs.about(segment.lsp):
                    self._plant.spawn(self._repair(segment))
        else:
            self.tell(segment)

    def tell(self, segment: Segment, *, even_without_news: bool = False) -> None:
        """The peer before this domain. It also keeps the segment's path keys alive."""
        stitch, peer = self._stitch(segment), self._plant.neighbours.get(segment.upstream or "")
        if peer is not None and (even_without_news or stitch != self._told.get(segment.id)):
            self._told[segment.id] = stitch
            peer.report(segment.id, stitch)

    async def review_soon(self, segment: Segment) -> None:
        """A review does nothing while the segment's turn is taken."""
        async with self._turns.get(segment.id, asyncio.Lock()):
            pass
        self.review(segment)

    def _for_peer(self, error: SetupError) -> SetupError:
        """The words name inner routers."""
        is_secret = self._plant.context().confidential
        return type(error)("the reason is in its PCE's log") if is_secret else error

    def _lay_out(self, order: Order, peer: Neighbour) -> tuple[Segment, Path | None]:
        plant, ted, asked = self._plant, self._plant.ted, order.path
        if not plant.has_ted or len(self._per_peer[peer.address]) >= MAX_PER_PEER:
            raise SetupError(f"there is no TED yet, or the peer has {MAX_PER_PEER} segments here")
        entry = ted.owner(asked.start) or next((hop_owner(ted, h) for h in asked.hops[:1]), None)
        if entry is None or entry not in ted.entries_from(peer.domain):
            raise SetupError(f"{asked.start} is not where {peer.domain} enters")
        steps, hops = own_part(ted, plant.context().keys, entry, asked.hops) or (None, ())
        path = None if steps is None else measure(ted, entry, steps)
        goes_on = len(asked.domains) > 1
        if (
            steps is None
            or path is None
            or (not goes_on and end_of(path) not in ted.locate(order.request.destination)[1])
        ):
            raise Outdated("the path is no longer there, or its key has expired")
        request = segments.with_share(order.request, path, order.request.bounds)
        unlabelled = Setup.RSVP_TE if order.signalled else Setup.BOOKED
        setup = Setup.LABELS if order.labelled else unlabelled
        if setup is not Setup.RSVP_TE and not request.is_high:
            request = replace(request, setup_priority=LOWEST_PRIORITY)
        if request.wavelength:  # its channels are chosen when it is booked
            steps = [ted.links[ted.index_of(link)] for link in path.links]
        segment = Segment(
            id=order.id,
            lsp=order.lsp,
            setup=setup,
            request=request,
            steps=tuple(steps),
            path=path,
            upstream=peer.address,
            fixed=order.fixed,
        )
        if fault := shortfall(plant, segment):
            raise Outdated(f"the path no longer meets the constraints: {fault}")
        rest = Path(end_of(path), tuple(hops), domains=asked.domains[1:])
        return segment, rest if goes_on else None

    async def _repair(self, old: Segment) -> None:
        plant = self._plant
        async with self._turns[old.id]:
            ted, to = None, old.request.destination
            while ted is not plant.ted and self.segments.get(old.id) is old:
                ted = plant.ted
                try:
                    if check(plant, old):
                        old = await self._replace(old)
                        log.info("repaired a segment of an LSP to %s", to)
                except SetupError as error:
                    log.info("cannot repair a segment of an LSP to %s: %s", to, error)
        if self.segments.get(old.id) is old:
            self.tell(old)
        else:
            self._turns.pop(old.id, None)

    async def _replace(self, old: Segment) -> Segment:
        """Between the same routers and under the same stitching label, so nobody else acts."""
        plant = self._plant
        view = plant.view(Purpose(old.lsp, labelled=True))
        if not {old.path.start, end_of(old.path)} <= view.nodes.keys() or not old.path.links:
            raise SetupError("a router at its ends is gone")
        problem = Problem(view, old.request, [old.path.start], [Path(end_of(old.path))])
        found = await plant.context().run(lambda budget: find_wanted(problem, budget))
        if isinstance(found, NoPath):
            raise SetupError(str(found))
        assert old.label is not None
        last = old.onward.stitch.label if old.onward else None
        placed = chains.forwards(found[0].links, old.label, plant.labels.draw(), last)
        new = replace(old, steps=found[0].links, path=found[0], instructions=placed)
        new.pops, new.preempted = (), False
        plant.ledger.book(new, segments.booking_of(new))
        plant.labels.hold(placed)
        try:
            for router, instruction in placed[:-1]:
                await plant.forwarding.install(router, instruction)
            plant.store.put_segment(replace(new, pops=old.pops))
            await plant.store.flush()
            await plant.forwarding.install(*placed[-1])
        except SetupError:
            plant.store.put_segment(old)
            plant.forwarding.restore(() if old.preempted else old.instructions)
            await segments.release(plant, new)
            raise
        new.pops, old.pops = old.pops, ()
        self.keep(new)
        plant.store.put_segment(new)  # a check of the old one may have been stored meanwhile
        plant.moves += 1
        if new.onward and new.onward.peer:
            plant.leading_on[new.onward.id] = new
        plant.ledger.release(old)
        plant.spawn(segments.drain(plant, old))
        if check(plant, new):
            plant.spawn(self.review_soon(new))
        return new

    def _stitch(self, segment: Segment) -> Stitch:
        path, context = segment.whole_path, self._plant.context()
        if context.confidential:
            try:
                path = disclosure.conceal(path, segment.request.destination, context)
            except KeysExhausted:
                path = replace(path, hops=())
        inner = segment.is_preempted, segment.echo, segment.flow_labels
        return Stitch(segment.label, replace(path, links=()), segment.whole_health, *inner)
