"""What is booked on one direction of one link. Sums are in whole bit/s, so they never drift."""

import math
from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from pced.ted.model import PRIORITIES, Link
from pced.ted.room import NOTHING, Limits, Room, whole_of


class Booking(NamedTuple):
    owner: str  # an LSP's bookings share a link, as its packets take only one of them
    links: Collection[Link]
    bandwidth: float  # that it uses now
    setup_priority: int
    holding_priority: int
    signalled: bool = False  # by RSVP-TE, so the IGP will take it off the unreserved bandwidth
    reflected: bool = False  # and has done so
    maximum: float | None = None  # given for the high class
    firm: bool = False  # this PCE cannot take it down
    is_hold: bool = False  # for a path that may not be chosen


class Claim(NamedTuple):
    """A booking on one link. The links on which it is the same share one, which saves memory."""

    ticket: Hashable
    booking: Booking
    channel: int | None
    reflected: bool
    unreserved: tuple[float, ...] | None  # as the IGP had it then, while that is awaited


class Share(NamedTuple):
    """What one LSP's claims come to."""

    used: int
    held: int  # the part of that which is only a hold
    priority: int
    seen: int  # by the IGP
    seen_priority: int
    maximum: int | None
    is_firm: bool
    lit: int

    @classmethod
    def of(cls, claims: Collection[Claim]) -> "Share":
        used = booked = seen = lit = 0
        priority = seen_priority = PRIORITIES - 1
        maximum, is_firm = None, False
        for _, booking, channel, reflected, _ in claims:
            if (bandwidth := round(booking.bandwidth)) >= used:
                used, priority = bandwidth, booking.holding_priority
            if not booking.is_hold:
                booked = max(booked, bandwidth)
            if reflected and bandwidth > seen:
                seen, seen_priority = bandwidth, booking.holding_priority
            if booking.maximum is not None:
                maximum = max(maximum or 0, round(booking.maximum))
            if channel is not None:
                lit |= 1 << channel
            is_firm |= booking.firm or not booking.holding_priority
        is_firm &= maximum is None
        return cls(used, used - booked, priority, seen, seen_priority, maximum, is_firm, lit)

    @property
    def borrows(self) -> bool:
        """Whether the high class may pre-empt it."""
        return self.maximum is None and not self.is_firm


class Entry(NamedTuple):
    """One LSP on one link."""

    claims: tuple[Claim, ...]
    share: Share

    @classmethod
    def of(cls, claims: tuple[Claim, ...]) -> "Entry | None":
        return cls(claims, _shared(Share.of(claims))) if claims else None


@lru_cache(1024)
def _shared(share: Share) -> Share:
    """Most LSPs have one of a few sizes."""
    return share


