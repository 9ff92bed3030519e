"""An immutable, indexed view of the network as one domain sees it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar, cast

from pced.ted.lan_ports import LanPorts
from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.prefixes import HOST_LENGTH, PrefixTable
from pced.ted.room import LOWEST_PRIORITY, Limits, Room, idle_room

T = TypeVar("T")

_MAX_DEPTH = 32  # views that build their tables on one another, and so keep one another alive


class Ted:
    """A domain's routers and links, its border links, and the routers at their far ends.

    The rest of a topology is left out, so every daemon of a network can read the same file.
    With no domain, everything is local: the flat graph. A link is known by its index in `links`.
    """

    def __init__(self, topology: Topology, domain: Domain | None = None) -> None:
        self.domain = domain
        known = {node.id: node for node in topology.nodes}
        self.local = frozenset(node.id for node in known.values() if self._is_local(node))
        self.links = tuple(link for link in topology.links if self._sees(link, known))
        self.border_links = tuple(
            link
            for link in self.links
            if link.source not in self.local or link.target not in self.local
        )
        seen = self.local.union(*((link.source, link.target) for link in self.border_links))
        self.nodes: Mapping[str, Node] = {
            id: node if id in self.local else replace(node, prefixes=())
            for id, node in known.items()
            if id in seen
        }
        outgoing: dict[str, list[int]] = {id: [] for id in self.nodes}
        incoming: dict[str, list[int]] = {id: [] for id in self.nodes}
        for index, link in enumerate(self.links):
            outgoing[link.source].append(index)
            incoming[link.target].append(index)
        self.outgoing: Mapping[str, Sequence[int]] = outgoing
        self.incoming: Mapping[str, Sequence[int]] = incoming
        self._owners = dict(self._addresses())
        self._derived: dict[Hashable, Any] = {}
        self.barred: frozenset[int] = frozenset()  # links that no path may take
        self._limits = Limits()
        self._rooms: Mapping[int, Room] = {}
        self._tables: dict[Hashable, Any] = {}  # those that bookings change
        self._base: tuple[Ted, frozenset[int]] | None = None  # and where this differs from it
        self._depth = 0
        self._lasting: dict[Hashable, Any] = {}

    def narrowed(self, rooms: Mapping[int, Room], limits: Limits) -> "Ted":
        """The same with less room on some links. It shares derived tables."""
        view = copy(self)
        view._rooms, view._limits, view._tables = rooms, limits, {}
        view._base, view._depth = None, 0
        return view

    def rebooked(self, rooms: Mapping[int, Room], changed: frozenset[int]) -> "Ted":
        """The view that follows this one, from which it differs only on the `changed` links."""
        view = self.narrowed(rooms, self._limits)
        if self._depth < _MAX_DEPTH:
            view._base, view._depth = (self, changed), self._depth + 1
        return view

    def varied(self, rooms: Mapping[int, Room], barred: frozenset[int]) -> "Ted":
        """This view with other rooms on a few links, and with some that no path may take."""
        view = self.narrowed(rooms, self._limits)
        view._base, view.barred = (self, frozenset(rooms)), barred
        return view

    def follow(self, earlier: "Ted") -> None:
        """Before it is used: it takes over what outlasts a snapshot."""
        self._lasting = earlier._lasting

    def lasting(self, key: Hashable, build: Callable[[], T]) -> T:
        """Like `derived`, but shared with the snapshots that this one follows."""
        return cast(T, self._lasting.get(key) or self._lasting.setdefault(key, build()))

    def free(
        self, priority: int, holding: int = LOWEST_PRIORITY, is_high: bool = False
    ) -> Sequence[float]:
        """The bandwidth that each link has for an LSP of these priorities and this class."""
        limits = self._limits
        return self._table(
            ("free", priority, holding, is_high, limits),
            self._at_both_ends(lambda link: idle_room(link, limits, priority, is_high)),
            lambda _, room: room.for_rank(priority, holding, is_high),
        )

    def unreserved(self) -> Sequence[float]:
        """What nobody has taken of each link, whatever the limits of the classes."""
        return self._table(
            "unreserved",
            self._at_both_ends(lambda link: link.available(LOWEST_PRIORITY)),
            lambda _, room: room.by_priority[LOWEST_PRIORITY],
        )

    def open_channels(self) -> Sequence[int]:
        """For each link, a bit for each channel that is free."""
        return self._table(
            "channels",
            lambda link: (1 << (link.channels or 0)) - 1,
            lambda every, room: every & ~room.lit,
        )

    @property
    def lan_ports(self) -> LanPorts:
        return self.derived("LAN ports", lambda: LanPorts(self.links))

    def _at_both_ends(self, idle: Callable[[Link], float]) -> Callable[[Link], float]:
        """On a LAN, the receiver's port may be the slower one."""

        def least(link: Link) -> float:
            if link.lan is None:
                return idle(link)
            ports = self.lan_ports
            return min(idle(link), idle(ports.limits[ports.of_link[link.identity][1]]))

        return least

    def _table(
        self, key: Hashable, idle: Callable[[Link], T], booked: Callable[[T, Room], T]
    ) -> list[T]:
        if (table := self._tables.get(key)) is None:
            table = unbooked = self.derived(key, lambda: list(map(idle, self.links)))
            outdated: Collection[int] = self._rooms
            if self._base is not None:
                table, outdated = self._base[0]._table(key, idle, booked), self._base[1]
            if outdated:
                table = list(table)
                for index in outdated:
                    room = self._rooms.get(index)
                    table[index] = (
                        unbooked[index] if room is None else booked(unbooked[index], room)
                    )
            self._tables[key] = table
        return cast(list[T], table)

    def find(self, identity: Hashable) -> int | None:
        """The place in `links` of the link with this `Link.identity`."""
        if (places := self._derived.get("places")) is None:
            places = self._derived["places"] = {x.identity: i for i, x in enumerate(self.links)}
        return cast("int | None", places.get(identity))

    def derived(self, key: Hashable, build: Callable[[], T]) -> T:
        """A table computed from this snapshot once, and dropped with it."""
        if key not in self._derived:
            self._derived[key] = build()
        return cast(T, self._derived[key])

    def index_of(self, link: Link) -> int:
        """The place in `links` of one of this snapshot's own links."""
        if link.channel is not None and (index := self.find(link.identity)) is not None:
            return index
        return self._indices[id(link)]

    def has(self, links: Iterable[Link]) -> bool:
        """Whether these very objects are in this snapshot, as those that did not change may be."""
        return all(map(self._indices.__contains__, map(id, links)))

    @property
    def _indices(self) -> Mapping[int, int]:
        return self.derived("indices", lambda: {id(x): i for i, x in enumerate(self.links)})

    def owner(self, address: str) -> str | None:
        """The router that has this ID or interface address."""
        return self._owners.get(address)

    def addresses(self) -> Mapping[str, str]:
        """Every router ID and interface address, with its router."""
        return self._owners

    def locate(self, address: str) -> tuple[int, Sequence[str]]:
        """The local routers that an end point names, and the length of the matching prefix."""
        owner = self.owner(address)
        if owner is None:
            return self._prefixes.longest_match(address)
        return (HOST_LENGTH, (owner,)) if owner in self.local else (-1, ())

    def belongs_to(self, node: str, domain: Domain) -> bool:
        """Whether a router is, or as an area border router may be, in a domain."""
        record = self.nodes[node]
        if any(domain.overlaps(own) for own in record.domains):
            return True
        if self.domain is None or node not in self.local:
            return False
        if record.area_border and len(record.domains) < 2:
            return domain.asn == self.domain.asn
        return not record.domains and domain.overlaps(self.domain)

    def is_shared(self, node: str) -> bool:
        """Whether a local router is in another domain too."""
        record = self.nodes[node]
        return node in self.local and (record.area_border or len(record.domains) > 1)

    def entries_from(self, neighbour: Domain) -> frozenset[str]:
        """The local routers at which a path from a neighbouring domain can arrive.

        A link in either direction counts, since an IGP only floods the one that leaves.
        """
        return self._shared_with(neighbour) | {
            near
            for link in self.border_links
            for near, far in [(link.source, link.target), (link.target, link.source)]
            if far not in self.local and self.belongs_to(far, neighbour)
        }

    def exits_to(self, neighbour: Domain) -> frozenset[str]:
        """The routers of a neighbouring domain at which a path from this one can arrive."""
        return self._shared_with(neighbour) | {
            link.target
            for link in self.border_links
            if link.target not in self.local and self.belongs_to(link.target, neighbour)
        }

    def aliases(self, router: str, neighbour: Domain) -> tuple[str, ...]:
        """A neighbour's IGP need not name a border router by its ID (RFC 5392, section 3.3.2)."""
        facing = (
            link.source_address
            for link in self.border_links
            if link.source == router and self.belongs_to(link.target, neighbour)
        )
        return tuple(dict.fromkeys([*self.nodes[router].addresses, *filter(None, facing)]))

    def _shared_with(self, neighbour: Domain) -> frozenset[str]:
        shared = self.derived("shared", lambda: list(filter(self.is_shared, self.local)))
        return frozenset(id for id in shared if self.belongs_to(id, neighbour))

    def _is_local(self, node: Node) -> bool:
        if self.domain is None or not node.domains:
            return True
        return any(self.domain.overlaps(domain) for domain in node.domains)

    def _sees(self, link: Link, known: Mapping[str, Node]) -> bool:
        if link.source not in known or link.target not in known:
            return False
        ends = [known[end] for end in (link.source, link.target) if end not in self.local]
        if self.domain is None:
            return True
        if not ends:
            return self.domain.area is None or link.area in (None, self.domain.area)
        if len(ends) == 2:
            return False
        # From an area border router into its other area is that area's link, not a border link.
        near = known[link.source if link.source in self.local else link.target]
        return not set(near.domains) & set(ends[0].domains)

    @property
    def _prefixes(self) -> PrefixTable[str]:
        owned = ((prefix, id) for id, node in self.nodes.items() for prefix in node.prefixes)
        return self.derived("prefix table", lambda: PrefixTable(owned))

    @property
    def reverse(self) -> Sequence[int | None]:
        """The other direction of each link. Few requests need it, so a snapshot does not wait."""
        return self.derived("reverse", self._pair_up)

    def _pair_up(self) -> Sequence[int | None]:
        reverse: list[int | None] = [None] * len(self.links)
        unpaired: defaultdict[tuple[str, str, int], list[int]] = defaultdict(list)
        for index, link in enumerate(self.links):
            waiting = unpaired.get((link.target, link.source, link.ordinal), [])
            for other in waiting:
                if _are_opposite(link, self.links[other]):
                    reverse[index], reverse[other] = other, index
                    waiting.remove(other)
                    break
            else:
                unpaired[link.source, link.target, link.ordinal].append(index)
        return reverse

    def _addresses(self) -> Iterator[tuple[str, str]]:
        for link in self.links:
            if link.source_address:
                yield link.source_address, link.source
            if link.target_address:
                yield link.target_address, link.target
        for node in self.nodes.values():
            yield from ((address, node.id) for address in node.addresses)
        yield from ((id, id) for id in self.nodes)


def _are_opposite(link: Link, other: Link) -> bool:
    pairs = (
        (link.source_address, other.target_address),
        (link.target_address, other.source_address),
        (link.source_interface, other.target_interface),
        (link.target_interface, other.source_interface),
        (link.lan, other.lan),
    )
    return all(ours == theirs for ours, theirs in pairs if None not in (ours, theirs))
