"""Keeps the map of domains: floods this domain's summary and relays those of the others."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import pcep
from pced import logs
from pced.interdomain.domain_map import DomainMap, Summary
from pced.interdomain.reachability import Advert, Reachability, Verdict
from pced.speaker.adverts import advert_message
from pced.speaker.connection import Connection
from pced.ted.model import Domain

# Two PCEs with one ID would otherwise outnumber each other as fast as they can.
_REBUTTAL_GAP = 1.0
# In a storm, each request would otherwise wait for a large map to be built again.
_LARGE_MAP = 2000  # entries
_REST_PER_ENTRY = 10e-6
_REST_PER_DOMAIN = 100e-6

log = logs.throttled(__name__)


class Flooding:
    def __init__(
        self,
        domain: Domain,
        pce_id: str,
        hold: float,
        listeners: Callable[[], Iterable[Connection]],
        *,
        relays: bool = True,
    ) -> None:
        self.pce_id = pce_id
        self._relays = relays
        self._loop = asyncio.get_running_loop()
        self._table = Reachability(domain, pce_id)
        self._listeners = listeners
        self._hold_until = self._loop.time() + hold
        self._summary = Summary(domain)
        self._configured: Sequence[Summary] = ()
        self._refresh = 0.0
        self._map = DomainMap(())
        self._is_outdated = True
        self._changed = asyncio.Event()
        self._next_flood: asyncio.TimerHandle | None = None
        self._next_expiry: asyncio.TimerHandle | None = None
        self._next_map: asyncio.TimerHandle | None = None
        self._map_rests_until = 0.0
        self._last_rebuttal = -_REBUTTAL_GAP

    @property
    def map(self) -> DomainMap:
        if self._is_outdated:
            flooded = (advert.summary for advert in self.adverts())
            others = (summary for summary in flooded if summary != self._summary)
            summaries = [self._summary, *others, *self._configured]
            self._map, self._is_outdated = DomainMap(summaries, self.pces, self._map), False
            if (entries := self._table.entries) > _LARGE_MAP:
                rest = entries * _REST_PER_ENTRY + len(summaries) * _REST_PER_DOMAIN
                self._map_rests_until = self._loop.time() + rest
        return self._map

    @property
    def has_originated(self) -> bool:
        return self._next_flood is not None

    @property
    def pces(self) -> dict[str, Domain]:
        return {advert.origin: advert.summary.domain for advert in self.adverts()}

    def adverts(self) -> list[Advert]:
        return list(self._table.adverts(self._loop.time()))

    def update(self, summary: Summary, configured: Sequence[Summary], refresh: float) -> None:
        """`configured` stand in for peers that do not flood, and are not passed on."""
        news = (summary, refresh) != (self._summary, self._refresh)
        if news or configured != self._configured:
            self._summary, self._configured, self._refresh = summary, configured, refresh
            self._map_changed()
        if news:
            self._originate()

    def hold_for(self, seconds: float) -> None:
        self._hold_until = self._loop.time() + seconds

    def greet(self, connection: Connection) -> None:
        for advert in self.adverts():
            if self._relays or advert.origin == self.pce_id:
                connection.send(advert_message(advert))

    def receive(self, advert: Advert, sender: Connection) -> None:
        """Raises ValueError for one that could not be passed on."""
        try:
            pcep.encode(advert_message(advert))
        except pcep.EncodeError as error:
            raise ValueError(str(error)) from None
        now = self._loop.time()
        before = self._table.copy_of(advert, now)
        match self._table.receive(advert, now):
            case Verdict.NEWER:
                if self._relays:
                    self._flood(advert, sender)
                self._watch_ages_by(now + advert.lifetime)
                if before is None or before.summary != advert.summary:
                    self._map_changed_soon()
            case Verdict.OLDER if before is not None:
                sender.send(advert_message(before))
            case Verdict.OURS if self.has_originated:
                if self._last_rebuttal <= now:
                    self._last_rebuttal = max(now, self._last_rebuttal + _REBUTTAL_GAP)
                self._flood_at(self._last_rebuttal)
            case Verdict.NO_ROOM:
                log.warning("the map of domains is full; ignoring %s", advert.summary.domain)

    async def wait_for_better(self, used: DomainMap) -> bool:
        """Soon after the start, wait for a newer map than the one used. False if none comes.

        Routers take NO-PATH as final, so they must not get it just because a peer is a second late.
        """
        if self._loop.time() >= self._hold_until:
            return False
        if used is self.map and not (used.is_complete and used.is_connected):
            with suppress(TimeoutError):
                async with asyncio.timeout_at(self._hold_until):
                    await self._changed.wait()
        return used is not self.map

    def close(self) -> None:
        for timer in self._next_flood, self._next_expiry, self._next_map:
            if timer is not None:
                timer.cancel()

    def _originate(self) -> None:
        now = self._loop.time()
        self._flood(self._table.originate(self._summary, self._refresh, now))
        self._flood_at(now + self._refresh)

    def _flood_at(self, when: float) -> None:
        if self._next_flood is not None:
            self._next_flood.cancel()
        self._next_flood = self._loop.call_at(when, self._originate)

    def _flood(self, advert: Advert, sender: Connection | None = None) -> None:
        message = advert_message(advert)
        for connection in self._listeners():
            if connection is not sender:
                connection.send(message)

    def _watch_ages_by(self, when: float) -> None:
        if self._next_expiry is not None:
            if self._next_expiry.when() <= when:
                return
            self._next_expiry.cancel()
        self._next_expiry = self._loop.call_at(when, self._watch_ages)

    def _watch_ages(self) -> None:
        self._next_expiry = None
        if self._table.expire(self._loop.time()):
            self._map_changed_soon()
        if (when := self._table.next_expiry()) is not None:
            rest = self._table.entries * _REST_PER_ENTRY if self._table.entries > _LARGE_MAP else 0
            self._watch_ages_by(max(when, self._loop.time() + rest))

    def _map_changed_soon(self) -> None:
        if self._loop.time() >= self._map_rests_until:
            self._map_changed()
        elif self._next_map is None:
            self._next_map = self._loop.call_at(self._map_rests_until, self._map_changed)

    def _map_changed(self) -> None:
        if self._next_map is not None:
            self._next_map.cancel()
        self._next_map = None
        self._is_outdated = True
        self._changed.set()
        self._changed = asyncio.Event()
