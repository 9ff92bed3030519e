"""The LSPs of one PCE: what the sessions, the TED and the API have to tell them."""

import asyncio
import logging
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from pced.interdomain.context import Context
from pced.lsp import moving, segments
from pced.lsp.adopting import book_excess
from pced.lsp.announcing import Announcing
from pced.lsp.config import LspConfig
from pced.lsp.errors import SetupError
from pced.lsp.flows import Flows
from pced.lsp.heads import router_has, steering_of
from pced.lsp.instructions import Instruction
from pced.lsp.intents import Intents, take_spec
from pced.lsp.keeper import Keeper
from pced.lsp.model import Health, Lsp, Origin, Segment, Stitch
from pced.lsp.overbooking import Overbooking
from pced.lsp.plant import Plant
from pced.lsp.ports import Agent, Neighbour
from pced.lsp.reported import Reported
from pced.lsp.spec import Setup
from pced.lsp.store import Store
from pced.lsp.transit import Transit
from pced.paths.layers import prepare_for
from pced.ted.model import Domain
from pced.ted.room import Limits
from pced.ted.snapshot import Ted

SETTLING_TIME = 60.0  # the longest that waste is left after a restart
_REVIEWS_AT_ONCE = 16
_TIMER_SLACK = 0.001  # a timer may fire a tick early

log = logging.getLogger(__name__)


