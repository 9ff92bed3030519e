"""The accounts of a domain's links and of its LANs' ports, and the room that they leave."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import replace

from pced.lsp.account import Account, Claim, Entry
from pced.ted.lan_ports import LanPort
from pced.ted.model import Link
from pced.ted.room import Limits, Room, whole_of
from pced.ted.snapshot import Ted

_IDLE = Account()


class Accounts(dict[Hashable, Account]):
    """By resource: a `Link.identity` or a `LanPort`. One without any reservation has no account.

    A port's account is the sum of those of its links, in which each LSP counts once.
    """

    def __init__(self, ted: Ted) -> None:
        self.limits, self.threshold = Limits(), 0
        self.announcing: set[str] = set()  # routers whose IGP only repeats these accounts
        self._ted, self._lans = ted, ted.lan_ports

    def __missing__(self, _: Hashable) -> Account:
        return _IDLE

    def take_ted(self, ted: Ted) -> set[Hashable]:
        """Returns the links whose room may have changed though they have not."""
        before, self._ted, self._lans = self._lans, ted, ted.lan_ports
        changed: set[Hashable] = set()
        for identity, account in self.items():
            if account.awaits_igp and (index := ted.find(identity)) is not None:
                account.reflect(ted.links[index].unreserved)
                changed.add(identity)
        ports = {port for identity in changed for port in self._lans.of_link.get(identity, ())}
        for identity in before.of_link.keys() | self._lans.of_link.keys():
            old, new = before.of_link.get(identity, ()), self._lans.of_link.get(identity, ())
            ports.update(() if old == new else (*old, *new))
        for port in ports:
            links = self._lans.links.get(port, ())
            owners = {owner for link in links for owner in self[link.identity].entries}
            for owner in owners.union(self[port].entries):
                self._sum_up(port, owner)
        return changed.union(before.of_link, self._lans.of_link)

    def put(self, identity: Hashable, owner: str, entry: Entry | None) -> None:
        """On a link."""
        self._put(identity, owner, entry)
        for port in self._lans.of_link.get(identity, ()):
            self._sum_up(port, owner)

    def resources(self, identities: Iterable[Hashable]) -> list[Hashable]:
        """These links, and their ports."""
        ports = self._lans.of_link
        return list(dict.fromkeys(r for id in identities for r in (id, *ports.get(id, ()))))

    def sharing(self, identities: Collection[Hashable]) -> Collection[Hashable]:
        """These links, and those that have a port in common with one."""
        if not self._lans.links:
            return identities
        ports = {port for id in identities for port in self._lans.of_link.get(id, ())}
        return {*identities, *(x.identity for port in ports for x in self._lans.links[port])}

    def links(self) -> Iterator[Hashable]:
        return (resource for resource in self if not isinstance(resource, LanPort))

    def room(self, resource: Hashable, without: Collection[str] = ()) -> Room | None:
        """On this resource alone. None if the TED lacks it."""
        if (limit := self._limit(resource)) is None:
            return None
        if isinstance(resource, LanPort) and len(senders := self._lans.links[resource]) == 1:
            resource = senders[0].identity  # so that a sole sender's priorities count
        return self[resource].room(limit, self.limits, self.threshold, without)

    def room_on(self, link: Link, without: Collection[str] = ()) -> Room:
        """With its ports."""
        if link.lan is None:
            return self[link.identity].room(self._own(link), self.limits, self.threshold, without)
        rooms = (self.room(resource, without) for resource in self.resources([link.identity]))
        return Room.least(filter(None, rooms))

    def has_plenty(self, link: Link, needed: float) -> bool:
        """For any class and priority. Most links do, and this is far quicker than their room."""
        ports = self._lans.of_link.get(link.identity, ()) if link.lan else ()
        return self._has_plenty(link.identity, link, needed) and all(
            self._has_plenty(port, self._lans.limits[port], needed) for port in ports
        )

    def _has_plenty(self, resource: Hashable, limit: Link, needed: float) -> bool:
        least = min(whole_of(limit), *self.limits.on(limit), *limit.unreserved or ())
        return (account := self[resource]).used + account.committed + needed <= least

    def _limit(self, resource: Hashable) -> Link | None:
        if isinstance(resource, LanPort):
            limit = self._lans.limits.get(resource)
            return limit and self._own(limit)
        if (index := self._ted.find(resource)) is None:
            return None
        link = self._ted.links[index]
        # On a LAN, the IGP's unreserved bandwidth is that of the sending port.
        return self._own(link) if link.lan is None else replace(link, unreserved=None)

    def _own(self, link: Link) -> Link:
        return replace(link, unreserved=None) if link.source in self.announcing else link

    def _sum_up(self, port: LanPort, owner: str) -> None:
        links = self._lans.links.get(port, ())
        claims = (claim for link in links for claim in self[link.identity].claims_of(owner))
        self._put(port, owner, Entry.of(tuple(map(_received, claims) if port.receives else claims)))

    def _put(self, resource: Hashable, owner: str, entry: Entry | None) -> None:
        if (account := self.get(resource)) is None:
            account = self[resource] = Account()
        account.put(owner, entry)
        if not account.entries:
            del self[resource]


def _received(claim: Claim) -> Claim:
    """RSVP-TE admits and pre-empts only where a router sends."""
    return claim._replace(booking=claim.booking._replace(signalled=False), reflected=False)
