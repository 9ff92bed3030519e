"""Path keys (RFC 5520): the hops that this domain has hidden, kept for their entry routers."""

import secrets
from array import array
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from pced.paths.path import PathKey
from pced.ted.model import Link

QUARANTINE = 30 * 60  # an expired key may not mean anything else for this long
_KEYS = range(1, 2**16)


class KeysExhausted(Exception):
    """All 16-bit keys are live or in quarantine."""


@dataclass(slots=True)
class _Entry:
    links: tuple[Link, ...]
    expiry: float


class PathKeys:
    def __init__(self, pce_id: str, lifetime: float, clock: Callable[[], float]) -> None:
        self.pce_id = pce_id
        self.lifetime = lifetime
        self._clock = clock
        self._entries: OrderedDict[int, _Entry] = OrderedDict()  # the oldest first
        self._by_route: dict[Hashable, int] = {}
        self._free = array("H", _KEYS)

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
        self._entries[key] = _Entry(tuple(links), now + self.lifetime)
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
            del self._entries[key], self._by_route[_route(entry.links)]
            self._free.append(key)


def _route(links: Sequence[Link]) -> Hashable:
    return tuple(link.identity for link in links)
