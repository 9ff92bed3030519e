"""The flooded table of every PCE's summary, with sequence numbers and ageing. No I/O."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from pced.interdomain.domain_map import Summary
from pced.ted.model import Domain

MAX_ADVERTS = 4096
MAX_ENTRIES = 500_000  # of all together
_SEQUENCES = 2**64
_REFRESHES_PER_LIFETIME = 3.5  # two may be lost


@dataclass(frozen=True, slots=True)
class Advert:
    origin: str  # the PCE's ID
    sequence: int
    lifetime: float  # the seconds that it has left
    summary: Summary


class Verdict(Enum):
    NEWER = auto()  # flood it on
    SAME = auto()
    OLDER = auto()  # send ours back
    OURS = auto()  # from before a restart: originate again, to outnumber it
    NO_ROOM = auto()


class Reachability:
    def __init__(self, domain: Domain, origin: str) -> None:
        self._own = domain, origin
        self._sequence = 0
        self.entries = 0  # of the others' advertisements
        self._table: dict[tuple[Domain, str], tuple[Advert, float]] = {}

    def originate(self, summary: Summary, refresh: float, now: float) -> Advert:
        self._sequence = (self._sequence + 1) % _SEQUENCES
        advert = Advert(self._own[1], self._sequence, refresh * _REFRESHES_PER_LIFETIME, summary)
        self._table[self._own] = advert, now + advert.lifetime
        return advert

    def receive(self, advert: Advert, now: float) -> Verdict:
        key = advert.summary.domain, advert.origin
        held = self.copy_of(advert, now)
        if held is not None and advert.sequence < held.sequence:
            return Verdict.OLDER
        if key == self._own:
            if held and (held.sequence, held.summary) == (advert.sequence, advert.summary):
                return Verdict.SAME
            self._sequence = advert.sequence
            return Verdict.OURS
        if advert.lifetime <= 0 or (held is not None and advert.sequence == held.sequence):
            return Verdict.SAME
        replaced = self._table.get(key)
        growth = advert.summary.entries - (replaced[0].summary.entries if replaced else 0)
        if self.entries + growth > MAX_ENTRIES or (
            not replaced and len(self._table) >= MAX_ADVERTS
        ):
            return Verdict.NO_ROOM
        self.entries += growth
        self._table[key] = advert, now + advert.lifetime
        return Verdict.NEWER

    def copy_of(self, advert: Advert, now: float) -> Advert | None:
        """The table's live advertisement from the same PCE."""
        held, expiry = self._table.get((advert.summary.domain, advert.origin), (advert, now))
        return replace(held, lifetime=expiry - now) if expiry > now else None

    def adverts(self, now: float) -> Iterator[Advert]:
        for advert, expiry in self._table.values():
            if expiry > now:
                yield replace(advert, lifetime=expiry - now)

    def next_expiry(self) -> float | None:
        return min((expiry for _, expiry in self._table.values()), default=None)

    def expire(self, now: float) -> bool:
        """Drop what has aged out, and say whether there was any."""
        before = len(self._table)
        self._table = {key: entry for key, entry in self._table.items() if entry[1] > now}
        others = (advert for key, (advert, _) in self._table.items() if key != self._own)
        self.entries = sum(advert.summary.entries for advert in others)
        return len(self._table) < before