class Account:
    __slots__ = (
        *("booked", "committed", "entries", "firm", "high", "used", "was_signalled"),
        *("awaits_igp", "_reflected", "_special", "_undone", "_undone_priority"),
    )

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}  # by owner
        self.booked = [0] * PRIORITIES  # by holding priority, without holds
        self.used = 0  # with them
        self.high = 0  # the part of that which the high class uses
        self.committed = 0  # its maxima
        self.firm = 0
        self.was_signalled = self.awaits_igp = False
        self._reflected = [0] * PRIORITIES
        self._special: dict[str, Share] = {}  # those with a hold or a channel
        self._undone = 0  # holds, since one as low as those was last confirmed
        self._undone_priority = PRIORITIES

    def claims_of(self, owner: str) -> tuple[Claim, ...]:
        return self.entries[owner].claims if owner in self.entries else ()

    def put(self, owner: str, entry: Entry | None) -> None:
        before = self.entries.pop(owner).share if owner in self.entries else None
        if before is not None:
            self._add(before, -1)
            self._special.pop(owner, None)
        if entry is None:
            return
        claims, share = self.entries[owner] = entry
        if claims[-1].booking.signalled:
            self.was_signalled = True
            self.awaits_igp |= not claims[-1].reflected
        self._add(share, 1)
        if share.held or share.lit:
            self._special[owner] = share
        is_confirmed = before and share.held < before.held and share.used >= before.used
        if is_confirmed and share.priority >= self._undone_priority:
            self._undone, self._undone_priority = 0, PRIORITIES

    def reflect(self, unreserved: tuple[float, ...] | None) -> None:
        """A change of the IGP's figure is taken to include what was signalled before it."""
        self.awaits_igp = False
        for owner, (claims, _) in list(self.entries.items()):
            if awaited := [c for c in claims if c.booking.signalled and not c.reflected]:
                seen = [claim for claim in awaited if claim.unreserved != unreserved]
                now = (c._replace(reflected=True) if c in seen else c for c in claims)
                self.put(owner, Entry.of(tuple(now)))
                self.awaits_igp |= len(seen) < len(awaited)

    def room(
        self, link: Link, limits: Limits, threshold: int, without: Collection[str] = ()
    ) -> Room:
        """The IGP's figure and this ledger's both leave out what it reflects: the less counts."""
        flooded = None if link.unreserved is None else list(accumulate(self._reflected))
        absent = [self.entries[owner].share for owner in without if owner in self.entries]
        for share in absent:
            self._add(share, -1)
        whole, (low, high) = whole_of(link), limits.on(link)
        if flooded is None and not any(self._reflected[1:]):
            ceiling, by_priority = whole, (whole - self.used,) * PRIORITIES
        else:
            ceiling, by_priority = self._beside_the_igp(link, flooded or NOTHING)
        spare = ceiling - self.committed - self.firm
        room = Room(
            by_priority,
            low - (self.used - self.high),
            min(high - self.committed, spare),
            spare if self.committed else math.inf,
        )
        for share in absent:
            self._add(share, 1)
        if not self._special:
            return room
        lit = 0
        for owner, share in self._special.items():
            lit |= 0 if owner in without else share.lit
        undoable = [
            sum(share.held for _, share in self.undoable(priority, threshold, without))
            for priority in range(PRIORITIES)
        ]
        return room._replace(lit=lit, undoable=undoable if any(undoable) else NOTHING)

    def holds(self) -> list[tuple[str, Share]]:
        """Those that can be undone at all, the largest first."""
        held = ((owner, s) for owner, s in self._special.items() if s.held and s.borrows)
        return sorted(held, key=lambda pair: -pair[1].held)

    def undoable(
        self, priority: int, threshold: int, without: Collection[str]
    ) -> list[tuple[str, Share]]:
        lower = [(o, s) for o, s in self.holds() if s.priority > priority and o not in without]
        return lower[: max(0, threshold - self._undone)]

    def note_undone(self, share: Share) -> None:
        self._undone += 1
        self._undone_priority = min(self._undone_priority, share.priority)

    def _beside_the_igp(
        self, link: Link, flooded: Sequence[int]
    ) -> tuple[float, tuple[float, ...]]:
        """What the lowest priority could have of the link, and what is left for each."""
        reflected, whole = list(accumulate(self._reflected)), whole_of(link)
        unseen = self.used - reflected[-1]
        if link.unreserved is None:
            return whole, tuple([whole - own - unseen for own in reflected])
        ceilings = [min(whole, sum(both)) for both in zip(link.unreserved, flooded, strict=True)]
        left = (ceiling - own - unseen for ceiling, own in zip(ceilings, reflected, strict=True))
        return ceilings[-1], tuple(left)

    def _add(self, share: Share, sign: int) -> None:
        used = sign * share.used
        self.used += used
        self.booked[share.priority] += used - sign * share.held
        self._reflected[share.seen_priority] += sign * share.seen
        if share.maximum is not None:
            self.high += used
            self.committed += sign * share.maximum
        elif share.is_firm:
            self.firm += used
