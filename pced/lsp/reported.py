"""The LSPs that routers report or ask for."""

import asyncio
import logging
from collections.abc import Collection
from dataclasses import replace

from pced.lsp import moving
from pced.lsp.errors import Rejected, SetupError, Unplaceable
from pced.lsp.keeper import Keeper
from pced.lsp.model import Disjointness, Lsp, Origin, Report
from pced.lsp.plant import Plant
from pced.lsp.ports import Router
from pced.lsp.segments import new_id
from pced.lsp.spec import Setup
from pced.paths.path import NoPath, Outcome, Reason
from pced.paths.request import PathRequest

OFFER_TIME = 30.0  # for a router to report a path that it was given in a reply

log = logging.getLogger(__name__)


class Reported:
    def __init__(self, plant: Plant, keeper: Keeper) -> None:
        self._plant = plant
        self._keeper = keeper
        self._loop = asyncio.get_running_loop()
        self._timers: dict[object, asyncio.TimerHandle] = {}
        self._offers: list[Lsp] = []

    def take(self, address: str, report: Report) -> None:
        if (late := self._plant.abandoned.pop((address, report.name), None)) is not None:
            self._plant.lsps.setdefault(late.name, late)  # to be deleted again
        lsp = self.find(address, report.name)
        if lsp is None or (lsp.deleted and lsp.origin is Origin.ROUTER):
            if lsp is not None:  # it is on its way out, under a name of its own
                moving.activate(self._plant, lsp, None)
                lsp.name = f"{lsp.name}#{new_id()}"
                self._plant.lsps[lsp.name] = lsp
            lsp = Lsp(id=new_id(), name=f"{report.name}@{address}", origin=Origin.ROUTER)
            self._plant.lsps[lsp.name] = lsp
        lsp.router, before, lsp.report = address, lsp.report, report
        lsp.in_doubt = False
        if lsp.origin is Origin.ROUTER:
            self._take_terms(lsp, report)
        self._plant.index(lsp)
        if lsp.active and lsp.active.ero != report.ero and (not before or before.ero != report.ero):
            lsp.confirmed = False
        if lsp.setup is Setup.RSVP_TE and lsp.is_controlled and not report.is_up:
            lsp.confirmed = False
        # Signalling that keeps failing is tried again after a pause, not at each report of that.
        if lsp.problem and before and not report.is_up:
            before = replace(before, operational=report.operational)
        if report != before:
            self._keeper.prompt(lsp)

    def check_group(self, address: str, report: Report) -> None:
        """Raises Rejected if the other members of its group have other terms."""
        if (ours := report.disjoint) is None:
            return
        own = self.find(address, report.name)
        for lsp in self._plant.by_group[ours.group]:
            if lsp is own or lsp.origin is not Origin.ROUTER or lsp.deleted or not lsp.disjoint:
                continue
            if (lsp.disjoint.diversity, lsp.disjoint.strict) != (ours.diversity, ours.strict):
                raise Rejected(f"{lsp.name} has other terms for their group")

    def gone(self, address: str, name: str) -> None:
        if (lsp := self.find(address, name)) is not None:
            self._lose(lsp)

    def synchronised(self, router: Router, names: Collection[str]) -> None:
        self._cancel(router.address)
        self._plant.routers[router.address] = router
        for key in [key for key in self._plant.abandoned if key[0] == router.address]:
            del self._plant.abandoned[key]
        for lsp in self._of(router.address):
            own_name = lsp.name.rpartition("@")[0] or lsp.name
            if own_name not in names:
                self._lose(lsp)
            if lsp.is_controlled:
                self._keeper.prompt(lsp)
        self._keeper.prompt_the_waiting()

    def away(self, address: str) -> None:
        """Its LSPs go on forwarding, so what they hold stays theirs for a while."""
        self._plant.routers.pop(address, None)
        if address not in self._timers:
            timeout = self._plant.settings.state_timeout
            self._timers[address] = self._loop.call_later(timeout, self._give_up, address)

    async def offer(
        self,
        address: str,
        request: PathRequest,
        disjoint: Disjointness | None,
        renewing: str | None = None,
    ) -> Outcome:
        """A path that is booked and stitched, and held until the router reports it.

        It may use the bandwidth of the LSP whose ID is `renewing`.
        """
        id = new_id()
        lsp = Lsp(
            id=renewing or id,
            name=f"request-{id[:8]}@{address}",
            origin=Origin.REQUEST,
            setup=Setup.SR if request.segment_routing else Setup.RSVP_TE,
            request=request,
            disjoint=disjoint,
            router=address,
            renews=renewing is not None,
        )
        self._plant.lsps[lsp.name] = lsp
        try:  # to its end, so that what it has built can be released
            failure = await asyncio.shield(self._plant.spawn(self._look(lsp)))
        except asyncio.CancelledError:
            self._lose(lsp)
            raise
        if failure or lsp.active is None:
            self._lose(lsp)
            if isinstance(failure, Unplaceable):
                return failure.no_path
            return NoPath.because(Reason.UNAVAILABLE, domain=self._plant.ted.domain)
        self.hold(lsp, OFFER_TIME)
        return replace(lsp.active.whole_path, hops=lsp.active.ero)

    def hold(self, offer: Lsp, seconds: float) -> None:
        self._offers.append(offer)
        self._timers[offer] = self._loop.call_later(seconds, self._withdraw, offer)

    def find(self, address: str, name: str) -> Lsp | None:
        """A router can speak only of its own LSPs, and of those that it was told to make."""
        lsps = self._plant.lsps
        told = lsps.get(name)
        if told is not None and told.origin is Origin.API and told.router == address:
            return told
        return lsps.get(f"{name}@{address}")

    def close(self) -> None:
        for timer in self._timers.values():
            timer.cancel()

    async def _look(self, lsp: Lsp) -> SetupError | None:
        async with self._keeper.turn(lsp):
            return await self._keeper.look(lsp)

    def _take_terms(self, lsp: Lsp, report: Report) -> None:
        if (request := report.request) is None:
            return
        request = self._plant.from_router(lsp.router or "", request)
        if not self._plant.may_head(lsp.router or "", request):
            log.warning("LSP %s is ignored: it begins at another router", lsp.name)
            return
        # Only a request tells the class, so an LSP keeps that of the path that it was given.
        known = lsp.request or (lsp.active and lsp.active.request)
        if known and known.is_high:
            request = _as_high(request)
        is_new = lsp.request is None
        changed = (request, report.disjoint) != (lsp.request, lsp.disjoint)
        lsp.request, lsp.disjoint = request, report.disjoint
        lsp.setup = Setup.SR if request.segment_routing else Setup.RSVP_TE
        if is_new and lsp.active:  # from the store
            changed = request.bandwidth != lsp.active.request.bandwidth
        lsp.generation += changed
        for offer in (each for each in self._offers if each.id == lsp.id or not each.renews):
            if offer.router == lsp.router and offer.active and offer.active.ero == report.ero:
                if not self._keeper.turn(lsp).locked() and not (
                    lsp.active and lsp.active.ero == report.ero and lsp.active.adopted is None
                ):
                    self._hand_over(offer, lsp)
                return

    def _hand_over(self, offer: Lsp, lsp: Lsp) -> None:
        assert offer.active is not None
        assert lsp.request is not None
        segment = offer.active
        moving.activate(self._plant, offer, None)
        offer.retiring.clear()
        self._withdraw(offer)
        lsp.id = offer.id
        if segment.request.is_high:
            lsp.request = _as_high(lsp.request)
        same = segment.request.bandwidth == lsp.request.bandwidth
        segment.generation = lsp.generation if same else lsp.generation - 1
        moving.activate(self._plant, lsp, segment)

    def _withdraw(self, offer: Lsp) -> None:
        self._cancel(offer)
        self._offers.remove(offer)
        self._lose(offer)

    def _give_up(self, address: str) -> None:
        del self._timers[address]
        for lsp in self._of(address):
            if lsp.origin is Origin.ROUTER:
                self._lose(lsp)

    def _lose(self, lsp: Lsp) -> None:
        """One that the operator asked for is made again."""
        lsp.report, lsp.confirmed, lsp.in_doubt = None, False, False
        lsp.deleted |= lsp.origin is not Origin.API
        self._keeper.prompt(lsp)

    def _of(self, address: str) -> list[Lsp]:
        return [lsp for lsp in self._plant.by_router[address] if lsp.origin is not Origin.REQUEST]

    def _cancel(self, key: object) -> None:
        if (timer := self._timers.pop(key, None)) is not None:
            timer.cancel()


def _as_high(request: PathRequest) -> PathRequest:
    return replace(request, is_high=True, setup_priority=0, holding_priority=0)
