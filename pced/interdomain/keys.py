"""Path keys (RFC 5520): the hops that this domain has hidden, kept for their entry routers."""

import math
import secrets
from array import array
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from pced.paths.path import PathKey
from pced.ted.model import Link

QUARANTINE = 30 * 60  # an expired key may not mean anything else for this long
_LEEWAY = 1.1  # a key is stored as living a little longer, so that not every use is a write
_KEYS = range(1, 2**16)


class KeysExhausted(Exception):
    """All 16-bit keys are live or in quarantine."""


@dataclass(slots=True)
class _Entry:
    links: tuple[Link, ...]
    expiry: float
    noted: float = -math.inf  # the expiry that the journal has


class Journal(Protocol):
    def put_key(self, key: int, links: tuple[Link, ...], lifetime: float) -> None: ...

    def drop_key(self, key: int) -> None: ...


class PathKeys:
    def __init__(self, pce_id: str, lifetime: float, clock: Callable[[], float]) -> None:
        self.pce_id = pce_id
        self.lifetime = lifetime
        self._clock = clock
        self._entries: OrderedDict[int, _Entry] = OrderedDict()  # the oldest first
        self._by_route: dict[Hashable, int] = {}
        self._free = array("H", _KEYS)
        self._journal: Journal | None = None

    def resume(
        self, stored: Iterable[tuple[int, tuple[Link, ...], float]], journal: Journal
    ) -> None:
        """Before any is issued: take up keys, each with its time left, the oldest first."""
        self._journal, now = journal, self._clock()
        for key, links, left in stored:
            self._entries[key] = _Entry(links, now + left, now + left)
            self._by_route[_route(links)] = key
        self._free = array("H", (key for key in _KEYS if key not in self._entries))

    def __len__(self) -> int:
        now = self._clock()
        return sum(entry.expiry > now for entry in self._entries.values())

    def issue(self, links: Sequence[Link]) -> PathKey:
        """The same hops get the same key again, since there are so few keys."""
        now = self._clock()
        self._release(now)
        route = _route(links)
        if (key := self._by_route.get(route)) is None:
            key = self._by_route[route] = self._draw()
        noted = self._entries[key].noted if key in self._entries else -math.inf
        if self._journal is not None and noted < now + self.lifetime:
            noted = now + _LEEWAY * self.lifetime
            self._journal.put_key(key, tuple(links), noted - now)
        self._entries[key] = _Entry(tuple(links), now + self.lifetime, noted)
        self._entries.move_to_end(key)
        return PathKey(self.pce_id, key)

    def links(self, key: PathKey) -> tuple[Link, ...] | None:
        """What a live key of this PCE stands for."""
        entry = self._entries.get(key.key) if key.pce_id == self.pce_id else None
        return entry.links if entry and entry.expiry > self._clock() else None

    def _draw(self) -> int:
        # At random: a key says nothing about the load, and is unlikely to recur after a restart.
        if not self._free:
            raise KeysExhausted
        at = secrets.randbelow(len(self._free))
        self._free[at], self._free[-1] = self._free[-1], self._free[at]
        return self._free.pop()

    def _release(self, now: float) -> None:
        while self._entries:
            key, entry = next(iter(self._entries.items()))
            if entry.expiry + QUARANTINE > now:
                return
            del self._entries[key]
            if self._by_route.get(route := _route(entry.links)) == key:
                del self._by_route[route]
            if self._journal is not None:
                self._journal.drop_key(key)
            self._free.append(key)


def _route(links: Sequence[Link]) -> Hashable:
    return tuple((link.identity, link.channel) for link in links)
