"""Decides when each LSP that begins in this domain is looked at, and what it then needs."""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from pced import logs
from pced.lsp import moving, problems, protecting
from pced.lsp.adopting import adopt, book_excess, tell_later_domains
from pced.lsp.apart import fellows, is_apart
from pced.lsp.checking import check
from pced.lsp.errors import SetupError, Unplaceable
from pced.lsp.heads import AgentHead, Head, head_of
from pced.lsp.model import Health, Lsp, Origin
from pced.lsp.plant import Plant
from pced.lsp.spec import Setup
from pced.paths.path import Reason

FIRST_RETRY, LAST_RETRY = 1.0, 30.0
ACTIVATION_TIME = 3.0  # for which a router may report an SR path as down: FRR does so at first
_AT_REST = "up", "reported"
_LACK_OF_ROOM = Reason.BANDWIDTH, Reason.WAVELENGTH

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Schedule:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    is_queued: bool = False
    wants_better: bool = False
    computed_at: float = -math.inf
    deleted_at: float = math.inf
    down_since: float = math.inf  # as its router reports it
    is_logged: bool = False  # its problem
    retry: float = FIRST_RETRY
    timer: asyncio.TimerHandle | None = None


class Keeper:
    """Each look starts from the LSP as it is, so it does not matter what prompted it."""

    def __init__(self, plant: Plant, on_looked: Callable[[], None]) -> None:
        self._plant = plant
        plant.prompt = self.prompt
        self._on_looked = on_looked
        self._loop = asyncio.get_running_loop()
        self._schedules: dict[Lsp, _Schedule] = {}
        self._waiting: dict[Lsp, None] = {}  # not as they should be, or being looked at
        self.lacking_room: dict[Lsp, None] = {}  # those of them that found no path for that reason
        self.held_back: set[Lsp] = set()  # from taking what routers may yet report

    def turn(self, lsp: Lsp) -> asyncio.Lock:
        return self._schedule(lsp).turn

    def prompt(self, lsp: Lsp) -> None:
        schedule = self._schedule(lsp)
        if not schedule.is_queued:
            schedule.is_queued = True
            self._plant.spawn(self._look_in_turn(lsp, schedule))

    def prompt_the_waiting(self) -> None:
        for lsp in self._waiting:
            self.prompt(lsp)

    def review(self, lsp: Lsp) -> None:
        """The TED has changed: at once if it is hurt, or else after the hold-down."""
        if lsp.state == "reported" and (active := lsp.active) and active.steps:
            if Health.BROKEN in (active.health, check(self._plant, active)):
                self.prompt(lsp)
            return
        schedule = self._schedule(lsp)
        if lsp.state != "up" or schedule.turn.locked() or self._is_outdated(lsp):
            self.prompt(lsp)
        is_fixed = lsp.protection or (lsp.request and lsp.request.is_high)
        if self._plant.settings.reoptimise and lsp.is_controlled and not is_fixed:
            schedule.wants_better = True
            self._wake_at(lsp, schedule.computed_at + self._plant.settings.hold_down)

    def close(self) -> None:
        for schedule in self._schedules.values():
            if schedule.timer is not None:
                schedule.timer.cancel()

    async def look(
        self, lsp: Lsp, *, on_trial: bool = False, for_better: bool = False
    ) -> SetupError | None:
        """In its turn. Returns what keeps it from being as it should."""
        if for_better:
            schedule = self._schedule(lsp)
            schedule.wants_better, schedule.computed_at = True, -math.inf
        lsp.is_on_trial = on_trial
        try:
            with logs.about(lsp.id):
                return await self._look(lsp)
        finally:
            lsp.is_on_trial = False

    async def _look(self, lsp: Lsp) -> SetupError | None:
        schedule, failure = self._schedule(lsp), None
        self._plant.index(lsp)
        if lsp.state not in _AT_REST:
            self._waiting[lsp] = None
        try:
            if self._plant.lsps.get(lsp.name) is lsp:
                await (self._remove if lsp.deleted else self._mend)(lsp, schedule)
            schedule.retry = FIRST_RETRY
        except Exception as error:  # whatever it is, the LSP must be looked at again
            failure = error if isinstance(error, SetupError) else SetupError("an internal error")
            if failure is not error and lsp.failure != str(failure):
                log.exception("work on the LSP %s failed", lsp.name)
            self._wake_at(lsp, self._loop.time() + schedule.retry)
            schedule.retry = min(2 * schedule.retry, LAST_RETRY)
        book_excess(self._plant, lsp)
        self._note_activation(lsp, schedule)
        self._note_outcome(lsp, schedule, failure)
        is_gone = self._plant.lsps.get(lsp.name) is not lsp
        if is_gone or lsp.state in _AT_REST:
            self._waiting.pop(lsp, None)
        else:
            self._waiting[lsp] = None
        if is_gone:
            self._plant.index(lsp)
            self._schedules.pop(lsp, None)
            self._wake_at(lsp, None, schedule)
        self._on_looked()
        return failure

    def _note_activation(self, lsp: Lsp, schedule: _Schedule) -> None:
        is_down = lsp.report is not None and lsp.report.operational == "down"
        if not (is_down and lsp.setup is Setup.SR and lsp.is_controlled and lsp.active):
            schedule.down_since, lsp.is_inactive = math.inf, False
            return
        schedule.down_since = min(schedule.down_since, now := self._loop.time())
        lsp.is_inactive = now >= (due := schedule.down_since + ACTIVATION_TIME)
        if not lsp.is_inactive:
            self._wake_at(lsp, due)

    def _note_outcome(self, lsp: Lsp, schedule: _Schedule, failure: SetupError | None) -> None:
        """Each problem is logged once, however often the LSP is tried again."""
        plant, before = self._plant, lsp.problem
        lsp.failure = None if failure is None else str(failure)
        is_here = plant.lsps.get(lsp.name) is lsp
        lsp.problem = problems.problem_of(plant, lsp) if is_here and lsp.is_controlled else None
        causes = failure.no_path.causes if isinstance(failure, Unplaceable) else frozenset()
        if causes.isdisjoint(_LACK_OF_ROOM):
            self.lacking_room.pop(lsp, None)
        else:
            self.lacking_room[lsp] = None
        if lsp.problem == before and (schedule.is_logged or before is None):
            return
        # Just after a start, the TED and the head ends are on their way.
        is_news = plant.settled.is_set() or (plant.has_ted and lsp.state != "pending")
        if lsp.problem and is_news:
            log.warning("LSP %s is %s: %s", lsp.name, problems.state_of(plant, lsp), lsp.problem)
        elif schedule.is_logged and is_here and lsp.state == "up":
            log.info("LSP %s has recovered", lsp.name)
        schedule.is_logged = bool(lsp.problem and is_news)

    async def _look_in_turn(self, lsp: Lsp, schedule: _Schedule) -> None:
        async with schedule.turn:
            schedule.is_queued = False
            await self.look(lsp)
        if not (lsp.is_controlled or schedule.is_queued or schedule.timer):
            self._schedules.pop(lsp, None)  # routers may report very many of these

    async def _mend(self, lsp: Lsp, schedule: _Schedule) -> None:
        plant = self._plant
        if not plant.has_ted:
            raise SetupError("there is no TED")
        if lsp.is_shut_down:
            if lsp.active is not None:
                moving.activate(plant, lsp, None)
            await moving.release_retiring(plant, lsp)
            return
        before = lsp.active
        if lsp.origin is Origin.ROUTER:
            await adopt(plant, lsp)
        book_excess(plant, lsp)
        is_away = lsp.origin is Origin.ROUTER and lsp.router not in plant.routers
        if lsp.request is None or is_away or not lsp.is_controlled:
            if lsp.active and lsp.active.steps and (lsp.active is before or lsp.is_controlled):
                check(plant, lsp.active)
            if lsp.origin is Origin.ROUTER:
                await tell_later_domains(plant, lsp)
            return
        if lsp.origin is Origin.REQUEST and lsp.active:
            return  # its router has been told this path
        if lsp.origin is Origin.API and not lsp.is_on_trial:
            await moving.rebook(plant, lsp)  # it is owed that, wherever its head end is
        if lsp in self.held_back:
            raise SetupError("it waits for the routers to report their LSPs")
        is_outdated, head = self._is_outdated(lsp), head_of(plant, lsp)
        if lsp.active and not lsp.confirmed and not is_outdated:
            await moving.confirm(plant, lsp, head)
        adjusts_last = lsp.is_on_trial and is_outdated
        if lsp.origin is Origin.API and not adjusts_last:
            try:
                await moving.adjust(plant, lsp)
            except SetupError:
                if not is_outdated:  # or else it is about to move anyway
                    raise
        due = schedule.computed_at + plant.settings.hold_down
        if is_outdated or (schedule.wants_better and self._loop.time() >= due):
            await self._move(lsp, head, schedule, only_if_better=not is_outdated)
        elif schedule.wants_better:
            self._wake_at(lsp, due)
        if adjusts_last:
            await moving.adjust(plant, lsp)
        if lsp.origin is Origin.ROUTER:
            await tell_later_domains(plant, lsp)

    async def _move(self, lsp: Lsp, head: Head, schedule: _Schedule, only_if_better: bool) -> None:
        plant, schedule.wants_better = self._plant, False
        try:
            if lsp.protection is None:
                await moving.move(plant, lsp, head, only_if_better=only_if_better)
            elif not only_if_better:
                await protecting.protect(plant, lsp, head)
        except SetupError as error:
            has_leftovers = not lsp.active and (lsp.retiring or (lsp.report and lsp.report.ero))
            if has_leftovers or (lsp.active and lsp.active.whole_health is Health.BROKEN):
                await moving.take_down(plant, lsp, head)
            elif lsp.active and not lsp.confirmed:
                await moving.confirm(plant, lsp, head)
            if not (only_if_better and isinstance(error, Unplaceable)):
                raise
        finally:
            schedule.computed_at = self._loop.time()
        for other in fellows(plant, lsp):
            if self._is_outdated(other):
                self.prompt(other)

    async def _remove(self, lsp: Lsp, schedule: _Schedule) -> None:
        plant = self._plant
        if lsp.active is not None:
            schedule.deleted_at = min(schedule.deleted_at, self._loop.time())
            is_recent = self._loop.time() < schedule.deleted_at + plant.settings.state_timeout
            if lsp.origin is Origin.API and is_recent:
                head_of(plant, lsp)  # raises while it is away, and still sends packets this way
            moving.activate(plant, lsp, None)
        try:
            if lsp.setup is Setup.LABELS:
                await AgentHead(plant).remove(lsp)  # an absent agent is cleaned when it is back
            elif lsp.origin is Origin.API and lsp.router is not None:
                await head_of(plant, lsp).remove(lsp)
        finally:
            await moving.release_retiring(plant, lsp)
        del plant.lsps[lsp.name]
        plant.store.drop_lsp(lsp)
        self.held_back.discard(lsp)
        if lsp.in_doubt:
            plant.abandoned[lsp.router, lsp.name] = lsp
        if lsp.origin is Origin.API:
            log.info("LSP %s is deleted", lsp.name)

    def _is_outdated(self, lsp: Lsp) -> bool:
        if (active := lsp.active) is None:
            return True
        if lsp.protection is not None:
            return len(protecting.sound_paths(self._plant, lsp)) < 2
        if active.steps:
            check(self._plant, active)
        if active.whole_health or active.generation != lsp.generation or lsp.assigned:
            return True
        must_keep_off = lsp.disjoint and not (lsp.relaxed or lsp.disjoint.shortest_first)
        lsp.clashes = (
            bool(must_keep_off)
            and not is_apart(self._plant, lsp)
            # A member that has been assigned another path is about to make way.
            and not any(other.assigned for other in fellows(self._plant, lsp))
        )
        return lsp.clashes

    def _schedule(self, lsp: Lsp) -> _Schedule:
        if lsp not in self._schedules:
            self._schedules[lsp] = _Schedule()
        return self._schedules[lsp]

    def _wake_at(self, lsp: Lsp, when: float | None, schedule: _Schedule | None = None) -> None:
        """The earlier time wins, and None cancels."""
        schedule = schedule or self._schedule(lsp)
        if schedule.timer is not None:
            if when is not None and schedule.timer.when() <= when:
                return
            schedule.timer.cancel()

        def wake() -> None:
            schedule.timer = None
            self.prompt(lsp)

        schedule.timer = (
            None if when is None else self._loop.call_at(max(when, self._loop.time()), wake)
        )
