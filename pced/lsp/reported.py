"""The LSPs that routers report."""

import asyncio
import logging
from dataclasses import replace
from itertools import count

from pced.lsp import moving
from pced.lsp.adopting import book_excess
from pced.lsp.errors import Rejected
from pced.lsp.identities import Identities
from pced.lsp.keeper import Keeper
from pced.lsp.model import Lsp, Origin, Report
from pced.lsp.offers import Offers, Reply
from pced.lsp.plant import Plant
from pced.lsp.ports import Router
from pced.lsp.request_terms import first_terms, later_terms
from pced.lsp.segments import new_id
from pced.lsp.spec import Setup

OFFER_TIME = 30.0  # for a router to report a path that it was given in a reply

log = logging.getLogger(__name__)


class Reported:
    def __init__(self, plant: Plant, keeper: Keeper) -> None:
        self.offers = Offers(plant, keeper)
        self._plant = plant
        self._keeper = keeper
        self._timers: dict[str, asyncio.TimerHandle] = {}  # of the routers that are away
        self._sessions: dict[str, Identities] = {}

    def take(self, address: str, report: Report) -> None:
        if (late := self._plant.abandoned.pop((address, report.name), None)) is not None:
            self._plant.lsps.setdefault(late.name, late)  # to be deleted again
        session = self._session(address)
        lsp = self.find(address, report.plsp_id) or self._initiated(address, report.name)
        lsp = lsp or session.recognise(report)
        if report.plsp_id not in session.undecided:
            self._update(lsp or self._add(address, report), address, report)

    def replied(self, reply: Reply) -> None:
        self.offers.remember(reply, OFFER_TIME)
        lsp = self.find(reply.router, reply.plsp_id or 0)
        if lsp and lsp.report and lsp.report.ero == reply.ero:  # it may have nothing new to report
            self._update(lsp, reply.router, lsp.report)

    def check_group(self, address: str, report: Report) -> None:
        """Raises Rejected if the other members of its group have other terms."""
        if (ours := report.disjoint) is None:
            return
        own = self.find(address, report.plsp_id)
        for lsp in self._plant.by_group[ours.group]:
            if lsp is own or lsp.origin is not Origin.ROUTER or lsp.deleted or not lsp.disjoint:
                continue
            if lsp.router == address and not self._is_reported(lsp):  # it may be this very one
                continue
            if (lsp.disjoint.diversity, lsp.disjoint.strict) != (ours.diversity, ours.strict):
                raise Rejected(f"{lsp.name} has other terms for their group")

    def gone(self, address: str, plsp_id: int) -> None:
        self._session(address).undecided.pop(plsp_id, None)
        if (lsp := self.find(address, plsp_id)) is not None:
            self._lose(lsp)
        self._session(address).by_id.pop(plsp_id, None)

    def synchronised(self, router: Router) -> None:
        address = router.address
        if (timer := self._timers.pop(address, None)) is not None:
            timer.cancel()
        self._plant.routers[address] = router
        for key in [key for key in self._plant.abandoned if key[0] == address]:
            del self._plant.abandoned[key]
        decided = list(self._session(address).decide())
        self._lose_the_unreported(address, but={lsp for _, lsp in decided})
        for report, lsp in decided:
            self._update(lsp or self._add(address, report), address, report)
        for lsp in self._of(address):
            if lsp.is_controlled:
                self._keeper.prompt(lsp)
        self._keeper.prompt_the_waiting()

    def away(self, address: str) -> None:
        """Its LSPs go on forwarding, so what they hold stays theirs for a while."""
        self._plant.routers.pop(address, None)
        if self._sessions.pop(address, None) is not None:
            self.offers.forget_plsp_ids(address)
        if address not in self._timers:
            loop, timeout = asyncio.get_running_loop(), self._plant.settings.state_timeout
            self._timers[address] = loop.call_later(timeout, self._give_up, address)

    def find(self, address: str, plsp_id: int) -> Lsp | None:
        """By an ID of the router's present session."""
        lsp = self._sessions[address].by_id.get(plsp_id) if address in self._sessions else None
        return lsp if lsp and lsp.report and self._plant.lsps.get(lsp.name) is lsp else None

    def expects(self, address: str, name: str) -> bool:
        """Whether an LSP of this name is kept for the router, and has yet to be reported."""
        return bool(self._initiated(address, name)) or self._session(address).expects(name)

    def close(self) -> None:
        self.offers.close()
        for timer in self._timers.values():
            timer.cancel()

    def _session(self, address: str) -> Identities:
        if address not in self._sessions:
            own = (lsp for lsp in self._of(address) if lsp.origin is Origin.ROUTER)
            self._sessions[address] = Identities(lsp for lsp in own if not lsp.deleted)
        return self._sessions[address]

    def _initiated(self, address: str, name: str) -> Lsp | None:
        """A router can speak only of its own LSPs, and of those that it was told to make."""
        lsp = self._plant.lsps.get(name)
        is_its = lsp is not None and lsp.origin is Origin.API and lsp.router == address
        return lsp if lsp and is_its and not self._is_reported(lsp) else None

    def _is_reported(self, lsp: Lsp) -> bool:
        """In its router's present session."""
        return lsp.report is not None and self.find(lsp.router or "", lsp.report.plsp_id) is lsp

    def _add(self, address: str, report: Report) -> Lsp:
        plant = self._plant
        name = f"{report.name}@{address}"
        if (going := plant.lsps.get(name)) and going.deleted:  # it leaves under another name
            plant.store.drop_lsp(plant.lsps.pop(name))
            going.name = f"{name}#{new_id()}"
            plant.lsps[going.name] = going
            moving.save(plant, going)
        for number in count(report.plsp_id):
            if name not in plant.lsps:
                break
            name = f"{report.name}#{number}@{address}"
        lsp = plant.lsps[name] = Lsp(id=new_id(), name=name, origin=Origin.ROUTER)
        return lsp

    def _update(self, lsp: Lsp, address: str, report: Report) -> None:
        plant, generation = self._plant, lsp.generation
        self._session(address).by_id[report.plsp_id] = lsp
        lsp.router, before, lsp.report = address, lsp.report, report
        lsp.in_doubt = False
        if lsp.origin is Origin.ROUTER:
            self._take_terms(lsp, report, before)
        plant.index(lsp)
        if lsp.active and lsp.active.ero != report.ero and (not before or before.ero != report.ero):
            lsp.confirmed = False
        if lsp.setup is Setup.RSVP_TE and lsp.is_controlled and not report.is_up:
            lsp.confirmed = False
        if report == before and lsp.generation == generation:
            return
        moving.save(plant, lsp)
        if lsp.is_controlled and self._keeper.turn(lsp).locked():  # which may last for seconds
            book_excess(plant, lsp)
        # Signalling that keeps failing is tried again after a pause, not at each report of that.
        is_failing = lsp.failure and lsp.setup is Setup.RSVP_TE and not report.is_up
        if not (
            is_failing and before and replace(before, operational=report.operational) == report
        ):
            self._keeper.prompt(lsp)

    def _take_terms(self, lsp: Lsp, report: Report, before: Report | None) -> None:
        if (request := report.request) is None:
            return
        request = self._plant.from_router(lsp.router or "", request)
        if not self._plant.may_head(lsp.router or "", request):
            if before is None or before.request != report.request:
                log.warning("LSP %s is ignored: it begins at another router", lsp.name)
            return
        group, reply = report.disjoint, self.offers.claim(lsp, report, before)
        stored = lsp.active.request if lsp.active and not lsp.request else None
        if reply is not None:
            request = first_terms(reply.request, request, has_bandwidth=report.has_bandwidth)
            group = group or reply.disjoint
        elif lsp.request and before and before.request:
            request = later_terms(lsp.request, before.request, request)
            group = lsp.disjoint if group == before.disjoint else group
        elif stored:  # earlier releases stored only the segment
            known = replace(request, is_high=stored.is_high, balance=stored.balance)
            request = later_terms(known, request, request)
        if stored:
            lsp.generation += request.bandwidth != stored.bandwidth
        else:
            lsp.generation += (request, group) != (lsp.request, lsp.disjoint)
        lsp.request, lsp.disjoint = request, group
        lsp.setup = Setup.SR if request.segment_routing else Setup.RSVP_TE
        if reply and reply.offer:
            self.offers.hand_over(reply.offer, lsp)

    def _give_up(self, address: str) -> None:
        del self._timers[address]
        self._lose_the_unreported(address, but=set())

    def _lose_the_unreported(self, address: str, but: set[Lsp | None]) -> None:
        for lsp in self._of(address):
            if lsp not in but and not self._is_reported(lsp):
                self._lose(lsp)

    def _lose(self, lsp: Lsp) -> None:
        """One that the operator asked for is made again."""
        lsp.report, lsp.told, lsp.confirmed, lsp.in_doubt = None, None, False, False
        lsp.deleted |= lsp.origin is not Origin.API
        moving.save(self._plant, lsp)
        self._keeper.prompt(lsp)

    def _of(self, address: str) -> list[Lsp]:
        return [lsp for lsp in self._plant.by_router[address] if lsp.origin is not Origin.REQUEST]
