"""Surveys the domain when something has happened that a bulletin may have to tell."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Literal, TypeAlias

from pced import logs
from pced.interdomain.context import Runner
from pced.interdomain.settings import DpvSettings, SourceSettings
from pced.interdomain.summaries.abstraction import Abstraction
from pced.interdomain.summaries.bulletins import WINDOW, AbstractionBulletin, DpvBulletin
from pced.interdomain.summaries.survey import Survey, survey
from pced.interdomain.summaries.vector import Dpv
from pced.interdomain.summary import neighbours_in
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

# The DPV and the abstraction go to every PCE, and the border links to the parent.
Kind: TypeAlias = Literal["dpv", "abstraction", "borders"]
GAP = 0.05  # between two surveys, so that a burst of bookings costs one

log = logging.getLogger(__name__)


class Advertiser:
    def __init__(
        self,
        ted: Callable[[], Ted | None],
        run: Runner,
        on_news: Callable[[], None],
        count: Callable[[Kind, bool], None],
    ) -> None:
        """`ted` gives what bookings have left. `count` is told whether a change was sent."""
        self._ted, self._run, self._on_news, self._count = ted, run, on_news, count
        self._loop = asyncio.get_running_loop()
        self._bulletins: dict[Kind, DpvBulletin | AbstractionBulletin] = {}
        self._peers: tuple[Domain, ...] = ()
        self._refresh = self._refresh_at = math.inf
        self._is_reshaped = self._is_rebooked = False
        self._noted: deque[tuple[str | None, bool]] = deque(maxlen=WINDOW)
        self._stirred = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @property
    def dpv(self) -> Dpv | None:
        bulletin = self._bulletins.get("dpv")
        return bulletin.current if isinstance(bulletin, DpvBulletin) else None

    def abstraction(self, kind: Kind = "abstraction") -> Abstraction | None:
        bulletin = self._bulletins.get(kind)
        return bulletin.current if isinstance(bulletin, AbstractionBulletin) else None

    def configure(
        self,
        wanted: Mapping[Kind, DpvSettings | SourceSettings],
        peers: tuple[Domain, ...],
        refresh: float,
    ) -> None:
        kept = {k: b for k, b in self._bulletins.items() if b.settings == wanted.get(k)}
        self._bulletins = {kind: kept.get(kind) or _bulletin(wanted[kind]) for kind in wanted}
        self._peers, self._refresh = peers, refresh
        self._refresh_at = min(self._refresh_at, self._loop.time() + refresh)
        if wanted and self._task is None:
            self._task = asyncio.create_task(self._keep_current())
        self.note_ted()

    def note_ted(self) -> None:
        self._is_reshaped = True
        self._stirred.set()

    def note_booking(self) -> None:
        self._is_rebooked = True
        self._stirred.set()

    def note_transit(self) -> None:
        if isinstance(bulletin := self._bulletins.get("abstraction"), AbstractionBulletin):
            bulletin.note_transit()
            self._stirred.set()

    def note_admission(self, *, is_blocked: bool) -> None:
        """One request may come several times, by several routes or attempts."""
        if isinstance(bulletin := self._bulletins.get("abstraction"), AbstractionBulletin):
            if (request := logs.request_id.get()) and (request, is_blocked) in self._noted:
                return
            self._noted.append((request, is_blocked))
            bulletin.note_admission(is_blocked=is_blocked)
            if bulletin.is_due:
                self._stirred.set()

    def close(self) -> None:
        if self._task is not None:
            self._task.cancel()

    async def _keep_current(self) -> None:
        while True:
            deadlines = (b.deadline for b in self._bulletins.values())
            with suppress(TimeoutError):
                async with asyncio.timeout_at(min([self._refresh_at, *deadlines])):
                    await self._stirred.wait()
            self._stirred.clear()
            try:
                await self._review()
            except Exception:
                log.exception("the domain's summary could not be made")
            await asyncio.sleep(GAP)

    async def _review(self) -> None:
        if is_refresh := self._loop.time() >= self._refresh_at:
            self._refresh_at = self._loop.time() + self._refresh
        if (ted := self._ted()) is None:
            return
        is_reshaped, is_rebooked = self._is_reshaped, self._is_rebooked
        self._is_reshaped = self._is_rebooked = False
        surveys: dict[tuple[tuple[Domain, ...], bool], Survey] = {}
        has_news = False
        for kind, bulletin in self._bulletins.items():
            is_sent = False
            is_due = bulletin.is_due or bulletin.deadline <= self._loop.time()
            if is_refresh or is_reshaped or is_due or (is_rebooked and bulletin.follows_bookings):
                others = neighbours_in(ted, self._peers) if kind == "borders" else self._peers
                if (key := (others, bulletin.looks_inside)) not in surveys:
                    surveys[key] = await self._run(partial(survey, ted, others, inside=key[1]))
                is_sent = bulletin.review(surveys[key], self._loop.time(), is_refresh=is_refresh)
            if is_sent or is_rebooked or is_reshaped:
                self._count(kind, is_sent)
            has_news |= is_sent
        if has_news:
            self._on_news()


def _bulletin(settings: DpvSettings | SourceSettings) -> DpvBulletin | AbstractionBulletin:
    return (
        DpvBulletin(settings)
        if isinstance(settings, DpvSettings)
        else AbstractionBulletin(settings)
    )
