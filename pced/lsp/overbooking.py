"""Has LSPs looked at when a link fills beyond its limit, or has room again, with no TED change."""

import asyncio
from collections.abc import Collection, Hashable

from pced.lsp.keeper import Keeper
from pced.lsp.model import Health, Segment
from pced.lsp.plant import Plant
from pced.lsp.segments import booking_of
from pced.lsp.transit import Transit

RETRY_PAUSE = 1.0  # between two rounds of those that wait for room
_REST = 10  # times as long as a round took, so that a burst of reports keeps most of the loop


class Overbooking:
    def __init__(self, plant: Plant, keeper: Keeper, transit: Transit) -> None:
        self._plant, self._keeper, self._transit = plant, keeper, transit
        self._forced: set[Hashable] = set()  # links
        self._was_forced, self._was_released = asyncio.Event(), asyncio.Event()

    def start(self) -> None:
        self._plant.ledger.on_forced = self._note_forced
        self._plant.ledger.on_released = self._note_released
        self._plant.spawn(self._find_the_overbooked())
        self._plant.spawn(self._retry_those_lacking_room())

    def _note_forced(self, links: Collection[Hashable]) -> None:
        self._forced.update(links)
        self._was_forced.set()

    def _note_released(self, _: Collection[Hashable]) -> None:
        if self._plant.degraded or self._keeper.lacking_room:
            self._was_released.set()

    async def _find_the_overbooked(self) -> None:
        ledger, now = self._plant.ledger, asyncio.get_running_loop().time
        while await self._was_forced.wait():
            self._was_forced.clear()
            began, forced, self._forced = now(), self._forced, set()
            if tight := ledger.tight(forced):
                ledger.settle()
                for ticket in ledger.tickets_on(tight):
                    if isinstance(ticket, Segment) and ticket.health is Health.WHOLE:
                        self._review(ticket, if_it_fits=False)
            await asyncio.sleep(_REST * (now() - began))

    async def _retry_those_lacking_room(self) -> None:
        while await self._was_released.wait():
            self._was_released.clear()
            for segment in list(self._plant.degraded):
                self._review(segment, if_it_fits=True)
            for lsp in self._keeper.lacking_room:
                self._keeper.prompt(lsp)
            await asyncio.sleep(RETRY_PAUSE)

    def _review(self, segment: Segment, *, if_it_fits: bool) -> None:
        if segment.firm or self._plant.ledger.has_room(booking_of(segment)) != if_it_fits:
            return
        if segment.upstream is not None:
            self._plant.spawn(self._transit.review_soon(segment))
        elif (lsp := segment.head) and segment in lsp.segments:
            self._keeper.prompt(lsp)
