"""Advertisements on their way. Each reader has one after the least delay from its origin."""

import asyncio
from collections import deque
from collections.abc import Mapping

from pced.interdomain.domain_map import DomainMap, Summary
from pced.study.measures import Counts
from pced.ted.model import Domain


class Board:
    def __init__(
        self,
        delays: Mapping[Domain, Mapping[Domain, float]],
        pces: Mapping[str, Domain],
        messages: int,
        counts: Counts,
    ) -> None:
        """`delays` are by origin and reader. It takes `messages` to pass one to every reader."""
        self._delays, self._pces, self._messages, self._counts = delays, pces, messages, counts
        self._longest = {origin: max(own.values(), default=0) for origin, own in delays.items()}
        self._now = asyncio.get_running_loop().time
        self._latest: dict[Domain, Summary] = {}
        self._known: dict[Domain, Summary] = {}  # to every reader
        self._under_way: deque[tuple[float, Summary]] = deque()
        self._map = DomainMap(())

    def post(self, summary: Summary) -> None:
        if summary != self._latest.get(summary.domain):
            self._latest[summary.domain] = summary
            self._under_way.append((self._now(), summary))
            self._counts.update(updates=1, flooded=self._messages)

    def map_at(self, reader: Domain) -> DomainMap:
        if not (under_way := self._under_way):
            return self._map
        now, waiting = self._now(), len(under_way)
        while under_way and under_way[0][0] + self._longest[under_way[0][1].domain] <= now:
            _, summary = under_way.popleft()
            self._known[summary.domain] = summary
        if len(under_way) < waiting:
            self._map = DomainMap(self._known.values(), self._pces, self._map)
        arrived = {
            summary.domain: summary
            for sent, summary in under_way
            if sent + self._delays[summary.domain].get(reader, 0) <= now
        }
        if not arrived:
            return self._map
        return DomainMap((self._known | arrived).values(), self._pces, self._map)
