"""The bandwidth and channels that LSPs hold on each direction of each link."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from pced.lsp import victims
from pced.lsp.account import Booking as Booking
from pced.lsp.account import Claim, Entry
from pced.lsp.accounts import Accounts
from pced.lsp.errors import Outdated
from pced.paths.metrics import ROUNDING
from pced.ted.model import Link
from pced.ted.room import LOWEST_PRIORITY, Limits, Room
from pced.ted.snapshot import Ted

_Identity = TypeVar("_Identity", bound=Hashable)


class PortUsage(NamedTuple):
    booked: float
    capacity: float | None


class Usage(NamedTuple):
    link: Link
    booked: tuple[float, ...]  # by holding priority
    free: tuple[float, ...]  # by setup priority
    lsps: int
    high: float  # the part of `booked` that is of the high class
    committed: float  # its maxima
    held: float
    channels: list[int]
    ports: tuple[PortUsage, ...]  # on a LAN: the sender's and the receiver's


class Ledger:
    """The high class pre-empts the low one. Within that, only RSVP-TE routers pre-empt."""

    def __init__(self, ted: Ted) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.on_announced: Callable[[Link], None] = lambda _: None
        self.on_preempted: Callable[[Sequence[Hashable]], None] = lambda _: None  # tickets
        # Each of these is given the identities of the links.
        self.on_forced: Callable[[Collection[Hashable]], None] = lambda _: None
        self.on_released: Callable[[Collection[Hashable]], None] = lambda _: None  # not for holds
        self.preempted = self.undone = 0
        self._bookings: dict[Hashable, Booking] = {}  # by ticket
        self._accounts = Accounts(ted)
        self._tickets: dict[str, tuple[Hashable, ...]] = {}  # by owner
        self._rooms: dict[int, Room] = {}
        self._stale: set[Hashable] = set()  # the links whose rooms are out of date
        self._view: Ted | None = None
        self.ted = ted

    @property
    def announcing(self) -> Collection[str]:
        """The routers whose IGP only repeats this ledger."""
        return self._accounts.announcing

    def configure(self, limits: Limits, threshold: int) -> None:
        """`threshold` holds in a row may be undone on one link."""
        self._accounts.limits, self._accounts.threshold = limits, threshold
        self._recount()

    def take_ted(self, ted: Ted) -> None:
        before, rooms = self.ted, self._rooms
        self.ted, self._rooms = ted, {}
        outdated = self._counted()
        for old_index, room in rooms.items():
            link = before.links[old_index]
            index = ted.find(link.identity)
            if index is not None and (ted.links[index] is link or ted.links[index] == link):
                self._rooms[index] = room
                outdated.discard(link.identity)
        self._stale |= outdated | self._accounts.take_ted(ted)
        self._view = None
        self.on_change()

    def set_announcing(self, router: str, announces: bool) -> None:
        if announces != (router in self.announcing):
            self._accounts.announcing ^= {router}
            self._recount()

    def announced_links(self) -> Iterator[Link]:
        for router in self.announcing:
            yield from (self.ted.links[index] for index in self.ted.outgoing.get(router, ()))

    def view(self, without: Iterable[str] = (), barred: frozenset[int] = frozenset()) -> Ted:
        """The TED with what is left on each link, if these LSPs give back what they hold."""
        ted, accounts = self.ted, self._accounts
        if self._stale or self._view is None:
            changed, rooms = self._catch_up(), dict(self._rooms)
            earlier = self._view
            self._view = (
                earlier.rebooked(rooms, changed)
                if earlier
                else ted.narrowed(rooms, accounts.limits)
            )
        owners = {owner for owner in without if owner in self._tickets}
        if not owners and not barred:
            return self._view
        tickets = (ticket for owner in owners for ticket in self._tickets[owner])
        own = {link.identity for each in tickets for link in self._bookings[each].links}
        indices = (i for i in map(ted.find, accounts.sharing(own)) if i is not None)
        return self._view.varied(
            {i: accounts.room_on(ted.links[i], owners) for i in indices}, barred
        )

    def book(
        self, ticket: Hashable, booking: Booking, *, force: bool = False, doomed: Iterable[str] = ()
    ) -> list[str]:
        """All of it or nothing. It replaces the ticket's last. `force` is for what is a fact.

        Returns the LSPs that it has pre-empted. The `doomed` go first: they have lost elsewhere.
        """
        if not force and not self.has_room(booking):
            raise Outdated("another LSP has taken the bandwidth")
        if self._bookings.get(ticket) == booking and booking.maximum is None and force:
            return []
        seen = self._reflected_links(ticket)
        self.release(ticket)
        if not (booking.bandwidth or booking.maximum or any(map(_is_lit, booking.links))):
            return []
        self._bookings[ticket] = booking
        self._tickets[booking.owner] = (*self._tickets.get(booking.owner, ()), ticket)
        alike: dict[Hashable, Entry | None] = {}
        links = {link.identity: link for link in booking.links}
        for identity, link in links.items():
            reflected = booking.reflected or identity in seen
            awaited = link.unreserved if booking.signalled and not reflected else None
            if (terms := (link.channel, reflected, awaited)) not in alike:
                alike[terms] = Entry.of((Claim(ticket, booking, *terms),))
            if (entry := alike[terms]) and (
                own := self._accounts[identity].claims_of(booking.owner)
            ):
                entry = Entry.of(own + entry.claims)
            self._accounts.put(identity, booking.owner, entry)
        self._note(links)
        if force:
            self.on_forced(links)
        if booking.maximum is not None:
            return self._make_way(self._accounts.resources(links), set(doomed))
        if not force:
            self._undo_holds_for(booking)
        return []

    def release(self, ticket: Hashable) -> None:
        if (booking := self._bookings.pop(ticket, None)) is None:
            return
        owner = booking.owner
        if left := tuple(each for each in self._tickets.pop(owner) if each != ticket):
            self._tickets[owner] = left
        links = {link.identity: link for link in booking.links}
        for identity in links:
            others = (c for c in self._accounts[identity].claims_of(owner) if c.ticket != ticket)
            self._accounts.put(identity, owner, Entry.of(tuple(others)) if left else None)
        self._note(links)
        if not booking.is_hold:
            self.on_released(links)

    def settle(self) -> None:
        """Pre-empts where the high class lacks what it uses: a link may have shrunk."""
        # Where routers signal, they pre-empt too, and their IGP lags behind.
        self._make_way([id for id, a in self._accounts.items() if a.high and not a.was_signalled])

    def has_room(self, booking: Booking) -> bool:
        return self.lacks_room_on(booking) is None

    def lacks_room_on(self, booking: Booking) -> Link | None:
        """The first of its links that cannot take it beside the other LSPs."""
        is_high = booking.maximum is not None
        needed = (booking.maximum or booking.bandwidth) * (1 - ROUNDING)
        for link in booking.links:
            if not needed and link.channel is None:
                continue
            if (index := self.ted.find(link.identity)) is None:
                return link
            now = self.ted.links[index]
            if link.channel is None and self._accounts.has_plenty(now, needed):
                continue
            room = self._accounts.room_on(now, (booking.owner,))
            left = room.for_rank(booking.setup_priority, booking.holding_priority, is_high)
            if needed and left < needed:
                return link
            if (channel := link.channel) is not None and (
                room.lit >> channel & 1 or channel >= (now.channels or 0)
            ):
                return link
        return None

    def tight(self, identities: Collection[Hashable]) -> set[Hashable]:
        """Of these links and those that share their ports, the ones that may be overbooked."""
        found = ((id, self.ted.find(id)) for id in self._accounts.sharing(identities))
        return {
            identity
            for identity, index in found
            if index is not None and not self._accounts.has_plenty(self.ted.links[index], 0)
        }

    def tickets_on(self, identities: Collection[Hashable]) -> list[Hashable]:
        """On these links, and on those that share their ports."""
        accounts = map(self._accounts.__getitem__, self._accounts.sharing(identities))
        entries = (entry for account in accounts for entry in account.entries.values())
        return list(dict.fromkeys(claim.ticket for entry in entries for claim in entry.claims))

    def booked_on(self, link: Link) -> Sequence[float]:
        """By holding priority, on its sending interface."""
        ports = self.ted.lan_ports.of_link.get(link.identity)
        return self._accounts[ports[0] if ports else link.identity].booked

    def usage(self) -> Iterator[Usage]:
        self.view()
        lans = self.ted.lan_ports
        for index, room in sorted(self._rooms.items()):
            link = self.ted.links[index]
            if (account := self._accounts.get(link.identity)) is not None:
                yield Usage(
                    link,
                    tuple(account.booked),
                    tuple(min(left, room.low) for left in room.by_priority),
                    len(account.entries),
                    account.high,
                    account.committed,
                    account.used - sum(account.booked),
                    [bit for bit in range(room.lit.bit_length()) if room.lit >> bit & 1],
                    tuple(
                        PortUsage(sum(self._accounts[port].booked), lans.limits[port].capacity)
                        for port in lans.of_link.get(link.identity, ())
                    ),
                )

    def _make_way(self, resources: Iterable[Hashable], doomed: Collection[str] = ()) -> list[str]:
        short = [resource for resource in resources if self._lack(resource) > 0]
        for resource in short:
            for owner, _ in self._accounts[resource].holds():
                if self._lack(resource) > 0:
                    self._undo(owner, resource)
        short = [resource for resource in short if self._lack(resource) > 0]
        offers: defaultdict[str, list[float]] = defaultdict(lambda: [0] * len(short))
        for place, resource in enumerate(short):
            for owner, (_, share) in self._accounts[resource].entries.items():
                if share.borrows and share.used:
                    offers[owner][place] = share.used
        chosen = [owner for owner in offers if owner in doomed]
        freed = [offers.pop(owner) for owner in chosen]
        needs = [self._lack(id) - sum(its[at] for its in freed) for at, id in enumerate(short)]
        chosen += victims.fewest(needs, offers)
        claims = (self._accounts[id].claims_of(owner) for id in short for owner in chosen)
        if tickets := list(dict.fromkeys(claim.ticket for own in claims for claim in own)):
            for ticket in tickets:
                self.release(ticket)
            self.preempted += len(chosen)
            self.on_preempted(tickets)
        return chosen

    def _lack(self, resource: Hashable) -> int:
        account = self._accounts[resource]
        if not account.high or (room := self._accounts.room(resource)) is None:
            return 0
        left = room.by_priority[-1] + ROUNDING * account.used
        return math.ceil(-left) if left < 0 else 0

    def _undo_holds_for(self, booking: Booking) -> None:
        if booking.holding_priority >= LOWEST_PRIORITY:
            return
        accounts = self._accounts
        for resource in accounts.resources(link.identity for link in booking.links):
            account = accounts[resource]
            lower = account.undoable(booking.holding_priority, accounts.threshold, [booking.owner])
            for owner, share in lower:
                room = accounts.room(resource)
                if room is None or min(room.by_priority[booking.setup_priority], room.low) >= 0:
                    break
                account.note_undone(share)
                self._undo(owner, resource)

    def _undo(self, owner: str, resource: Hashable) -> None:
        self.undone += 1
        for claim in self._accounts[resource].claims_of(owner):
            if claim.booking.is_hold:
                self.release(claim.ticket)

    def _reflected_links(self, ticket: Hashable) -> set[Hashable]:
        if (booking := self._bookings.get(ticket)) is None or not booking.signalled:
            return set()
        return {
            identity
            for identity in (link.identity for link in booking.links)
            for claim in self._accounts[identity].claims_of(booking.owner)
            if claim.reflected and claim.ticket == ticket
        }

    def _counted(self) -> set[Hashable]:
        """The links that have a room of their own."""
        return {*self._accounts.links(), *(link.identity for link in self.announced_links())}

    def _note(self, links: Mapping[_Identity, Link]) -> None:
        self._stale.update(links)
        for link in links.values() if self.announcing else ():
            if link.source in self.announcing:
                self.on_announced(link)
        self.on_change()

    def _recount(self) -> None:
        self._rooms, self._stale = {}, self._counted()
        self._view = None
        self.on_change()

    def _catch_up(self) -> frozenset[int]:
        """Only when somebody looks, so that a burst of bookings costs each link one sum."""
        changed, stale, self._stale = [], self._stale, set()
        for identity in self._accounts.sharing(stale):
            if (index := self.ted.find(identity)) is None:
                continue
            link = self.ted.links[index]
            if identity in self._accounts or link.lan or link.source in self.announcing:
                self._rooms[index] = self._accounts.room_on(link)
            else:
                self._rooms.pop(index, None)
            changed.append(index)
        return frozenset(changed)


def _is_lit(link: Link) -> bool:
    return link.channel is not None
