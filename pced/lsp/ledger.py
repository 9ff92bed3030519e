"""The bandwidth that LSPs hold on each direction of each link."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pced.lsp.errors import Outdated
from pced.paths.metrics import ROUNDING
from pced.ted.model import PRIORITIES, Link
from pced.ted.snapshot import Ted


class Booking(NamedTuple):
    owner: str  # an LSP's bookings share a link, as its packets take only one of them
    links: Collection[Link]
    bandwidth: float
    setup_priority: int
    holding_priority: int
    signalled: bool = False  # by RSVP-TE, so the IGP will take it off the unreserved bandwidth
    reflected: bool = False  # and has done so


class Usage(NamedTuple):
    link: Link
    booked: tuple[float, ...]  # by holding priority
    free: tuple[float, ...]  # by setup priority
    lsps: int


@dataclass(slots=True)
class _Claim:
    booking: Booking
    reflected: bool
    unreserved: tuple[float, ...] | None  # what the IGP said when it was made


class Ledger:
    """Only RSVP-TE pre-empts, so any other booking counts against every priority."""

    def __init__(self, ted: Ted) -> None:
        self._bookings: dict[Hashable, Booking] = {}  # by ticket
        self._claims: defaultdict[Hashable, dict[Hashable, _Claim]] = defaultdict(dict)  # by link
        self._tickets: defaultdict[str, set[Hashable]] = defaultdict(set)  # by owner
        self.on_change: Callable[[], None] = lambda: None
        self.take_ted(ted)

    def take_ted(self, ted: Ted) -> None:
        self.ted = ted
        self._free: dict[int, tuple[float, ...]] = {}
        self._view: Ted | None = None
        for identity, claims in self._claims.items():
            if (index := ted.find(identity)) is not None:
                now = ted.links[index].unreserved
                for claim in claims.values():
                    claim.reflected |= claim.booking.signalled and claim.unreserved != now
        self._recount(list(self._claims))

    def view(self, without: Iterable[str] = (), barred: frozenset[int] = frozenset()) -> Ted:
        """The TED with what is left on each link, if these LSPs give back what they hold."""
        owners = {owner for owner in without if owner in self._tickets}
        if not owners and not barred:
            if self._view is None:
                self._view = self.ted.narrowed(dict(self._free)) if self._free else self.ted
            return self._view
        free = dict(self._free)
        tickets = (ticket for owner in owners for ticket in self._tickets[owner])
        for identity in {x.identity for ticket in tickets for x in self._bookings[ticket].links}:
            if (index := self.ted.find(identity)) is not None:
                free[index] = self._left(index, owners)
        return self.ted.narrowed(free, barred)

    def book(self, ticket: Hashable, booking: Booking, *, force: bool = False) -> None:
        """All of it or nothing. It replaces the ticket's last. `force` is for what is a fact."""
        if not force and not self.has_room(booking):
            raise Outdated("another LSP has taken the bandwidth")
        before = {identity: self._claims[identity][ticket] for identity in self._links_of(ticket)}
        self.release(ticket)
        if not booking.bandwidth:
            return
        self._bookings[ticket] = booking
        self._tickets[booking.owner].add(ticket)
        for link in booking.links:
            old = before.get(link.identity)
            reflected = booking.reflected or bool(old and old.reflected)
            self._claims[link.identity][ticket] = _Claim(booking, reflected, link.unreserved)
        self._recount(self._links_of(ticket))

    def release(self, ticket: Hashable) -> None:
        if (booking := self._bookings.get(ticket)) is None:
            return
        identities = self._links_of(ticket)
        del self._bookings[ticket]
        self._tickets[booking.owner].discard(ticket)
        if not self._tickets[booking.owner]:
            del self._tickets[booking.owner]
        for identity in identities:
            del self._claims[identity][ticket]
        self._recount(identities)

    def has_room(self, booking: Booking) -> bool:
        needed = booking.bandwidth * (1 - ROUNDING)
        indices = (self.ted.find(link.identity) for link in booking.links) if needed else ()
        return all(
            index is not None
            and self._left(index, {booking.owner})[booking.setup_priority] >= needed
            for index in indices
        )

    def usage(self) -> Iterator[Usage]:
        for index, free in sorted(self._free.items()):
            link, booked = self.ted.links[index], [0.0] * PRIORITIES
            largest = self._by_owner(link)
            for claims in largest.values():
                booking = max((claim.booking for claim in claims), key=lambda b: b.bandwidth)
                booked[booking.holding_priority] += booking.bandwidth
            yield Usage(link, tuple(booked), free, len(largest))

    def _links_of(self, ticket: Hashable) -> set[Hashable]:
        booking = self._bookings.get(ticket)
        return {link.identity for link in booking.links} if booking else set()

    def _recount(self, identities: Iterable[Hashable]) -> None:
        self._view = None
        self.on_change()
        for identity in identities:
            index = self.ted.find(identity)
            if not self._claims[identity]:
                del self._claims[identity]
                self._free.pop(-1 if index is None else index, None)
            elif index is not None:
                self._free[index] = self._left(index, ())

    def _by_owner(self, link: Link) -> dict[str, list[_Claim]]:
        owners: dict[str, list[_Claim]] = {}
        for claim in self._claims.get(link.identity, {}).values():
            owners.setdefault(claim.booking.owner, []).append(claim)
        return owners

    def _left(self, index: int, without: Collection[str]) -> tuple[float, ...]:
        """The IGP's figure and this ledger's both leave out what it reflects: the less counts."""
        link = self.ted.links[index]
        unseen = 0.0
        reflected, given_back = [0.0] * PRIORITIES, [0.0] * PRIORITIES
        for owner, claims in self._by_owner(link).items():
            seen, priority = max(
                ((c.booking.bandwidth, c.booking.holding_priority) for c in claims if c.reflected),
                default=(0.0, PRIORITIES),
            )
            for rank in range(priority, PRIORITIES):
                (given_back if owner in without else reflected)[rank] += seen
            if owner not in without:
                unseen += max(claim.booking.bandwidth for claim in claims) - seen
        capacity = link.available(0) if link.capacity is None else link.capacity
        return tuple(
            min(link.available(rank) + given_back[rank], capacity - reflected[rank]) - unseen
            for rank in range(PRIORITIES)
        )