class Lsps:
    def __init__(self, ted: Ted, store: Store, context: Callable[[Ted], Context]) -> None:
        self.plant = Plant(ted, store, context)
        self.transit = Transit(self.plant)
        self._keeper = Keeper(self.plant, self._note_progress)
        self.intents = Intents(self.plant, self._keeper)
        self.reported = Reported(self.plant, self._keeper)
        self.flows = Flows(self.plant, self._keeper)
        self._announcing = Announcing(self.plant)
        self._overbooking = Overbooking(self.plant, self._keeper, self.transit)
        self.plant.ledger.on_preempted = self._on_preempted
        self._unplaced: dict[Agent, Collection[Instruction]] = {}  # their routers are unknown
        self._changed = asyncio.Event()
        self._progress = asyncio.Event()
        self._completed: set[str] = set()  # the routers whose agents have what they should

    def start(self) -> None:
        """Takes up what the store has, without touching the network."""
        plant, stored = self.plant, self.plant.store.contents
        by_id = {lsp.id: lsp for lsp in stored.lsps if lsp.spec}
        for router in stored.announcing:
            plant.ledger.set_announcing(router, True)
        for id, flow in stored.flows:
            by_id[id].flows[flow.spec.name] = flow
        for segment in stored.segments:
            self.transit.keep(segment)
        for lsp in stored.lsps:
            self._restore(lsp, is_from_earlier_release=stored.lacks_reports)
        own = (segment for lsp in stored.lsps for segment in (*lsp.segments, *lsp.retiring))
        # The high class last, so that it pre-empts again what it had pre-empted.
        for segment in sorted((*own, *stored.segments), key=lambda each: each.request.is_high):
            report = segment.head.report if segment.head else None
            is_signalled = report is not None and report.is_up and report.hops == segment.ero
            segments.restore(plant, segment, reflected=is_signalled)
        plant.labels.go_on_after_the_last()
        for job in self._settle(stored.lsps), self._review(), self._remind(), self._after_grace():
            plant.spawn(job)
        if self._keeper.held_back:
            plant.spawn(self._stop_holding_back())
        self._overbooking.start()

    def configure(
        self,
        settings: LspConfig,
        max_labels: int,
        peers: Mapping[str, Domain],
        known_as: Mapping[str, str],
    ) -> None:
        self.plant.settings, self.plant.labels.range = settings, settings.labels
        self.plant.max_labels = max_labels
        holds = settings.pre_reservation
        self.plant.ledger.configure(Limits(**dict(settings.limits)), holds.threshold)
        self.plant.holds.timeout = holds.timeout
        self.plant.known_as.update(known_as)
        self.plant.peers = peers
        self.transit.release_all_but(peers)
        self._changed.set()  # the classes' limits may be lower

    def take_ted(self, ted: Ted, *, serves: bool) -> None:
        plant = self.plant
        if serves and (ted is not plant.ted or not plant.has_ted):
            ted.follow(plant.ted)
            plant.ledger.take_ted(ted)
            plant.ledger.settle()
            self._announcing.repeat()
            self._changed.set()
        prepare_for(ted)
        is_first, plant.has_ted = serves and not plant.has_ted, serves
        for lsp in plant.lsps.values() if is_first else ():
            book_excess(plant, lsp)  # before any that waits for room is looked at
        for agent in list(self._unplaced):
            self.agent_up(agent, self._unplaced.pop(agent))

    async def stop(self) -> None:
        self.reported.close()
        await self.plant.stop()
        self._keeper.close()

    def agent_up(self, agent: Agent, held: Collection[Instruction]) -> str | None:
        """Returns its router, if that is known yet."""
        if (router := self.plant.router_at(agent.address)) is None:
            self._unplaced[agent] = held
        else:
            self.plant.forwarding.agents[router] = agent
            self.plant.absent_agents.came(router)
            self.plant.forwarding.silent.pop(router, None)
            self._announcing.agent_up(router, agent.announces)
            self.plant.spawn(self._bring_in_line(router, held))
        return router

    def probes_changed(self, agent: Agent, label: int, is_answered: bool) -> None:
        """For the path that begins with this label of the agent's router."""
        forwarding, router = self.plant.forwarding, self.plant.router_at(agent.address) or ""
        held = forwarding.wanted.get(router, {})
        silent = {each for each in (*forwarding.silent[router], label) if each in held}
        forwarding.silent[router] = silent - {label} if is_answered else silent
        if not is_answered:
            log.warning("the agent of %s loses its probes on the path of label %d", router, label)
        for lsp in self.plant.lsps.values():
            if lsp.protection and any(each.label == label for each in lsp.segments):
                self._keeper.prompt(lsp)

    def agent_down(self, agent: Agent) -> None:
        self._unplaced.pop(agent, None)
        agents = self.plant.forwarding.agents
        for router in [router for router, each in agents.items() if each is agent]:
            del agents[router]
            self.plant.absent_agents.left(router)
            self.plant.spawn(self._after_grace())

    def neighbour_up(self, neighbour: Neighbour, ids: Collection[str]) -> None:
        """It has reported these segments, which are all that it keeps for this PCE."""
        self.plant.neighbours[neighbour.address] = neighbour
        self.plant.absent_peers.came(neighbour.address)
        for id, segment in list(self.plant.leading_on.items()):
            if (onward := segment.onward) is None or onward.peer != neighbour.address:
                continue
            if id not in ids:
                self.stitch_changed(neighbour, id, onward.stitch._replace(health=Health.BROKEN))
            elif not segment.is_in_step:
                self._have_amended(segment)
        for segment in self.transit.segments.values():
            if segment.upstream == neighbour.address:
                self.transit.tell(segment)
        self._changed.set()

    def neighbour_down(self, neighbour: Neighbour) -> None:
        if self.plant.neighbours.get(neighbour.address) is neighbour:
            del self.plant.neighbours[neighbour.address]
            self.plant.absent_peers.left(neighbour.address)
            self.plant.spawn(self._after_grace())

    def peer_without_stitching(self, address: str, *, is_up: bool) -> None:
        """LSPs may cross its domain though nothing is reserved there."""
        plain = self.plant.peers_without_stitching
        (plain.add if is_up else plain.discard)(address)
        self._keeper.prompt_the_waiting()

    def stitch_changed(self, neighbour: Neighbour, id: str, stitch: Stitch) -> None:
        plant = self.plant
        segment = plant.leading_on.get(id)
        if segment is None or segment.onward is None or segment.onward.peer != neighbour.address:
            plant.spawn(self._release_waste(neighbour, id))
            return
        before = segment.onward.stitch
        if segment.setup is Setup.SR and before.label is None:  # its router has these very SIDs
            stitch = stitch._replace(path=replace(stitch.path, hops=before.path.hops))
        segment.onward.stitch = stitch._replace(label=before.label)
        if segment.onward.stitch != before:
            self._pass_on(segment)
        elif not segment.is_in_step and neighbour.address in plant.neighbours:
            self._have_amended(segment)

    def _have_amended(self, segment: Segment) -> None:
        """Only the source repeats a change that got stuck. A report without news wakes it."""
        if self.transit.segments.get(segment.id) is segment:
            self.transit.tell(segment, even_without_news=True)
        elif (lsp := segment.head) and segment in lsp.segments:
            self._keeper.prompt(lsp)

    def _pass_on(self, segment: Segment) -> None:
        if self.transit.segments.get(segment.id) is segment:
            self.plant.store.put_segment(segment)
            self.transit.tell(segment)
        if (lsp := segment.head) and segment in lsp.segments:
            lsp.confirmed &= lsp.report is None or lsp.report.ero == segment.ero
            self._tell_head(lsp, segment)

    def _on_preempted(self, tickets: Sequence[Hashable]) -> None:
        for segment in (ticket for ticket in tickets if isinstance(ticket, Segment)):
            segment.preempted, segment.health = True, Health.BROKEN
            if segment.instructions:
                self.plant.spawn(segments.cut_off(self.plant, segment))
            if self.transit.segments.get(segment.id) is segment:
                self.plant.store.put_segment(segment)
                self.plant.spawn(self.transit.review_soon(segment))
            elif (lsp := segment.head) and segment in lsp.segments:
                self._tell_head(lsp, segment)

    def _tell_head(self, lsp: Lsp, segment: Segment) -> None:
        if segment.is_preempted and not lsp.is_preempted:
            lsp.is_preempted = True
            lsp.preemptions += 1
            log.info("LSP %s is pre-empted", lsp.name)
        moving.save(self.plant, lsp)
        self._keeper.prompt(lsp)

    def _restore(self, lsp: Lsp, *, is_from_earlier_release: bool) -> None:
        self.plant.lsps[lsp.name] = lsp
        for segment in (*lsp.segments, *lsp.retiring):
            segment.head = lsp
        if lsp.spec is not None:
            take_spec(lsp, lsp.spec)
            lsp.steering = steering_of(lsp)
            self.plant.forwarding.restore(lsp.steering)
        if lsp.origin is Origin.REQUEST:
            self.reported.offers.restore(lsp, SETTLING_TIME)
        elif lsp.router is not None:
            self.reported.away(lsp.router)
            lsp.confirmed = lsp.active is not None and not lsp.retiring and router_has(lsp)
        if is_from_earlier_release and lsp.spec is not None:
            is_placed = lsp.active is not None and lsp.active.generation == lsp.generation
            lsp.told = lsp.signalling if is_placed and lsp.router else None
            if lsp.bandwidth and not is_placed:
                self._keeper.held_back.add(lsp)
        self.plant.index(lsp)

    async def _stop_holding_back(self) -> None:
        await asyncio.sleep(SETTLING_TIME)
        self._keeper.held_back.clear()
        self._keeper.prompt_the_waiting()

    async def _settle(self, restored: Collection[Lsp]) -> None:
        """A crash may have come between the store and a switch, so the old way may be in use."""

        # Only labels and other domains' segments can be taken for waste.
        restored = [x for x in restored if x.spec or (x.active and x.active.onward)]

        def all_have_switched() -> bool:
            entries = (
                s.instructions[-1][0] for s in self.transit.segments.values() if s.instructions
            )
            heads = (
                lsp.confirmed or lsp.active is None or lsp.origin is Origin.REQUEST
                for lsp in restored
            )
            return all(heads) and self._completed.issuperset(entries)

        if not all_have_switched():
            with suppress(TimeoutError):
                async with asyncio.timeout(SETTLING_TIME):
                    while not all_have_switched():
                        self._progress.clear()
                        await self._progress.wait()
            await asyncio.sleep(self.plant.settings.drain)
        self.plant.settled.set()
        self._keeper.prompt_the_waiting()  # their problems are news by now

    def _note_progress(self) -> None:
        self._progress.set()

    async def _bring_in_line(self, router: str, held: Collection[Instruction]) -> None:
        await self.plant.forwarding.complete(router, held)
        self.plant.spawn(self.plant.forwarding.insist(router))
        self._completed.add(router)
        self._note_progress()
        self._changed.set()  # there are more ways now
        await self.plant.settled.wait()
        await self.plant.forwarding.clean(router, held)

    async def _release_waste(self, neighbour: Neighbour, id: str) -> None:
        await self.plant.settled.wait()
        with suppress(SetupError):
            await neighbour.release(id)

    async def _after_grace(self) -> None:
        """LSPs leave whoever has stayed away: labels time out, and bad news cannot get through."""
        await asyncio.sleep(self.plant.settings.grace + _TIMER_SLACK)
        for segment in list(self.plant.leading_on.values()):
            onward = segment.onward
            is_whole = onward and not onward.stitch.health
            if onward and is_whole and self.plant.absent_peers.is_overdue(onward.peer or ""):
                onward.stitch = onward.stitch._replace(health=Health.DEGRADED)
                self._pass_on(segment)
        self._changed.set()

    async def _review(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(self.plant.settings.reoptimise or None):
                    await self._changed.wait()
            self._changed.clear()
            everything: list[Segment | Lsp] = [
                *self.transit.segments.values(),
                *self.plant.lsps.values(),
            ]
            for number, each in enumerate(everything):
                if number % _REVIEWS_AT_ONCE == 0:
                    await asyncio.sleep(0)
                if not self.plant.has_ted:
                    break
                if isinstance(each, Segment):
                    self.transit.review(each)
                elif self.plant.lsps.get(each.name) is each:
                    self._keeper.review(each)

    async def _remind(self) -> None:
        """A router may signal an LSP again at any time, and then needs its keys."""
        while True:
            await asyncio.sleep(self.plant.context().keys.lifetime / 3)
            for segment in self.transit.segments.values():
                self.transit.tell(segment)
